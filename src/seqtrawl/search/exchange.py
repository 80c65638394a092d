"""Bringing together the ends that different ranks find for one query.

The ranks share out the planning. Each then searches its own parts for all queries, and streams
the ends to its own files, sorted. Lastly the tasks are dealt out, and whichever rank gets one reads
its slice of every rank's files. So a match is reported once, however many parts lead to it, and no
rank holds more than a task.
"""

import pickle
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from itertools import cycle
from pathlib import Path

import numpy as np

from seqtrawl.align.ends import POSITION_BITS, Ends
from seqtrawl.formats.batch import QueryBatch
from seqtrawl.formats.strings import Strings
from seqtrawl.parallel.team import Split, Team
from seqtrawl.search.loci import merge
from seqtrawl.search.matcher import Searcher, TooManyError
from seqtrawl.search.stats import Stats
from seqtrawl.search.tasks import TASK_ENDS, Crowding, Task

# A file holds one rank's ends on one strand, in order, so that a task's are one slice of it.
_END = np.dtype([("key", np.int64), ("rank", np.int32)])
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

        def find(task: Task) -> tuple[int, list[np.ndarray]] | Split[Task]:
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
                return task.origin, _by_strand(task, merge(ends))

        rank, origins = self._team.rank, 0
        with ExitStack() as stack:
            offsets, *strands = (
                stack.enter_context(self._path(kind, rank).open("wb")) for kind in ("offsets", 0, 1)
            )

            def mark() -> None:
                offsets.write(np.array([stream.tell() // _END.itemsize for stream in strands]).data)

            for origin, ends in self._team.map(
                find, self._with_plans(tasks), 4 * self._team.threads
            ):
                if origin == origins:
                    origins += 1
                    mark()
                for stream, some in zip(strands, ends, strict=True):
                    stream.write(some.data)
            mark()
        self._team.barrier()

    def withdraw(self, task: Task, low: int, high: int, limit: int | None) -> Ends:
        """All ranks' ends for a task, from `low` to `high`. A batch of several takes them all."""
        with self._stats.phase("exchange"):
            base = task.offset << _QUERY_SHIFT
            bounds = base + low, base + (task.batch.size - 1 << _QUERY_SHIFT) + high + 1
            slices = [
                self._slice(rank, strand, task.origin, bounds)
                for rank in range(self._team.size)
                for strand in (0, 1)
            ]
            if limit is not None and sum(count for _, _, count in slices) > limit:
                raise TooManyError
            ends = np.concatenate(
                [
                    np.fromfile(path, _END, count, offset=first * _END.itemsize)
                    for path, first, count in slices
                ]
            )
            return Ends(ends["key"] - base, ends["rank"].copy())

    def _slice(
        self, rank: int, strand: int, origin: int, bounds: tuple[int, int]
    ) -> tuple[Path, int, int]:
        """The file, first entry and count of the ends between two keys of the forward strand."""
        path, marks = self._path(strand, rank), self._path("offsets", rank)
        first, end = np.fromfile(marks, np.int64, 4, offset=16 * origin)[strand::2].tolist()
        if first == end:
            return path, first, 0
        keys = np.memmap(path, _END, "r", first * _END.itemsize, end - first)["key"]
        low, high = (bisect_left(keys, bound + (strand << POSITION_BITS)) for bound in bounds)
        return path, first + low, high - low

    def _path(self, kind: str | int, rank: int) -> Path:
        return self._folder / f"{kind}-{rank}"


def _by_strand(task: Task, ends: Ends) -> list[np.ndarray]:
    """The merged ends in a task's own range, as they are stored."""
    stored = np.empty(ends.size, _END)
    stored["key"], stored["rank"] = ends.keys + (task.offset << _QUERY_SHIFT), ends.ranks
    positions, strands = ends.positions, ends.keys >> POSITION_BITS & 1
    own = (task.low <= positions) & (positions < task.high)
    return [stored.compress(own & (strands == strand)) for strand in (0, 1)]


def _trimmed(strings: Strings | None) -> tuple[np.ndarray, np.ndarray] | None:
    """Strings without the bytes of their neighbours in a larger batch."""
    if strings is None:
        return None
    data, offsets = strings
    return data[offsets[0] : offsets[-1]], offsets - offsets[0]
