"""From one rough copy to a consensus: align the text to the unit, let the copies vote, repeat."""

import numpy as np

from seqtrawl.jit import i64, inline, routine
from seqtrawl.repeats.tandem.alignment import (
    DRAFT_PENALTY,
    Bench,
    align,
    column_after,
    extent,
    matches_after,
    position_after,
    unit_scoring,
)
from seqtrawl.repeats.tandem.arrays import EDIT_PENALTY, Window
from seqtrawl.repeats.tandem.settings import Limits
from seqtrawl.repeats.tandem.votes import count_votes, recount_close_votes, revise
from seqtrawl.repeats.tandem.waves import ENDLESS, Edits

ROUNDS = 8
_FEW_COPIES = 3
_SHORT_PERIOD = 16


@inline
def _middle_of_longest_match(edits: Edits, count: int) -> tuple[int, int]:
    """A position and its column that will stay aligned when the unit changes."""
    best = i64(0)
    for number in range(count + 1):
        if matches_after(edits, number) > matches_after(edits, best):
            best = number
    half = matches_after(edits, best) // 2
    return position_after(edits, best) + half, column_after(edits, best) + half


@inline
def _rotate(bench: Bench, period: int, origin: int) -> int:
    for at in range(period):
        bench.revised[at] = bench.unit[(origin + at) % period]
    return period


@inline
def _is_unchanged(bench: Bench, period: int, origin: int) -> bool:
    at = 0
    while at < period and bench.revised[at] == bench.unit[(origin + at) % period]:
        at += 1
    return at == period


@routine
def settle(
    packed: np.ndarray,
    window: Window,
    anchor: int,
    period: int,
    fixed: bool,
    limits: Limits,
    bench: Bench,
) -> tuple[int, int]:
    """Align `bench.unit`, a copy of which ends at `anchor`, and improve it unless it is fixed.

    Returns the final period and the count of edits. The alignment is left in `bench.edits`.

    With few copies behind it, a unit is itself a rough copy, and an edit costs less. Such an
    alignment could run on through any text of skewed composition, so it is kept near the anchor.
    """
    rough, credit, best = period >= _SHORT_PERIOD and not fixed, i64(0), -ENDLESS
    for round_ in range(1, ROUNDS + 1):
        reach = (_FEW_COPIES + 1) * period if rough else ENDLESS
        room = Window(max(window.low, anchor - reach), min(window.high, anchor + reach))
        scoring = unit_scoring(period, i64(DRAFT_PENALTY if rough else EDIT_PENALTY), credit)
        count = align(packed, room, anchor, period, limits.band, scoring, bench)
        start, end, columns = extent(bench.edits, count)
        score = end - start - period - EDIT_PENALTY * count
        hopeless = period > limits.max_period or 2 * columns < 3 * period
        if round_ == ROUNDS or score <= best or hopeless:
            break
        anchor, origin = _middle_of_longest_match(bench.edits, count)
        origin %= period
        if fixed:
            length = _rotate(bench, period, origin)
        else:
            count_votes(packed, period, count, bench)
            recount_close_votes(packed, period, count, bench)
            length = revise(bench, period, origin, limits.max_period)
            was_rough, rough = rough, columns < _FEW_COPIES * period
            stable = length == period and _is_unchanged(bench, period, origin)
            if length == 0 or (stable and rough == was_rough):
                break
        for at in range(length):
            bench.unit[at] = bench.revised[at]
        period, credit, best = length, end - anchor, score
    return period, count
