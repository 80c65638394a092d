"""A part's quick lookup table: where the suffixes with each prefix begin."""

from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

import numpy as np

from seqtrawl.index.ordering import AHEAD, bases_at
from seqtrawl.index.prefixes import cut_to_fit, spans
from seqtrawl.jit import i64, kernel, u64
from seqtrawl.jit.intrinsics import prefetch
from seqtrawl.parallel.team import Team
from seqtrawl.store.manifest import ArrayWriter, DamageError

STRETCH = 1 << 18  # suffixes, and table entries, that a thread holds at once
MOST_AHEAD = 8  # stretches under way; one thread writes them all, so more would gain nothing


def write_lookup(
    table: ArrayWriter,
    file: Path,
    packed: np.ndarray,
    origin: int,
    sums: np.ndarray,
    counted: tuple[int, int],
    prefix_length: int,
    team: Team,
    advance: Callable[[int], object],
) -> None:
    """Write the table of the part in `file`, which holds a range of the prefixes of `sums`."""
    spread = 4**prefix_length // (len(sums) - 1)  # entries for each counted prefix
    base = sums[counted[0]]

    def tabulate(span: tuple[int, int]) -> np.ndarray:
        start, end = int(sums[span[0]] - base), int(sums[span[1]] - base)
        counts = np.zeros((span[1] - span[0]) * spread, np.uint32)
        for low, high in spans(start, end, STRETCH):
            suffixes = np.fromfile(file, np.uint32, high - low, offset=4 * low)
            if not _tally(packed, suffixes, origin, prefix_length, span[0] * spread, counts):
                raise DamageError(file, "its suffixes are out of order")
        _accumulate(counts, start)
        advance(end - start)
        return counts

    stretches = (
        span
        for outer in spans(*counted, max(1, STRETCH // spread))
        for span in pairwise(cut_to_fit(sums, *outer, STRETCH))
    )
    table.append([0])
    for ends in team.map(tabulate, stretches, ahead=MOST_AHEAD):
        table.append(ends)


@kernel
def _tally(
    packed: np.ndarray,
    suffixes: np.ndarray,
    origin: int,
    length: int,
    first: int,
    counts: np.ndarray,
) -> bool:
    """Count each prefix from `first` on. False if a suffix has none of them."""
    last = len(suffixes) - 1
    for at in range(len(suffixes)):
        prefetch(packed, (origin + suffixes[u64(min(at + 2 * AHEAD, last))]) >> 2)
        slot = u64(i64(bases_at(packed, origin + suffixes[u64(at)], length)) - first)
        if slot >= u64(len(counts)):
            return False
        counts[slot] += 1
    return True


@kernel
def _accumulate(counts: np.ndarray, total: int) -> None:
    for at in range(len(counts)):
        total += counts[u64(at)]
        counts[u64(at)] = total
