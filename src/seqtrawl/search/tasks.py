"""Cutting a search into tasks, and cutting again a task that proves too big."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from seqtrawl.align.ends import Ends
from seqtrawl.formats.batch import QueryBatch
from seqtrawl.formats.strings import Strings
from seqtrawl.search.matcher import Searcher
from seqtrawl.search.quota import Quota

TASK_NANOSECONDS = 4e7
TASK_QUERIES, TASK_LETTERS = 8192, 1 << 20
TASK_ENDS = 1 << 19  # bounds a task's memory, at some 200 bytes an end
TASK_PRINTED_LETTERS = 1 << 25  # likewise, since SAM repeats the query in each hit
FAN = 4


@dataclass(frozen=True)
class Task:
    """The hits of a batch that start from `low` up to, but not at, `high`."""

    batch: QueryBatch
    low: int
    high: int
    origin: int  # the number of the task that this one was cut from, the same on every rank
    offset: int = 0  # where the batch starts within that task's
    slow: bool = False  # one query that is worth all threads
    plans: Strings | None = None  # from the rank that planned the batch
    quota: Quota | None = None  # set once all ranges of its query are counted
    loci: Ends | None = None  # kept from that count, memory allowing

    def is_divisible(self, reach: int) -> bool:
        """Narrower ranges would be mostly margin."""
        return self.batch.size > 1 or self.high - self.low > 4 * reach

    def divide(self, count: int = FAN) -> list["Task"]:
        """Fewer queries; or, for one query, narrower ranges."""
        if self.batch.size > 1:
            cuts = sorted({self.batch.size * at // count for at in range(count + 1)})
            return [
                replace(
                    self,
                    batch=self.batch.between(first, end),
                    offset=self.offset + first,
                    plans=self.plans and self.plans.between(first, end),
                )
                for first, end in pairwise(cuts)
            ]
        cuts = sorted({self.low + (self.high - self.low) * at // count for at in range(count + 1)})
        return [replace(self, low=low, high=high, slow=False) for low, high in pairwise(cuts)]


class Crowding:
    """A running guess at how many ends a query has.

    Work is wasted when a task overflows, so a task that looks too big is divided at once.
    Threads update the guess without a lock: it steers nothing but the size of tasks.
    """

    def __init__(self) -> None:
        self._ends_a_query = 0.0

    def learn(self, task: Task, ends: int) -> None:
        if task.low == 0:  # ranges of one query say little about the next
            weight = task.batch.size / (task.batch.size + 16)
            self._ends_a_query += weight * (ends / task.batch.size - self._ends_a_query)

    def pieces(self, task: Task) -> int:
        """Into how many tasks to divide this one before trying it."""
        expected = task.batch.size * self._ends_a_query
        return (
            min(int(4 * expected / TASK_ENDS), task.batch.size) if 2 * expected > TASK_ENDS else 1
        )


def make_tasks(searcher: Searcher, batches: Iterable[QueryBatch], length: int) -> Iterator[Task]:
    """Tasks of about equal effort, over a text of this length."""
    number = 0
    for batch in batches:
        efforts = searcher.effort(batch)
        shares = np.maximum(efforts / TASK_NANOSECONDS, batch.letters.lengths / TASK_LETTERS)
        ends = np.maximum(shares, 1 / TASK_QUERIES).cumsum()
        first = 0
        while first < batch.size:
            end = max(int(ends.searchsorted(1 + (ends[first - 1] if first else 0))), first + 1)
            slow = bool(efforts[first] > 2 * TASK_NANOSECONDS)
            yield Task(batch.between(first, end), 0, length + 1, number, slow=slow)
            first, number = end, number + 1
