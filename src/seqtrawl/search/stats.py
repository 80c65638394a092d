"""What a search did, and where its time went."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TypeVar

from seqtrawl.parallel.team import Team

Item = TypeVar("Item")
COUNTS = (
    "queries",
    "pieces",
    "seeds",
    "candidates",
    "scanned bases",
    "verifications",
    "hits",
    "queries cut",
)
PHASES = ("plan", "select", "verify", "exchange", "thin", "trace", "format", "write")


class Stats:
    """Totals over threads. A phase's seconds are its threads' CPU time."""

    def __init__(self) -> None:
        self.totals: dict[str, float] = dict.fromkeys(COUNTS + PHASES, 0)
        self._lock = threading.Lock()

    def add(self, name: str, amount: float) -> None:
        with self._lock:
            self.totals[name] = self.totals.get(name, 0) + amount

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        started = time.thread_time()
        try:
            yield
        finally:
            self.add(name, time.thread_time() - started)

    def timed(self, name: str, items: Iterator[Item]) -> Iterator[Item]:
        """Count the making of each item, but not its use, as a phase."""
        while True:
            with self.phase(name):
                item = next(items, None)
            if item is None:
                return
            yield item

    def sum_over(self, team: Team) -> None:
        """Collective: add in the other ranks' totals."""
        for rank, totals in enumerate(team.all_gather(dict(self.totals))):
            for name, amount in totals.items():
                self.add(name, amount * (rank != team.rank))

    def describe(self) -> str:
        """A line for each count and phase that this search had any of."""
        return "".join(
            f"{name} seconds\t{total:.3f}\n" if name in PHASES else f"{name}\t{int(total)}\n"
            for name, total in self.totals.items()
            if total or name == "hits"
        )
