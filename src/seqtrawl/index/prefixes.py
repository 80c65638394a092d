"""Scanning the text by prefix: the statistics, and the positions whose prefix is in a range.

A prefix is the first few bases of a suffix, as a number.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from seqtrawl.index.memory import load_text
from seqtrawl.jit import kernel, u64, vectors
from seqtrawl.jit.intrinsics import prefetch, trailing_zeros
from seqtrawl.parallel.team import Team
from seqtrawl.store.database import Database
from seqtrawl.store.text import word_at

SCAN_BASES = 1 << 24  # the most for one call of a kernel


def spans(start: int, end: int, most: int) -> list[tuple[int, int]]:
    """Cut a range into the fewest equal pieces of at most `most`."""
    count = -(-(end - start) // most)
    return list(pairwise(start + (end - start) * at // max(count, 1) for at in range(count + 1)))


def count_prefixes(database: Database, start: int, end: int, length: int, team: Team) -> np.ndarray:
    """Collective: running sums, from 0, of how often each prefix starts in a range of the text."""

    def count(span: tuple[int, int]) -> np.ndarray:
        counts, first = np.zeros(4**length, np.uint32), span[0] % 4
        _count(load_text(database, *span), first, first + span[1] - span[0], length, counts)
        return counts

    sums = np.zeros(4**length + 1, np.int64)
    for counts in team.map(
        count, team.share(spans(start, end, SCAN_BASES)), ahead=team.threads + 1
    ):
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


class Selection(NamedTuple):
    """The suffixes to collect: those with prefix `first + i` join batch `batches[i]`."""

    length: int  # of a prefix
    first: int
    batches: np.ndarray  # uint32
    skipped: int  # so many first bases are the same within each batch
    origin: int


@kernel
def scatter(
    packed: np.ndarray,
    start: int,
    end: int,
    selection: Selection,
    cursors: np.ndarray,
    entries: np.ndarray,
) -> None:
    """Append to each batch its suffixes; `cursors` holds its next free place in `entries`.

    An entry is the 16 bases after the skipped ones, high, over the position less the origin.
    """
    length, first, batches, skipped, origin = selection
    # A first sieve, on four bases, tests 64 positions at once: those at one offset in their byte.
    low = (first << 8) >> 2 * length
    width = ((((first + len(batches)) << 8) - 1) >> 2 * length) - low
    for byte in range(start >> 2, (end + 3) >> 2, vectors.VECTOR_BYTES):
        these, following = vectors.load(packed, byte), vectors.load(packed, byte + 1) >> 1
        for offset in range(4):
            chosen = (these << 2 * offset | following >> (7 - 2 * offset)) - low <= width
            while chosen:
                position = 4 * (byte + trailing_zeros(chosen)) + offset
                chosen &= chosen - u64(1)
                word = word_at(packed, position)
                slot = (word >> u64(64 - 2 * length)) - u64(first)
                if slot < u64(len(batches)) and u64(position - start) < u64(end - start):
                    at = cursors[batches[slot]]
                    cursors[batches[slot]] = at + 1
                    key = word << u64(2 * skipped) >> u64(32)
                    entries[u64(at)] = key << u64(32) | u64(position - origin)
                    prefetch(entries, at + 8)


@kernel
def tally(entries: np.ndarray, bases: int, first: int, counts: np.ndarray) -> None:
    """Count entries by the first `bases` of their keys, taken as a number, from `first` on."""
    for entry in entries:
        counts[(entry >> u64(64 - 2 * bases)) - u64(first)] += 1
