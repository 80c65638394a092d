"""One optimal alignment for an end, under any costs, and always the same one."""

from typing import NamedTuple

import numpy as np

from seqtrawl.align.ends import DELETION, INSERTION, MATCH, MISMATCH
from seqtrawl.align.scored import CODE_COUNT, UNREACHABLE, Patterns, insertion, substitution
from seqtrawl.jit import i64, inline, kernel, routine, u64

_DIAGONAL = 0


class Targets(NamedTuple):
    """What to align: int64 arrays with an element for each end."""

    patterns: np.ndarray
    ranks: np.ndarray  # 2 * cost, plus 1 unless the gap-free alignment has that cost
    lows: np.ndarray  # the alignment lies within codes[low : end]
    ends: np.ndarray


class Band(NamedTuple):
    """The diagonals that a hit can use. Cell k of row r lies before `codes[corner + r + k]`."""

    corner: int
    width: int
    low: int  # no cell lies before this place, nor after `end`
    end: int


@routine
def _fill(
    patterns: Patterns,
    pattern: int,
    codes: np.ndarray,
    band: Band,
    cells: np.ndarray,
    moves: np.ndarray,
) -> None:
    """Note each cell's best move, preferring the diagonal, then an insertion, then a deletion."""
    first = patterns.offsets[pattern]
    for cell in range(band.width):
        cells[cell] = 0 if band.corner + cell >= band.low else UNREACHABLE
    cells[band.width] = UNREACHABLE
    for row in range(patterns.offsets[pattern + 1] - first):
        left, place = UNREACHABLE, band.corner + row + 1
        skip = insertion(patterns, first + row)
        for cell in range(max(0, band.low - place), min(band.width, band.end - place + 1)):
            best, move = cells[u64(cell)], _DIAGONAL
            if place + cell > band.low:
                best += substitution(patterns, first + row, codes[u64(place + cell - 1)])
            if cells[u64(cell + 1)] + skip < best:
                best, move = cells[u64(cell + 1)] + skip, INSERTION
            if left + patterns.deletion < best:
                best, move = left + patterns.deletion, DELETION
            cells[u64(cell)], moves[u64(row * band.width + cell)], left = best, move, best


@inline
def _affordable_insertions(patterns: Patterns, pattern: int, cost: int) -> int:
    cheapest = UNREACHABLE
    for row in range(patterns.offsets[pattern], patterns.offsets[pattern + 1]):
        cheapest = min(cheapest, insertion(patterns, row))
    most = patterns.most_insertions[pattern]
    return min(most, cost // cheapest) if cheapest else most


@kernel
def trace(
    patterns: Patterns, codes: np.ndarray, targets: Targets, operations: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each target, the letters of text that it spans and its count of CIGAR operations.

    Those go into `operations` as `length << 4 | operation`. It has room for every step.
    """
    spans, counts = np.empty(len(targets.ends), np.int64), np.empty(len(targets.ends), np.int64)
    cells, moves, written = np.empty(0, np.int64), np.empty(0, np.uint8), 0
    for target in range(len(spans)):
        pattern, place = targets.patterns[target], targets.ends[target]
        first, cost = patterns.offsets[pattern], targets.ranks[target] >> 1
        row, gapped = patterns.offsets[pattern + 1] - first, targets.ranks[target] & 1
        cell = width = 0
        if gapped:
            cell = min(cost // patterns.deletion, place - targets.lows[target])
            width = cell + _affordable_insertions(patterns, pattern, cost) + 1
            if width >= len(cells):
                cells = np.empty(2 * width, np.int64)
            if row * width > len(moves):
                moves = np.empty(row * width, np.uint8)
            band = Band(place - row - cell, width, targets.lows[target], place)
            _fill(patterns, pattern, codes, band, cells, moves)
        opened = written
        while row:
            operation = i64(moves[u64((row - 1) * width + cell)]) if gapped else _DIAGONAL
            if operation == INSERTION:
                row, cell = row - 1, cell + 1
            elif operation == DELETION:
                place, cell = place - 1, cell - 1
            else:
                row, place = row - 1, place - 1
                matches = patterns.matches[patterns.symbols[first + row]]
                operation = MATCH if matches >> (codes[place] & CODE_COUNT - 1) & 1 else MISMATCH
            if written > opened and operations[written - 1] & 15 == operation:
                operations[written - 1] += 16
            else:
                operations[written] = 16 | operation
                written += 1
        for step in range((written - opened) // 2):
            left, right = opened + step, written - 1 - step
            operations[left], operations[right] = operations[right], operations[left]
        spans[target], counts[target] = targets.ends[target] - place, written - opened
    return spans, counts
