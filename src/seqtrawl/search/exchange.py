"""Bringing together the ends that different ranks find for one query.

The ranks share out the planning. Each then searches its own parts for all queries, and streams
the ends to its own files, sorted. Lastly the tasks are dealt out, and whichever rank gets one reads
its slice of every rank's files. So a match is reported once, however many parts lead to it, and no
rank holds more than a task.
"""

import pickle
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import cycle
from pathlib import Path

import numpy as np

from seqtrawl.align.ends import POSITION_BITS, POSITION_MASK, Ends
from seqtrawl.formats.batch import QueryBatch
from seqtrawl.formats.strings import Strings
from seqtrawl.parallel.team import Split, Team
from seqtrawl.search.matcher import Searcher, TooManyError
from seqtrawl.search.stats import Stats
from seqtrawl.search.tasks import TASK_ENDS, Crowding, Task

# On disk a key is (query << POSITION_BITS | end) << 1 | strand, so that a task is one slice.
_QUERY_SHIFT = POSITION_BITS + 1


class Exchange:
    def __init__(self, folder: Path, team: Team, stats: Stats) -> None:
        self._folder, self._team, self._stats = folder, team, stats

    def share_queries(self, batches: Iterable[QueryBatch]) -> None:
        """Collective: the leader reads the queries, which may come from a pipe, for all."""

        def spool() -> None:
            with (self._folder / "queries").open("wb") as stream:
                for batch in batches:
                    pickle.dump([*map(_trimmed, batch[:3]), batch.first, batch.source], stream)

        self._team.once(spool)

    def queries(self) -> Iterator[QueryBatch]:
        with (self._folder / "queries").open("rb") as stream:
            while stream.peek(1):
                names, letters, qualities, first, source = pickle.load(stream)
                qualities = qualities and Strings.wrap(*qualities)
                yield QueryBatch(
                    Strings.wrap(*names), Strings.wrap(*letters), qualities, first, source
                )

    def share_plans(self, searcher: Searcher, tasks: Iterable[Task]) -> None:
        """Collective: plan each task on one rank, for all."""
        with self._path("plans", self._team.rank).open("wb") as stream:
            for plans in self._team.map(
                searcher.plan, (task.batch for task in self._team.share(tasks))
            ):
                pickle.dump(_trimmed(plans), stream)
        self._team.barrier()

    def _with_plans(self, tasks: Iterable[Task]) -> Iterator[Task]:
        offsets = [0] * self._team.size
        for task, rank in zip(tasks, cycle(range(self._team.size))):
            with self._path("plans", rank).open("rb") as stream:
                stream.seek(offsets[rank])
                plans, offsets[rank] = pickle.load(stream), stream.tell()
            yield replace(task, plans=plans and Strings.wrap(*plans))

    def deposit(self, searcher: Searcher, tasks: Iterable[Task]) -> None:
        """Collective: find and store this rank's ends, by the shared plans."""
        crowding = Crowding()

        def find(task: Task) -> tuple[int, Ends] | Split[Task]:
            if (pieces := crowding.pieces(task)) > 1:
                return Split(task.divide(pieces))
            matcher = searcher.prepare(task.batch, task.plans)
            divisible = task.is_divisible(matcher.reach)
            if task.slow and divisible and self._team.threads > 1:
                return Split(task.divide(self._team.threads))
            try:
                ends = matcher.find_ends(task.low, task.high - 1, TASK_ENDS if divisible else None)
            except TooManyError:
                crowding.learn(task, 2 * TASK_ENDS)
                return Split(task.divide())
            crowding.learn(task, ends.size)
            with self._stats.phase("exchange"):
                ends = ends.take((task.low <= ends.positions) & (ends.positions < task.high))
                strands = ends.keys >> POSITION_BITS & 1
                keys = ends.queries + task.offset << _QUERY_SHIFT | ends.positions << 1 | strands
                return task.origin, Ends(keys, ends.ranks).take(np.argsort(keys, kind="stable"))

        rank, stored, origins = self._team.rank, 0, 0
        with (
            self._path("keys", rank).open("wb") as keys,
            self._path("ranks", rank).open("wb") as ranks,
            self._path("offsets", rank).open("wb") as offsets,
        ):
            for origin, ends in self._team.map(
                find, self._with_plans(tasks), ahead=4 * self._team.threads
            ):
                if origin == origins:
                    origins += 1
                    offsets.write(np.int64(stored).tobytes())
                keys.write(ends.keys.data)
                ranks.write(ends.ranks.data)
                stored += ends.size
            offsets.write(np.int64(stored).tobytes())
        self._team.barrier()

    def withdraw(self, task: Task, low: int, high: int, limit: int | None) -> Ends:
        """All ranks' ends for a task, from `low` to `high`. A batch of several takes them all."""
        with self._stats.phase("exchange"):
            least = task.offset << _QUERY_SHIFT | low << 1
            beyond = (task.offset + task.batch.size - 1 << _QUERY_SHIFT) + (high + 1 << 1)
            spans = [
                self._span(rank, task.origin, least, beyond) for rank in range(self._team.size)
            ]
            if limit is not None and sum(count for _, count in spans) > limit:
                raise TooManyError
            keys, ranks = Ends.join(
                [
                    Ends(
                        np.fromfile(self._path("keys", rank), np.int64, count, offset=8 * first),
                        np.fromfile(self._path("ranks", rank), np.int32, count, offset=4 * first),
                    )
                    for rank, (first, count) in enumerate(spans)
                ]
            )
            patterns = (keys >> _QUERY_SHIFT) - task.offset << 1 | keys & 1
            return Ends(patterns << POSITION_BITS | keys >> 1 & POSITION_MASK, ranks)

    def _span(self, rank: int, origin: int, least: int, beyond: int) -> tuple[int, int]:
        first, end = np.fromfile(
            self._path("offsets", rank), np.int64, 2, offset=8 * origin
        ).tolist()
        if first == end:
            return first, 0
        keys = np.memmap(self._path("keys", rank), np.int64, "r", 8 * first, end - first)
        low, high = keys.searchsorted([least, beyond]).tolist()
        return first + low, high - low

    def _path(self, kind: str, rank: int) -> Path:
        return self._folder / f"{kind}-{rank}"


def _trimmed(strings: Strings | None) -> tuple[np.ndarray, np.ndarray] | None:
    """Strings without the bytes of their neighbours in a larger batch."""
    if strings is None:
        return None
    data, offsets = strings
    return data[offsets[0] : offsets[-1]], offsets - offsets[0]
