"""The numbers behind the page's charts. charts.html draws them."""

from collections import Counter
from itertools import dropwhile, pairwise
from typing import NamedTuple

import numpy as np

from seqtrawl.store.database import Database

MOST_BARS = 24
TRACK_BINS = 400
MOST_MARKED_RECORDS = 100


class Bar(NamedTuple):
    label: str
    value: int


class Tally:
    """How often each whole number occurs."""

    def __init__(self) -> None:
        self._counts: Counter[int] = Counter()

    def add(self, values: np.ndarray) -> None:
        distinct, counts = np.unique(values, return_counts=True)
        self._counts.update(dict(zip(distinct.tolist(), counts.tolist(), strict=True)))

    def bars(self) -> list[Bar]:
        """Bars of equal width, from the least value to the greatest."""
        if not self._counts:
            return []
        low, high = min(self._counts), max(self._counts)
        step = (high - low) // MOST_BARS + 1
        return self._between(list(range(low, high + step + 1, step)))

    def doubling_bars(self) -> list[Bar]:
        """For positive values: a bar for each up to 6, and then bars that double in width."""
        edges = list(range(1, 8))
        while edges[-1] <= max(self._counts, default=0):
            edges.append(2 * edges[-1] - 1)
        return list(dropwhile(lambda bar: not bar.value, self._between(edges)))

    def _between(self, edges: list[int]) -> list[Bar]:
        return [
            Bar(
                str(start) if end == start + 1 else f"{start}\u2013{end - 1}",
                sum(count for value, count in self._counts.items() if start <= value < end),
            )
            for start, end in pairwise(edges)
        ]


class Stretch(NamedTuple):
    """A record on a track, in shares of the genome."""

    name: str
    start: float
    width: float


class Drawing(NamedTuple):
    counts: list[int]
    length: int  # of the genome
    records: list[Stretch]  # those that are wide enough to mark


class Track:
    """Counts along a genome whose records lie end to end."""

    def __init__(self, database: Database) -> None:
        self._names = database.names
        self._lengths = database.text.record_ends - database.text.record_starts
        self._origins = np.cumsum(self._lengths) - self._lengths
        self.length = max(1, int(self._lengths.sum()))
        self.counts = np.zeros(min(TRACK_BINS, self.length), np.int64)

    def add(self, records: np.ndarray, starts: np.ndarray) -> None:
        bins = (self._origins[records] + starts) * len(self.counts) // self.length
        self.counts += np.bincount(bins.clip(0, len(self.counts) - 1), minlength=len(self.counts))

    def drawn(self) -> Drawing:
        widths = self._lengths / self.length
        records = [
            Stretch(self._names.text(number), self._origins[number] / self.length, widths[number])
            for number in np.flatnonzero(widths >= 1 / MOST_MARKED_RECORDS).tolist()
        ]
        return Drawing(self.counts.tolist(), self.length, records)
