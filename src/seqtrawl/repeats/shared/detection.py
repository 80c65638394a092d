"""Running substring detection on all ranks, and keeping its clusters for the reports."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np

from seqtrawl.index.runs import rebatch
from seqtrawl.jit import kernel
from seqtrawl.parallel.team import Team
from seqtrawl.progress import progress
from seqtrawl.repeats.shared.clusters import Detector
from seqtrawl.repeats.shared.spill import Extent, Spill
from seqtrawl.repeats.shared.start_words import StartWord
from seqtrawl.repeats.shared.words import CONTEXT, EDGE, OPENS, SPOT_SHIFT

TASK_SPOTS = 1 << 19
CHUNK = 1 << 16  # members that a report converts at once


class Segment(NamedTuple):
    """Consecutive members."""

    task: int
    extent: Extent
    opened: int  # clusters
    continues: bool  # its first member's cluster starts in the segment before


class Chunk(NamedTuple):
    extents: list[Extent]
    clusters_before: int
    lead_in: list[Extent]  # the member before it, if that is in the same cluster as its first

    @property
    def size(self) -> int:
        return sum(extent.size for extent in self.extents)


class Clusters(NamedTuple):
    """All that was found, in the words' alphabetical order."""

    spill: Spill
    segments: list[Segment]
    pairs: float  # that start a maximal match, if they were counted

    @property
    def members(self) -> int:
        return sum(segment.extent.size for segment in self.segments)

    @property
    def total(self) -> int:
        return sum(segment.opened for segment in self.segments)

    def chunks(self, whole_clusters: bool = False) -> list[Chunk]:
        chunks: list[Chunk] = []
        before, size = 0, CHUNK
        for segment in self.segments:
            if size + segment.extent.size > CHUNK and not (whole_clusters and segment.continues):
                last = chunks[-1].extents[-1:] if segment.continues else []
                lead_in = [Extent(rank, start + size - 1, 1) for rank, start, size in last]
                chunks.append(Chunk([], before, lead_in))
                size = 0
            chunks[-1].extents.append(segment.extent)
            before, size = before + segment.opened, size + segment.extent.size
        return chunks


def detect(
    detector: Detector, start_words: list[StartWord], stem: Path, team: Team, most_pairs: int = 0
) -> Clusters:
    """Collective: find the clusters. With `most_pairs`, count pairs and give up beyond so many."""
    tasks = list(enumerate(_gather(start_words)))
    tasks.sort(key=lambda task: -_cost(task[1]))
    spill, segments, pairs = Spill(stem, team), [], 0.0

    def work(task: tuple[int, list[StartWord]]) -> tuple[list[Segment], float, int]:
        number, words = task
        found, counted, seen = [], 0.0, np.zeros((2, EDGE + 2))
        if pairs > most_pairs:
            return [], 0.0, 0
        for members in rebatch(chain.from_iterable(map(detector.members, words)), CHUNK):
            opens = members & OPENS
            extent = spill.append(members)
            found.append(Segment(number, extent, int(np.count_nonzero(opens)), not opens[0]))
            if most_pairs and (counted := counted + _count_pairs(members, seen)) > most_pairs:
                break
        return found, counted, _cost(words)

    total = sum(_cost(words) for _, words in tasks) // team.size
    with spill.writing(), progress("detecting", "words", total) as advance:
        for found, counted, cost in team.map(work, team.claim(tasks, stem.with_suffix(".claims"))):
            segments += found
            pairs += counted
            advance(cost)
    everyones = chain.from_iterable(team.all_gather(segments))
    return Clusters(spill, sorted(everyones), sum(team.all_gather(pairs)))


def _gather(start_words: list[StartWord]) -> Iterator[list[StartWord]]:
    """Neighbouring start words, in tasks of a useful size."""
    task: list[StartWord] = []
    size = 0
    for word in start_words:
        if task and size + word.size > TASK_SPOTS:
            yield task
            task, size = [], 0
        task.append(word)
        size += word.size
    yield task


def _cost(words: list[StartWord]) -> int:
    return sum(word.size for word in words)


@kernel
def _count_pairs(members: np.ndarray, seen: np.ndarray) -> float:
    """Count the pairs in a cluster that cannot be extended leftwards, and list none.

    `seen` counts the open cluster's members so far, by strand and context; last come the totals.
    A pair on opposite strands is met twice, once from each end, and so counts a half.
    """
    pairs, every = 0.0, EDGE + 1
    for member in members:
        if member & OPENS:
            for column in range(every + 1):
                seen[0, column] = seen[1, column] = 0
        reverse, context = member >> SPOT_SHIFT & 1, member & CONTEXT
        forwards = seen[0, every] - seen[0, context]
        backwards = seen[1, every] - seen[1, context]
        pairs += forwards / 2 if reverse else forwards + backwards / 2
        seen[reverse, every] += 1
        seen[reverse, context] += context != EDGE
    return pairs
