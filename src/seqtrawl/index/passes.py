"""Sorting the parts of one shard, in passes that share nothing.

A pass covers one range of prefixes, on one thread. It scans the shard for its suffixes, scatters
them into batches that fit in a core's cache, sorts each batch, and writes it at its place in the
part's file, which the statistics give. While a batch is at hand it is also counted by the longer
prefixes of the lookup table. A prefix with more suffixes than can be sorted at once has a pass
of its own, which sorts runs of them and merges the runs.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice, pairwise
from pathlib import Path
from queue import LifoQueue
from typing import BinaryIO, NamedTuple

import numpy as np

from seqtrawl.files import replacing
from seqtrawl.index.cover import Cover, settle_ties
from seqtrawl.index.memory import Workspace
from seqtrawl.index.ordering import BATCH, refine, sort_by_text
from seqtrawl.index.plan import Plan, Shard
from seqtrawl.index.prefixes import (
    SCAN_BASES,
    Selection,
    cut_by_weight,
    cut_to_fit,
    scatter,
    spans,
    tally,
)
from seqtrawl.index.runs import sort_externally
from seqtrawl.parallel.team import Team

PASSES = 12  # for a shard, if memory allows: fewer scan less, and more touch less memory


class Pass(NamedTuple):
    first: int  # prefixes
    end: int
    part: int
    file: Path


def counts_file(suffixes: Path) -> Path:
    """Beside a sorted part: a uint32 for each entry of its lookup table, counting its suffixes."""
    return suffixes.with_name(f"{suffixes.name}.counts")


def _partial_file(suffixes: Path) -> Path:
    return suffixes.with_name(f"{suffixes.name}.partial")


@dataclass
class ShardSorter:
    packed: np.ndarray
    shard: Shard  # its range counts from the start of `packed`
    sums: np.ndarray
    plan: Plan
    cover: Cover | None
    workspace: Workspace
    advance: Callable[[int], object]

    def __post_init__(self) -> None:
        self._depth = len(self.cover.slots) if self.cover else int(self.plan.depth)
        # No batch mixes suffixes that differ in these first bases, so keys need not hold them.
        batches = max(1, self.shard.size // BATCH)
        self._skipped = min(self.plan.count_length - 1, (batches.bit_length() - 1) // 2)

    def write(self, files: dict[int, Path], team: Team) -> None:
        """Sort these parts. Each file appears when it is whole, while later passes run on."""
        total, workers = sum(self.shard.sizes[part] for part in files), team.threads
        rounds = max(1, -(-PASSES * total // (self.shard.size * workers)))
        size = min(self.workspace.pass_size, max(BATCH, -(-total // (rounds * workers))))
        passes = [list(self._passes(part, file, size)) for part, file in files.items()]
        every = [task for tasks in passes for task in tasks]
        largest = max((self._size(task) for task in every if not self._is_heavy(task)), default=0)
        buffers: LifoQueue[np.ndarray] = LifoQueue()  # reused, since new pages are slow
        for _ in range(min(workers, len(every))):
            buffers.put(np.empty(largest, np.uint64))

        def run(task: Pass) -> None:
            buffer = buffers.get()
            try:
                self._run(task, buffer)
            finally:
                buffers.put(buffer)

        try:
            for part, file in files.items():
                _partial_file(file).touch()
                with counts_file(file).open("wb") as counts:
                    prefixes = self.shard.cuts[part + 1] - self.shard.cuts[part]
                    counts.truncate(4 * prefixes * self.plan.spread)
            done = team.map(run, every, ahead=16 * team.threads)
            for file, tasks in zip(files.values(), passes, strict=True):
                with replacing(file) as temporary:
                    list(islice(done, len(tasks)))
                    _partial_file(file).rename(temporary)
        finally:
            for file in files.values():
                _partial_file(file).unlink(missing_ok=True)
                if not file.exists():
                    counts_file(file).unlink(missing_ok=True)

    def _passes(self, part: int, file: Path, size: int) -> Iterator[Pass]:
        sums, (first, end) = self.sums, self.shard.cuts[part : part + 2]
        heavy = first + np.flatnonzero(np.diff(sums[first : end + 1]) > self.workspace.capacity)
        total = self.shard.sizes[part]
        count = max(round(total / size), total // self.workspace.pass_size + 1)
        even = cut_by_weight(sums, first, end, count)
        for span in pairwise(sorted({*even.tolist(), *heavy.tolist(), *(heavy + 1).tolist()})):
            for low, high in pairwise(cut_to_fit(sums, *span, self.workspace.pass_size)):
                if sums[high] > sums[low]:
                    yield Pass(low, high, part, file)

    def _size(self, task: Pass) -> int:
        return int(self.sums[task.end] - self.sums[task.first])

    def _is_heavy(self, task: Pass) -> bool:
        return task.end - task.first == 1 and self._size(task) > self.workspace.capacity

    def _run(self, task: Pass, buffer: np.ndarray) -> None:
        start = self.shard.cuts[task.part]
        with (
            _partial_file(task.file).open("r+b") as suffixes,
            counts_file(task.file).open("r+b") as counts,
        ):
            suffixes.seek(4 * int(self.sums[task.first] - self.sums[start]))
            counts.seek(4 * (task.first - start) * self.plan.spread)
            if self._is_heavy(task):
                found, capacity = self._find(task.first, counts), self.workspace.capacity
                done = sort_externally(
                    found, self._size(task), self._sort, capacity, task.file.parent
                )
            else:
                done = self._sort_batches(task, buffer, counts)
            for places in done:
                places -= self.shard.start
                suffixes.write(places.astype("<u4").data)
                self.advance(len(places))

    def _sort_batches(self, task: Pass, buffer: np.ndarray, out: BinaryIO) -> Iterator[np.ndarray]:
        """Yield the pass's positions in order, and write its counts."""
        block = 4 ** (self.plan.count_length - self._skipped)
        cuts = [task.first]
        while cuts[-1] < task.end:
            stop = min(task.end, (cuts[-1] // block + 1) * block)
            cuts += cut_to_fit(self.sums, cuts[-1], stop, 2 * BATCH)[1:]
        bounds = self.sums[cuts] - self.sums[task.first]
        batches = np.repeat(np.arange(len(cuts) - 1, dtype=np.uint32), np.diff(cuts))
        selection, cursors = self._select(task.first, batches), bounds[:-1].copy()
        for span in spans(self.shard.start, self.shard.end, SCAN_BASES):
            scatter(self.packed, *span, selection, cursors, buffer)
        for (first, end), (low, high) in zip(pairwise(cuts), pairwise(bounds), strict=True):
            entries = buffer[low:high]
            out.write(self._count(entries, first, end).data)
            entries.sort()
            places = self._positions(entries)
            ends = refine(self.packed, places, entries, 32, self._skipped + 16, self._depth)
            yield self._settled(places, ends)

    def _find(self, prefix: int, out: BinaryIO) -> Iterator[np.ndarray]:
        """Yield one prefix's positions, a few at a time, and write its counts."""
        selection = self._select(prefix, np.zeros(1, np.uint32))
        counts = np.zeros(self.plan.spread, "<u4")
        buffer = np.empty(self.workspace.capacity // 4, np.uint64)
        for span in spans(self.shard.start, self.shard.end, len(buffer)):
            found = np.zeros(1, np.int64)
            scatter(self.packed, *span, selection, found, buffer)
            counts += self._count(buffer[: found[0]], prefix, prefix + 1)
            yield self._positions(buffer[: found[0]])
        out.write(counts.data)

    def _select(self, first: int, batches: np.ndarray) -> Selection:
        return Selection(self.plan.count_length, first, batches, self._skipped, self.shard.start)

    def _count(self, entries: np.ndarray, first: int, end: int) -> np.ndarray:
        bases, spread = self.plan.prefix_length - self._skipped, self.plan.spread
        counts = np.zeros((end - first) * spread, "<u4")
        tally(entries, bases, first * spread % 4**bases, counts)
        return counts

    def _positions(self, entries: np.ndarray) -> np.ndarray:
        return np.add(entries.astype(np.uint32), self.shard.start, dtype=np.int64)

    def _sort(self, places: np.ndarray) -> np.ndarray:
        return self._settled(*sort_by_text(self.packed, places, self._depth))

    def _settled(self, places: np.ndarray, ends: np.ndarray) -> np.ndarray:
        if self.cover:
            settle_ties(self.cover, places, ends)
        return places
