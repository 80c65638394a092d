"""The scan: each segment is aligned to all of a stretch of text, in 64 places at once."""

from collections.abc import Iterator

import numpy as np

from seqtrawl.align.ends import POSITION_BITS
from seqtrawl.align.scored import Stretch
from seqtrawl.jit import i64, inline, kernel, u8, u64
from seqtrawl.jit.intrinsics import trailing_zeros
from seqtrawl.jit.shuffles import look_up_32
from seqtrawl.jit.vectors import Vector, load, minimum, saturating_add, splat, store
from seqtrawl.search.scored.lanes import LANES, WORD, aligned_vectors, costs_of, transpose
from seqtrawl.search.scored.plan import SATURATED, Coarse, Segments

SEGMENTS_A_CALL = 256
TRIM_EVERY = 4  # columns. Rows are dropped seldom, so that the loop over them is predictable.


def scan_candidates(
    stretch: Stretch, start: int, end: int, coarse: Coarse, segments: Segments, spans: np.ndarray
) -> Iterator[np.ndarray]:
    """Where patterns would end, with no gaps, after each match of a segment from `start` to `end`.

    No match of a segment is longer than its span. Each array is valid until the next.
    """
    # Each lane reads `step` letters and then a span more, so every match lies whole in one.
    step = -(-(end - start) // LANES)
    columns = -(-(step + int(spans.max())) // WORD) * WORD
    starts, tile = start + step * np.arange(LANES), aligned_vectors(columns)
    _fill_tile(stretch.codes, starts - stretch.origin, tile)
    cells = aligned_vectors(int((segments.ends - segments.firsts).max()))
    candidates, widths, segment = np.empty(2 * len(tile), np.int64), step + spans, 0
    while segment < len(widths):
        segment, count = _scan(tile, starts, coarse, segments, widths, cells, candidates, segment)
        yield candidates[:count]


@kernel
def _fill_tile(codes: np.ndarray, starts: np.ndarray, tile: np.ndarray) -> None:
    for column in range(0, len(tile) // LANES, WORD):
        transpose(codes, starts, ~u64(0), column, tile, column)


@inline
def _next_column(coarse: Coarse, first: int, kept: int, codes: Vector, cells: np.ndarray) -> Vector:
    """Align one more letter to the first `kept` rows, and return the last of them."""
    diagonal = above = splat(u8(0))
    for row in range(kept):
        table, insertion = costs_of(coarse, first + row)
        left = load(cells, row * LANES)
        cell = saturating_add(diagonal, look_up_32(coarse.substitutions, table, codes))
        cell = minimum(cell, saturating_add(left, coarse.deletion))
        diagonal, above = left, minimum(cell, saturating_add(above, insertion))
        store(cells, row * LANES, above)
    return above


@kernel
def _scan(
    tile: np.ndarray,
    starts: np.ndarray,
    coarse: Coarse,
    segments: Segments,
    widths: np.ndarray,
    cells: np.ndarray,
    candidates: np.ndarray,
    begin: int,
) -> tuple[int, int]:
    """Scan for some segments from `begin` on. Returns the next, and a count of candidates."""
    count, stop = 0, min(len(widths), begin + SEGMENTS_A_CALL)
    for segment in range(begin, stop):
        if count > len(candidates) - len(tile):
            return segment, count
        first, end = segments.firsts[segment], segments.ends[segment]
        limit = u8(min(coarse.allowances[end] - coarse.allowances[first] - 1, SATURATED))
        rows = end - first
        base = (segments.patterns[segment] << POSITION_BITS) + segments.rests[segment] - rows
        # The last row kept is the segment's last, or else it and all below are over the limit.
        kept, last = i64(0), splat(u8(0))
        for column in range(widths[segment] + 1):
            if column:
                last = _next_column(coarse, first, kept, load(tile, (column - 1) * LANES), cells)
            within = last <= limit
            if within:
                while within and kept < rows:
                    last = saturating_add(last, costs_of(coarse, first + kept)[1])
                    store(cells, kept * LANES, last)
                    kept, within = kept + 1, last <= limit
                while within and column:
                    candidates[count] = base + starts[trailing_zeros(within)] + column
                    count, within = count + 1, within & within - u64(1)
            elif column % TRIM_EVERY == 0 and kept > 1:
                kept -= (load(cells, (kept - 2) * LANES) <= limit) == 0
    return stop, count
