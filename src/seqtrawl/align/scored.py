"""Exact alignment under any costs: which ends are within a pattern's budget.

Text reaches these kernels as *codes*, a byte a letter: its place in `RESIDUES`, for DNA too.
Costs are 64-bit and never negative, so nothing saturates, and a cell over budget stays over.
"""

from typing import NamedTuple

import numpy as np

from seqtrawl.align.ends import POSITION_BITS, Ends
from seqtrawl.jit import i64, inline, kernel, routine, u64
from seqtrawl.store.text import Text, count_up_to

CODE_COUNT = 32  # codes are masked to this many, in case the text is damaged
UNREACHABLE = 1 << 60


class Patterns(NamedTuple):
    """Patterns as rows of symbols. A symbol is a letter, a class of letters or the wildcard."""

    offsets: np.ndarray  # int64: pattern p has rows offsets[p] to offsets[p + 1] - 1
    symbols: np.ndarray  # int64, by row
    budgets: np.ndarray  # int64, by pattern: the highest cost that is a hit, or -1
    most_insertions: np.ndarray  # int64, by pattern: how many its budget could pay for
    most_deletions: np.ndarray
    substitutions: np.ndarray  # int64: the cost of `symbol * CODE_COUNT + code`
    insertions: np.ndarray  # int64, by symbol: the cost of facing a gap
    deletion: int  # the cost of a letter of the text facing a gap
    matches: np.ndarray  # int64, by symbol: a bit for each code that a CIGAR shows as `=`


class Stretch(NamedTuple):
    """Some of the text: position p is `codes[p - origin]`. Zeros follow the last letter."""

    codes: np.ndarray
    origin: int


@inline
def substitution(patterns: Patterns, row: int, code: int) -> int:
    symbol = patterns.symbols[u64(row)]
    return patterns.substitutions[u64(symbol * CODE_COUNT + (code & CODE_COUNT - 1))]


@inline
def insertion(patterns: Patterns, row: int) -> int:
    return patterns.insertions[u64(patterns.symbols[u64(row)])]


@inline
def _gap_free_cost(patterns: Patterns, first: int, rows: int, codes: np.ndarray, at: int) -> int:
    cost = 0
    for row in range(rows):
        cost += substitution(patterns, first + row, codes[u64(at + row)])
    return cost


@routine
def _verify_record(
    patterns: Patterns,
    pattern: int,
    stretch: Stretch,
    bounds: tuple[int, int, int],
    cells: np.ndarray,
    found: Ends,
    count: int,
) -> int:
    """Append the hits among the ends from `low` to `high`, aligning from `start` on."""
    start, low, high = bounds
    first, budget = patterns.offsets[pattern], patterns.budgets[pattern]
    rows = patterns.offsets[pattern + 1] - first
    # Only rows up to `top` are kept. It is the last row, or else it and all below are over budget.
    top, cells[0] = 0, 0
    for end in range(start, high + 1):
        if end > start:
            code, diagonal, above = stretch.codes[u64(end - 1 - stretch.origin)], 0, 0
            for row in range(top):
                left = cells[u64(row + 1)]
                best = min(
                    diagonal + substitution(patterns, first + row, code), left + patterns.deletion
                )
                above = min(best, above + insertion(patterns, first + row))
                cells[u64(row + 1)], diagonal = above, left
            while top > 1 and cells[u64(top)] > budget and cells[u64(top - 1)] > budget:
                top -= 1
        while top < rows and cells[u64(top)] <= budget:
            cells[u64(top + 1)] = cells[u64(top)] + insertion(patterns, first + top)
            top += 1
        cost = cells[u64(top)]
        if end >= low and cost <= budget:
            at = end - rows - stretch.origin
            gapped = (
                end - rows < start
                or _gap_free_cost(patterns, first, rows, stretch.codes, at) != cost
            )
            found.keys[count], found.ranks[count] = (
                pattern << POSITION_BITS | end,
                2 * cost + gapped,
            )
            count += 1
    return count


@kernel
def verify(
    patterns: Patterns,
    text: Text,
    stretch: Stretch,
    candidates: np.ndarray,
    slack: tuple[np.ndarray, np.ndarray],
    bounds: tuple[int, int],
    cells: np.ndarray,
) -> Ends:
    """The hits that end within `bounds` and near one of the ascending candidates.

    Candidates and hits are keyed by their place in `patterns`. `slack` tells, by pattern, how far
    before and after a candidate to look. `cells` has room for the longest pattern and one more.
    """
    found, count, at = Ends(np.empty(256, np.int64), np.empty(256, np.int32)), i64(0), 0
    while at < len(candidates):
        pattern = candidates[at] >> POSITION_BITS
        base, before, after = pattern << POSITION_BITS, slack[0][pattern], slack[1][pattern]
        rows = patterns.offsets[pattern + 1] - patterns.offsets[pattern]
        reach = rows + patterns.most_deletions[pattern]
        low = max(candidates[at] - base - before, bounds[0])
        at += 1
        while at < len(candidates) and candidates[at] - candidates[at - 1] <= reach + after:
            at += 1
        high = min(candidates[at - 1] - base + after, bounds[1])
        if count + high - low >= len(found.keys):
            room = 2 * (count + high - low + 1)
            larger = Ends(np.empty(room, np.int64), np.empty(room, np.int32))
            for kept in range(count):
                larger.keys[kept], larger.ranks[kept] = found.keys[kept], found.ranks[kept]
            found = larger
        record = count_up_to(text.record_ends, low - 1)
        while low <= high and record < len(text.record_ends) and text.record_starts[record] < high:
            start = max(text.record_starts[record], low - reach)
            within = (start, low, min(high, text.record_ends[record]))
            count = _verify_record(patterns, pattern, stretch, within, cells, found, count)
            record += 1
    return Ends(found.keys[:count], found.ranks[:count])
