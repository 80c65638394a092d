"""One batch of patterns over all ranks, each of which reads one stretch of the text and a margin.

The supersteps are: telling where each period first breaks in each stretch; for SAM, telling how
many matches each stretch has; and sending the hits to the leader.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from seqtrawl.align.ends import MATCH, POSITION_BITS
from seqtrawl.formats.batch import QueryBatch
from seqtrawl.parallel.team import Split, Team
from seqtrawl.search.hits import HIT, Hits
from seqtrawl.search.matcher import TooManyError
from seqtrawl.search.periodic.duels import NO_BREAK, OVERFLOW, Share, find_starts, first_break
from seqtrawl.search.periodic.witnesses import Patterns
from seqtrawl.search.settings import SearchSettings
from seqtrawl.search.stats import Stats
from seqtrawl.search.tasks import TASK_PRINTED_LETTERS
from seqtrawl.store.text import Text

TASK_BASES, TASK_HITS = 1 << 24, 1 << 18
_STRANDS = {"both": (0, 1), "forward": (0,), "reverse": (1,)}
_NO_HIT = np.iinfo(np.int64).max


class Task(NamedTuple):
    """The matches of a query that start from `low` up to, but not at, `high`."""

    query: int
    low: int
    high: int

    def divide(self, size: int) -> "Split[Task]":
        cuts = [*range(self.low, self.high, size), self.high]
        return Split([Task(self.query, low, high) for low, high in pairwise(cuts)])


class Scanner:
    """Making one is collective. With `for_sam`, hits carry their totals and mark the primary."""

    def __init__(
        self, text: Text, batch: QueryBatch, settings: SearchSettings, team: Team, for_sam: bool
    ) -> None:
        self._text, self._batch, self._settings, self._team = text, batch, settings, team
        self._for_sam = for_sam
        self._patterns = Patterns(batch.letters)
        self._low, self._high = team.slice_of(text.length)
        self._next_breaks = self._right_matches()
        self._totals, self._firsts = np.zeros(batch.size, np.int64), np.full(batch.size, _NO_HIT)
        if for_sam:
            self._count()

    def hits(self, render: Callable[[Hits], Any]) -> Iterator[Any]:
        """Collective: the leader yields what workers render, in the table's order."""

        def work(task: Task) -> Any:
            keys = self._keys(task)
            if isinstance(keys, Split):
                return keys
            if self._for_sam and not len(keys) and not (task.low == 0 and self._team.leads):
                return b""  # SAM tells of a query with no hit once
            return render(self._hits(task.query, keys))

        # Tasks are dealt in turn, so each rank gets each query once, and takes its own stretch.
        tasks = (task for task in self._tasks() for _rank in range(self._team.size))
        return self._team.stream(work, tasks)

    def _tasks(self) -> Iterator[Task]:
        for query, length in enumerate(self._patterns.lengths.tolist()):
            high = min(self._high, self._text.length - length + 1)
            yield Task(query, self._low, max(high, self._low))

    def _right_matches(self) -> np.ndarray:
        """For each periodic query, the first place to this rank's right where its period breaks."""
        lengths, periods = self._patterns.lengths, self._patterns.periods
        breaks = np.zeros((self._team.size, self._batch.size), np.int64)
        for query in np.flatnonzero((periods > 0) & (lengths > 2 * periods)):
            high = min(self._high, self._low + int(lengths[query]))  # later breaks stop no match
            breaks[self._team.rank, query] = first_break(
                self._text, self._low, high, periods[query]
            )
        return self._team.sum(breaks)[self._team.rank + 1 :].min(axis=0, initial=NO_BREAK)

    def _count(self) -> None:
        def tally(task: Task) -> tuple[int, int, int] | Split[Task]:
            keys = self._keys(task)
            if isinstance(keys, Split):
                return keys
            return task.query, len(keys), keys.min(initial=_NO_HIT)

        tallies = np.zeros((self._team.size, 2, self._batch.size), np.int64)
        totals, firsts = tallies[self._team.rank]
        firsts[:] = _NO_HIT
        for query, count, first in self._team.map(tally, self._tasks()):
            totals[query] += count
            firsts[query] = min(firsts[query], first)
        self._team.sum(tallies)
        self._totals, self._firsts = tallies[:, 0].sum(axis=0), tallies[:, 1].min(axis=0)

    def _keys(self, task: Task) -> np.ndarray | Split[Task]:
        """Each match's `2 * start + strand`, in order."""
        size, length = task.high - task.low, int(self._patterns.lengths[task.query])
        if size > TASK_BASES:
            return task.divide(TASK_BASES)
        try:
            plain = self._patterns.periods[task.query] > 0
            keys = self._plain_keys(task) if plain else self._ambiguous_keys(task)
        except TooManyError:
            return task.divide(max(size // 16, TASK_HITS))
        if self._for_sam and len(keys) * length > TASK_PRINTED_LETTERS and size > 1:
            return task.divide(max(size // 16, 1))
        return np.sort(keys, kind="stable")

    def _plain_keys(self, task: Task) -> np.ndarray:
        share = Share(self._high, int(self._next_breaks[task.query]))
        starts, keys = np.empty(min(task.high - task.low, TASK_HITS), np.int64), []
        for strand in _STRANDS[self._settings.strand]:
            pattern = self._patterns.get(task.query, strand)
            count = find_starts(self._text, pattern, task.low, task.high, share, starts)
            if count == OVERFLOW:
                raise TooManyError
            keys.append(2 * starts[:count] + strand)
        return np.concatenate(keys)

    def _ambiguous_keys(self, task: Task) -> np.ndarray:
        from seqtrawl.search.distance.searcher import DistanceSearcher

        length = int(self._patterns.lengths[task.query])
        searcher = DistanceSearcher(self._text, None, self._settings, Team(1), Stats())
        matcher = searcher.prepare(self._batch.between(task.query, task.query + 1))
        limit = 2 * TASK_HITS if task.high - task.low > TASK_HITS else None
        ends = matcher.find_ends(task.low + length, task.high + length - 1, limit)
        return 2 * (ends.positions - length) + (ends.keys >> POSITION_BITS)

    def _hits(self, query: int, keys: np.ndarray) -> Hits:
        length, rows = self._patterns.lengths[query], np.zeros(len(keys), HIT)
        rows["record"] = self._text.record_ends.searchsorted(keys >> 1, side="right")
        rows["start"] = (keys >> 1) - self._text.record_starts[rows["record"]]
        rows["end"], rows["strand"], rows["runs"] = rows["start"] + length, keys & 1, 1
        rows["primary"] = keys == self._firsts[query]
        operations, cut = np.array([length << 4 | MATCH], np.uint32), np.zeros(1, np.bool_)
        batch = self._batch.between(query, query + 1)
        return Hits(batch, rows, operations, self._totals[query : query + 1], cut)
