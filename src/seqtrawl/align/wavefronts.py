"""Edit distance to one known end, by diagonal transitions, in about cost² steps.

`masks` holds the text from `length + bound` places before the end. Diagonal g pairs row r with
`masks[r + g]`, so the end is on diagonal `bound`. The *front* of level c gives, for each diagonal,
the furthest row that c edits reach. Only diagonals within `bound - c` of the end's can still
lead to it, so the fronts form a triangle.
"""

from typing import NamedTuple

import numpy as np

from seqtrawl.jit import i64, inline, routine, u64
from seqtrawl.jit.intrinsics import trailing_zeros
from seqtrawl.jit.vectors import VECTOR_BYTES, load

FREE_START = -1
UNREACHED = -(1 << 30)


class Pair(NamedTuple):
    """A pattern and a stretch of text."""

    rows: np.ndarray  # the masks of all patterns
    place: int  # where this one starts; a mask of zero follows its last row
    length: int
    masks: np.ndarray


@inline
def _slide(pair: Pair, row: int, diagonal: int) -> int:
    while True:
        stops = load(pair.rows, pair.place + row) & load(pair.masks, row + diagonal) == 0
        row += trailing_zeros(stops)
        if stops:
            return row


@inline
def first_front(pair: Pair, fronts: np.ndarray, bound: int, start: int) -> None:
    """Write level 0 at the start of `fronts`. The alignment starts on diagonal `start`, or any."""
    for diagonal in range(2 * bound + 1):
        allowed = start in (FREE_START, diagonal)
        fronts[u64(diagonal)] = _slide(pair, i64(0), diagonal) if allowed else UNREACHED


@inline
def next_front(
    pair: Pair, fronts: np.ndarray, source: int, target: int, centre: int, radius: int
) -> None:
    """Compute the diagonals near `centre`. A front's diagonal g is at its offset plus g."""
    for diagonal in range(centre - radius, centre + radius + 1):
        at = source + diagonal
        row = max(max(fronts[u64(at)], fronts[u64(at + 1)]) + 1, fronts[u64(at - 1)])
        if row >= 0:
            row = _slide(pair, min(row, pair.length), diagonal)
        fronts[u64(target + diagonal)] = row


@routine
def distance_to_end(pair: Pair, fronts: np.ndarray, bound: int) -> int:
    """The least cost with any start, or `bound + 1`. `fronts` has room for two."""
    first_front(pair, fronts, bound, i64(FREE_START))
    source, target = i64(0), 2 * bound + 1
    for cost in range(bound + 1):
        if fronts[source + bound] >= pair.length:
            return cost
        next_front(pair, fronts, source, target, bound, bound - cost - 1)
        source, target = target, source
    return bound + 1


def text_room(length: int, bound: int) -> np.ndarray:
    """An array big enough to be `Pair.masks`."""
    return np.zeros(length + 2 * bound + 2 * VECTOR_BYTES, np.uint8)
