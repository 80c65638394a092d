"""Scanning the text by prefix: the statistics, and the positions whose prefix is in a range.

A prefix is the first few bases of a suffix, as a number.
"""

from itertools import pairwise

import numpy as np

from seqtrawl.jit import i64, inline, kernel, u32, u64, vectors
from seqtrawl.jit.intrinsics import trailing_zeros
from seqtrawl.parallel.team import Team
from seqtrawl.store.text import word_at

SCAN_BASES = 1 << 26  # the most for one call of a kernel
_LANE_SHIFTS = np.arange(0, 32, 2, dtype=np.uint32)


def spans(start: int, end: int, most: int) -> list[tuple[int, int]]:
    """Cut a range into the fewest equal pieces of at most `most`."""
    count = -(-(end - start) // most)
    return list(pairwise(start + (end - start) * at // max(count, 1) for at in range(count + 1)))


def count_prefixes(packed: np.ndarray, start: int, end: int, length: int, team: Team) -> np.ndarray:
    """Collective: running sums, from 0, of how often each prefix starts in a range of the text."""

    def count(span: tuple[int, int]) -> np.ndarray:
        counts = np.zeros(4**length, np.uint32)
        _count(packed, *span, length, counts)
        return counts

    sums = np.zeros(4**length + 1, np.int64)
    most = min(SCAN_BASES, max(4 ** (length + 1), -(-(end - start) // (team.size * team.threads))))
    for counts in team.map(count, team.share(spans(start, end, most)), ahead=team.threads + 1):
        sums[1:] += counts
    return np.cumsum(team.sum(sums), out=sums)


def cut_by_weight(sums: np.ndarray, first: int, end: int, count: int) -> np.ndarray:
    """`count + 1` prefixes from `first` to `end` that cut those between into even shares."""
    window = sums[first : end + 1]
    goals = window[0] + (window[-1] - window[0]) * np.arange(count + 1) // count
    cuts = first + window.searchsorted(goals)
    cuts[-1] = end
    return cuts


def cut_to_fit(sums: np.ndarray, first: int, end: int, most: int) -> list[int]:
    """Prefixes from `first` to `end`, between which are at most `most` suffixes or one prefix."""
    cuts = [first]
    while cuts[-1] < end:
        reach = int(sums.searchsorted(sums[cuts[-1]] + most, "right")) - 1
        cuts.append(min(end, max(reach, cuts[-1] + 1)))
    return cuts


@kernel
def _count(packed: np.ndarray, start: int, end: int, length: int, counts: np.ndarray) -> None:
    shift = u64(64 - 2 * length)
    for block in range(start, end, 16):
        word = word_at(packed, block)
        for _ in range(min(16, end - block)):
            counts[word >> shift] += 1
            word <<= u64(2)


@inline
def _in_range(word: int, low: int, width: int) -> int:
    """One bit for each of a word's first 16 bases: are the 16 from there on in the range?"""
    shifts = vectors.load(_LANE_SHIFTS, 0)
    upper = vectors.splat(u32(word >> u64(32))) << shifts
    lower = vectors.splat(u32(u32(word) >> u32(1))) >> (shifts ^ 31)
    return (upper | lower) - low <= width


@kernel
def scatter(
    packed: np.ndarray,
    start: int,
    end: int,
    origin: int,
    length: int,
    first: int,
    batches: np.ndarray,
    cursors: np.ndarray,
    out: np.ndarray,
) -> None:
    """Append to its batch each position, less `origin`, whose prefix is `first + i` for some i.

    That batch is `batches[i]`, and `cursors` holds each batch's next free place in `out`.
    """
    low, width = first << (32 - 2 * length), (len(batches) << (32 - 2 * length)) - 1
    for block in range(start, end, 64):
        chosen = u64(0)
        for lane in range(0, 64, 16):
            chosen |= _in_range(word_at(packed, block + lane), low, width) << u64(lane)
        chosen &= u64(-1) >> u64(max(0, block + 64 - end))
        while chosen:
            position = block + trailing_zeros(chosen)
            chosen &= chosen - u64(1)
            prefix = i64(word_at(packed, position) >> u64(64 - 2 * length))
            batch = batches[u64(prefix - first)]
            out[u64(cursors[batch])] = position - origin
            cursors[batch] += 1
