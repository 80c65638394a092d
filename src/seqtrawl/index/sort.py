"""Stage 4: the suffix array, part by part.

A part is sorted in passes, each over one range of prefixes and on one thread. A pass scans the
shard for its suffixes, scatters them into batches that fit in a core's cache, sorts each batch,
and writes the result at its place in the part's file, which the statistics give. A prefix with
more suffixes than can be sorted at once has a pass of its own, which sorts runs and merges them.
"""

import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice, pairwise
from pathlib import Path
from threading import Semaphore
from typing import NamedTuple

import numpy as np

from seqtrawl.files import replacing
from seqtrawl.index.cover import Cover, rank_sample, settle_ties
from seqtrawl.index.folder import deal
from seqtrawl.index.memory import (
    BASELINE,
    Workspace,
    choose_period,
    cover_bytes,
    default_limit,
    fresh_text,
    require,
    share_out,
    worker_bytes,
)
from seqtrawl.index.ordering import BATCH, sort_by_text
from seqtrawl.index.plan import Plan, Shard, read_statistics
from seqtrawl.index.prefixes import SCAN_BASES, cut_by_weight, cut_to_fit, scatter, spans
from seqtrawl.index.runs import sort_externally
from seqtrawl.parallel.team import Team
from seqtrawl.progress import progress
from seqtrawl.store.database import Database

PASSES = 8  # for a shard, if memory allows: fewer scan less, and more touch less memory
log = logging.getLogger(__name__)


class Pass(NamedTuple):
    first: int  # prefixes
    end: int
    file: Path
    offset: int  # in the file, in suffixes


def sort_parts(
    database: Database, plan_folder: Path, folder: Path, team: Team, *, memory: int | None = None
) -> None:
    """Collective: write into `folder` each part of the plan that is not there yet."""
    plan, length = Plan.read(plan_folder, database), database.text.length
    team.once(lambda: require(memory, plan.least_memory(length)))
    room = max(memory or default_limit(team), plan.least_memory(length)) - BASELINE
    missing = team.once(lambda: _find_missing(plan, folder))
    sizes = [plan.shards[shard].sizes[part] for shard, part in missing]
    mine = [at for at, owner in enumerate(deal(sizes, team.size)) if owner == team.rank]

    cover, text = None, database.text._replace(packed=fresh_text(database))
    if plan.depth == "full" and mine:
        spare = room - worker_bytes(max(shard.size for shard in plan.shards))
        period = choose_period(length, plan.heaviest, spare)
        cover = rank_sample(text, period, team)
        room -= cover_bytes(length, plan.heaviest, period)

    files = plan.sorted_files(folder)
    with progress("sorting", "suffixes", sum(sizes[at] for at in mine)) as advance:
        for number, shard in enumerate(plan.shards):
            parts = [missing[at][1] for at in mine if missing[at][0] == number]
            if parts:
                ShardSorter(
                    text.packed if cover else fresh_text(database),
                    shard,
                    read_statistics(plan_folder, number),
                    plan.count_length,
                    len(cover.slots) if cover else int(plan.depth),
                    cover,
                    share_out(room - (0 if cover else shard.size // 4), shard.size, team.threads),
                    advance,
                ).write({part: files[number][part] for part in parts}, team)
    team.barrier()


def _find_missing(plan: Plan, folder: Path) -> list[tuple[int, int]]:
    """The shard and number of each part still to sort. Clears away what other builds left."""
    folder.mkdir(parents=True, exist_ok=True)
    missing, finished = [], set()
    for number, files in enumerate(plan.sorted_files(folder)):
        for part, file in enumerate(files):
            if file.exists() and file.stat().st_size == 4 * plan.shards[number].sizes[part]:
                finished.add(file)
            else:
                missing.append((number, part))
    for stale in {*folder.glob("*.suffixes*")} - finished:
        stale.unlink()
    if finished:
        log.info("resuming: %d of %d parts are sorted", len(finished), len(finished) + len(missing))
    return missing


@dataclass
class ShardSorter:
    packed: np.ndarray
    shard: Shard
    sums: np.ndarray
    count_length: int
    depth: int
    cover: Cover | None
    workspace: Workspace
    advance: Callable[[int], object]

    def write(self, files: dict[int, Path], team: Team) -> None:
        """Sort these parts. Each file appears when it is whole, while later passes run on."""
        total, workers = sum(self.shard.sizes[part] for part in files), self.workspace.workers
        rounds = max(1, -(-PASSES * total // (self.shard.size * workers)))
        size = min(self.workspace.pass_size, max(BATCH, -(-total // (rounds * workers))))
        partial = {part: file.with_name(f"{file.name}.partial") for part, file in files.items()}
        passes = {part: list(self._passes(part, partial[part], size)) for part in files}
        at_work = Semaphore(workers)

        def run(task: Pass) -> None:
            with at_work, task.file.open("r+b") as stream:
                stream.seek(4 * task.offset)
                for suffixes in self._sorted(task):
                    stream.write(suffixes.data)

        try:
            for file in partial.values():
                file.touch()
            every = [task for tasks in passes.values() for task in tasks]
            done = team.map(run, every, ahead=16 * team.threads)
            for part, file in files.items():
                with replacing(file) as temporary:
                    list(islice(done, len(passes[part])))
                    partial[part].rename(temporary)
        finally:
            for file in partial.values():
                file.unlink(missing_ok=True)

    def _passes(self, part: int, file: Path, size: int) -> Iterator[Pass]:
        sums, (first, end) = self.sums, self.shard.cuts[part : part + 2]
        heavy = first + np.flatnonzero(np.diff(sums[first : end + 1]) > self.workspace.capacity)
        even = cut_by_weight(sums, first, end, max(1, -(-self.shard.sizes[part] // size)))
        for span in pairwise(sorted({*even.tolist(), *heavy.tolist(), *(heavy + 1).tolist()})):
            for low, high in pairwise(cut_to_fit(sums, *span, self.workspace.pass_size)):
                if sums[high] > sums[low]:
                    yield Pass(low, high, file, int(sums[low] - sums[first]))

    def _sorted(self, task: Pass) -> Iterator[np.ndarray]:
        """The suffixes of a pass, in order."""
        sums, origin = self.sums, self.shard.start
        total, capacity = int(sums[task.end] - sums[task.first]), self.workspace.capacity
        if task.end - task.first == 1 and total > capacity:
            found = self._positions_of(task.first)
            for places in sort_externally(found, total, self._sort, capacity, task.file.parent):
                self.advance(len(places))
                yield (places - origin).astype(np.uint32)
            return
        cuts = cut_to_fit(sums, task.first, task.end, BATCH)
        bounds = sums[cuts] - sums[task.first]
        batches = np.repeat(np.arange(len(cuts) - 1, dtype=np.uint32), np.diff(cuts))
        suffixes, cursors = np.empty(total, np.uint32), bounds[:-1].copy()
        for span in spans(origin, self.shard.end, SCAN_BASES):
            self._scatter(span, task.first, batches, cursors, suffixes)
        for start, end in pairwise(bounds.tolist()):
            places = self._sort(np.add(suffixes[start:end], origin, dtype=np.int64))
            np.subtract(places, origin, out=suffixes[start:end], casting="unsafe")
            self.advance(end - start)
        yield suffixes

    def _positions_of(self, prefix: int) -> Iterator[np.ndarray]:
        for start, end in spans(self.shard.start, self.shard.end, self.workspace.capacity // 4):
            found, cursors = np.empty(end - start, np.uint32), np.zeros(1, np.int64)
            self._scatter((start, end), prefix, np.zeros(1, np.uint32), cursors, found)
            yield np.add(found[: cursors[0]], self.shard.start, dtype=np.int64)

    def _scatter(self, span: tuple[int, int], first: int, *arrays: np.ndarray) -> None:
        scatter(self.packed, *span, self.shard.start, self.count_length, first, *arrays)

    def _sort(self, places: np.ndarray) -> np.ndarray:
        places, ends = sort_by_text(self.packed, places, self.depth)
        if self.cover:
            settle_ties(self.cover, places, ends)
        return places
