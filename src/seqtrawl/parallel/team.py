"""A team of workers: the threads of one process. `RankTeam` extends it over MPI.

Code is written once, as if every rank ran it. Methods marked *collective* must be called by all
ranks, in the same order, from the main thread.
"""

import os
import shutil
import tempfile
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np

from seqtrawl.errors import UsageError

Task = TypeVar("Task")
Result = TypeVar("Result")
Chunk = bytes | memoryview


@dataclass
class Split(Generic[Task]):
    """What a task returns when it is too big: smaller tasks to take its place, in order."""

    tasks: list[Task]


def usable_cpus() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Team:
    rank = 0
    size = 1

    def __init__(self, threads: int | None = None) -> None:
        if threads is not None and threads < 1:
            raise UsageError(f"threads must be 1 or more, not {threads}")
        self.threads = threads or usable_cpus()

    @property
    def leads(self) -> bool:
        """True on the one rank that writes results and messages."""
        return self.rank == 0

    def map(
        self,
        work: Callable[[Task], Result | Split[Task]],
        tasks: Iterable[Task],
        ahead: int | None = None,
    ) -> Iterator[Result]:
        """Run tasks on this rank's threads, and yield their results in order.

        At most `ahead` tasks are running or waiting to be read, which bounds memory. Keep each
        task under a second: a kernel cannot be interrupted.
        """
        ahead = ahead or 2 * self.threads + 1
        fresh = iter(tasks)
        queue: deque[Future[Any] | tuple[Task]] = deque()  # a 1-tuple is a task not yet started
        pool = ThreadPoolExecutor(self.threads)
        try:
            while True:
                queue.extend((task,) for task in islice(fresh, max(0, ahead - len(queue))))
                if not queue:
                    return
                room = ahead - sum(isinstance(entry, Future) for entry in queue)
                for at in range(min(ahead, len(queue))):
                    # The first few always start, or later results could hold all the room.
                    if isinstance(entry := queue[at], tuple) and (room > 0 or at < self.threads):
                        queue[at] = pool.submit(work, entry[0])
                        room -= 1
                result = self._await(queue.popleft())
                if isinstance(result, Split):
                    queue.extendleft((task,) for task in reversed(result.tasks))
                else:
                    yield result
                del result
        finally:
            pool.shutdown(wait=False, cancel_futures=True)

    def run(self, work: Callable[[Task], Any], tasks: Iterable[Task]) -> None:
        """Run tasks on this rank's threads for their effects."""
        deque(self.map(work, tasks, ahead=16 * self.threads), maxlen=0)

    def share(self, tasks: Iterable[Task]) -> Iterator[Task]:
        """This rank's tasks, dealt in turn."""
        return islice(tasks, self.rank, None, self.size)

    def slice_of(self, size: int) -> tuple[int, int]:
        """The start and end of this rank's even share of `size` things in a row."""
        return size * self.rank // self.size, size * (self.rank + 1) // self.size

    def claim(self, tasks: Iterable[Task], folder: Path) -> Iterator[Task]:
        """This rank's tasks, each going to the first rank that asks. `folder` is a new name."""
        return iter(tasks)

    def stream(
        self, work: Callable[[Task], Chunk | Split[Task]], tasks: Iterable[Task]
    ) -> Iterator[Chunk]:
        """Collective: run tasks on all ranks; the leader alone yields every result, in order."""
        return self.map(work, tasks)

    def all_gather(self, value: Result) -> list[Result]:
        """Collective: every rank's small Python object, by rank."""
        return [value]

    def barrier(self) -> None:
        """Collective: wait for all ranks."""
        self.all_gather(None)

    def once(self, action: Callable[[], Result]) -> Result:
        """Collective: the leader runs `action`, and all ranks get its small result."""
        results: list[Any] = self.all_gather(action() if self.leads else None)
        return results[0]

    def sum(self, array: np.ndarray) -> np.ndarray:
        """Collective: add up all ranks' contiguous arrays, in place."""
        return array

    @contextmanager
    def scratch(self, near: Path | None = None) -> Iterator[Path]:
        """Collective: a temporary folder that all ranks see, beside the output `near` if any.

        $SEQTRAWL_SCRATCH overrides the place. Ranks may be on several machines, so with no output
        they fall back on the working folder and not on the system's temporary one.
        """
        parent = os.environ.get("SEQTRAWL_SCRATCH") or ("." if self.size > 1 else None)
        if near and "SEQTRAWL_SCRATCH" not in os.environ and (near.is_file() or not near.exists()):
            parent = str(near.parent)
        folder = self.once(lambda: Path(tempfile.mkdtemp(".tmp", ".seqtrawl.", parent)).resolve())
        try:
            yield folder
            self.barrier()
        finally:
            if self.leads:
                shutil.rmtree(folder, ignore_errors=True)

    def check(self) -> None:
        """Raise if another rank has failed."""

    def finish(self) -> None:
        """Collective: the last call of a process that did its work."""

    def fail(self, status: int) -> None:
        """Make sure that the other ranks stop too. Called last, by a rank that met an error."""

    def _await(self, future: Any) -> Any:
        while not wait([future], timeout=0.2).done:
            self.check()
        self.check()
        return future.result()
