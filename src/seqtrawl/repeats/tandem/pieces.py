"""Cutting an alignment into the arrays that keep to the limits.

Usually the one piece is the whole alignment. Under a strict error rate, only its purer parts are
arrays: from left to right, each as long as the rate allows.
"""

import numpy as np

from seqtrawl.jit import i64, inline, routine
from seqtrawl.repeats.tandem.alignment import column_after, matches_after, position_after
from seqtrawl.repeats.tandem.arrays import EDIT_PENALTY
from seqtrawl.repeats.tandem.settings import MILLION, Limits
from seqtrawl.repeats.tandem.waves import Edits
from seqtrawl.store.text import count_up_to

_SOUND_EDGE = EDIT_PENALTY - 1  # fewer matches do not pay for the mismatch that cuts them off


@inline
def has_enough_copies(columns: int, period: int) -> bool:
    """1.8 will do, since an edit near either end trims an array of two copies to below two."""
    return 10 * columns >= 18 * period


@routine
def list_overruns(edits: Edits, limits: Limits, overruns: np.ndarray) -> None:
    """For each edit, the least that the edits overrun the rate by, up to it or any later one."""
    least = i64(1 << 62)
    for number in range(len(overruns) - 1, -1, -1):
        length = edits.positions[number] - edits.positions[0]
        least = min(least, MILLION * number - limits.edits_per_million * length)
        overruns[number] = least


@routine
def next_piece(
    edits: Edits, overruns: np.ndarray, earliest: int, period: int, limits: Limits
) -> tuple[int, int]:
    """The edits just outside the next piece, from `earliest` on. (0, 0) if there is none."""
    for first in range(earliest, len(overruns) - 1):
        start = position_after(edits, first)
        allowed = MILLION * (first + 1) - limits.edits_per_million * (start - edits.positions[0])
        last = count_up_to(overruns, allowed) - 1
        while last > first + 1 and matches_after(edits, last - 1) < _SOUND_EDGE:
            last -= 1
        length = edits.positions[last] - start
        if (
            matches_after(edits, first) >= min(_SOUND_EDGE, length)
            and length >= limits.min_length
            and length - period - EDIT_PENALTY * (last - first - 1) >= limits.min_score
            and has_enough_copies(edits.columns[last] - column_after(edits, first), period)
        ):
            return first, last
    return i64(0), i64(0)


@routine
def worst_copy(edits: Edits, first: int, last: int, period: int) -> int:
    """The most edits in one copy, of those between two edits."""
    worst, copy, held = 0, 0, 0
    for number in range(first + 1, last):
        this = (edits.columns[number] - column_after(edits, first)) // period
        copy, held = this, held + 1 if this == copy else 1
        worst = max(worst, held)
    return worst
