"""From intervals of the suffix array to the candidates that pass their probes.

A candidate is a key, `node << POSITION_BITS | end`: the node that must verify it, and where the
whole pattern would end if it had no indels.
"""

from typing import NamedTuple

import numpy as np

from seqtrawl.align.ends import POSITION_BITS
from seqtrawl.align.patterns import Patterns
from seqtrawl.align.probes import LANES, SLACK, probe_edits, probe_mismatches
from seqtrawl.index.part import Part
from seqtrawl.jit import i64, inline, kernel, u64
from seqtrawl.jit.intrinsics import prefetch
from seqtrawl.jit.vectors import load_widened, store
from seqtrawl.search.distance.hierarchy import Hierarchy
from seqtrawl.store.text import Text

ROUND = 2048  # postings copied at a time: enough to hide cache misses, few enough to stay cached
AHEAD = 12


class Selection(NamedTuple):
    """What stays the same from one call of `select` to the next."""

    pieces: np.ndarray
    hierarchy: Hierarchy
    edit: bool
    low: int  # only ends from `low` to `high` are wanted
    high: int


@kernel
def select(
    text: Text,
    patterns: Patterns,
    selection: Selection,
    part: Part,
    intervals: np.ndarray,
    keys: np.ndarray,
    count: int,
) -> tuple[int, int, int]:
    """Use up intervals, adding candidates to `keys[:count]` until that is nearly full.

    Returns how many intervals are done, the new count, and how many postings were read.
    """
    places, runs = np.zeros(ROUND + SLACK, np.int64), np.empty((ROUND, 2), np.int64)
    scratch = places, np.zeros(16 * LANES, np.uint32)
    done = read = i64(0)
    while done < len(intervals) and count + ROUND <= len(keys):
        done, run_count = _copy_postings(part, intervals, done, places, runs)
        first = i64(0)
        for run in range(run_count):
            piece, end = runs[run, 0], runs[run, 1]
            count = _sift(text, patterns, selection, piece, scratch, first, end, keys, count)
            first = end
        read += first
    return done, count, read


@inline
def _copy_postings(
    part: Part, intervals: np.ndarray, done: int, places: np.ndarray, runs: np.ndarray
) -> tuple[int, int]:
    """Fill `places` with positions, and `runs` with (piece, end) for each piece's share of them."""
    filled = run_count = 0
    while done < len(intervals) and filled < ROUND:
        coming = intervals[u64(min(done + AHEAD, len(intervals) - 1)), 1]
        prefetch(part.suffixes, coming)
        prefetch(part.suffixes, coming + 15)
        piece, low, high = intervals[u64(done), 0], intervals[u64(done), 1], intervals[u64(done), 2]
        size = min(high - low, ROUND - filled)
        if high + 8 <= len(part.suffixes):
            for at in range(0, size, 8):
                store(places, filled + at, load_widened(part.suffixes, low + at, i64) + part.origin)
        else:
            for at in range(size):
                places[filled + at] = part.suffixes[low + at] + part.origin
        filled += size
        run_count += run_count == 0 or runs[u64(run_count - 1), 0] != piece
        runs[u64(run_count - 1), 0], runs[u64(run_count - 1), 1] = piece, filled
        intervals[u64(done), 1] = low + size
        done += low + size == high
    return done, run_count


@inline
def _sift(
    text: Text,
    patterns: Patterns,
    selection: Selection,
    number: int,
    scratch: tuple[np.ndarray, np.ndarray],
    first: int,
    end: int,
    keys: np.ndarray,
    count: int,
) -> int:
    places, columns = scratch
    piece, hierarchy = selection.pieces[number], selection.hierarchy
    start, to_end = patterns.starts[piece.pattern], patterns.lengths[piece.pattern] - piece.seed_row
    if selection.low > 0 or selection.high < text.length:
        limit, kept = hierarchy.nodes[piece.pattern].errors, first
        for at in range(first, end):
            places[u64(kept)] = place = places[u64(at)]
            kept += (selection.low - limit <= place + to_end) & (
                place + to_end <= selection.high + limit
            )
        end = kept
    for own in (True, False):
        probe = hierarchy.own_probes[number] if own else hierarchy.group_probes[number]
        if probe.rows > probe.errors:
            terms = i64(probe.row - piece.seed_row), i64(probe.rows), i64(probe.errors)
            if own or not selection.edit:
                end = probe_mismatches(text, patterns, start + probe.row, terms, places, first, end)
            elif end - first > 1:
                end = probe_edits(
                    text, patterns, start + probe.row, terms, places, first, end, columns
                )
    for at in range(first, end):
        keys[u64(count)] = hierarchy.entries[number] << POSITION_BITS | places[u64(at)] + to_end
        count += 1
    return count
