"""From candidates to arrays.

An array *claims* its bases against candidates with much the same period or a longer one. So each
base is aligned for a few periods at most, however many multiples were seeded.
"""

import numpy as np

from seqtrawl.jit import i64, inline, kernel, routine, u8, u64
from seqtrawl.repeats.tandem.alignment import Bench, column_after, extent, new_bench, position_after
from seqtrawl.repeats.tandem.arrays import EDIT_PENALTY, Window
from seqtrawl.repeats.tandem.candidates import clean_part
from seqtrawl.repeats.tandem.consensus import settle
from seqtrawl.repeats.tandem.pieces import has_enough_copies, list_overruns, next_piece, worst_copy
from seqtrawl.repeats.tandem.runs import agreement
from seqtrawl.repeats.tandem.settings import MIN_SCORE, Limits
from seqtrawl.repeats.tandem.waves import FORWARD
from seqtrawl.store.text import Text, base_at, count_up_to

_UNCLAIMED = np.iinfo(np.int32).max
_ANCHOR_BASES = 8


@inline
def _is_claimed(claims: np.ndarray, at: int, period: int) -> bool:
    return claims[u64(at)] <= period + period // 8


@inline
def _mostly_claimed(claims: np.ndarray, start: int, end: int, period: int) -> bool:
    held = 0
    for at in range(start, end):
        held += _is_claimed(claims, at, period)
    return 5 * held >= 4 * (end - start)


@inline
def _longest_agreement(packed: np.ndarray, low: int, high: int, period: int) -> tuple[int, int]:
    """The longest stretch of a range that equals the text a period earlier: length and end."""
    best, at = (i64(0), low), low
    while at < high:
        length = agreement(packed, at - period, period, i64(FORWARD), high - at)
        if length > best[0]:
            best = (length, at + length)
        at += length + 1
    return best


@routine
def _next_anchor(
    packed: np.ndarray, claims: np.ndarray, origin: int, rest: Window, period: int
) -> tuple[int, int]:
    """In the unclaimed parts of `rest`, the next place to grow from, and where its part starts.

    Neighbouring arrays with one period, such as (CT)n(CA)n, make a single candidate. This finds
    those that its own anchor did not lead to. The anchor is 0 if there is none.
    """
    start, step = rest.low, period + 4 * _ANCHOR_BASES
    while start < rest.high:
        end = start
        while end < min(rest.high, start + period + step):
            if _is_claimed(claims, end - origin, period):
                break
            end += 1
        length, anchor = _longest_agreement(packed, start + period, end, period)
        if length >= _ANCHOR_BASES + period // 16:
            return anchor, start
        start = start + step - _ANCHOR_BASES if end == start + period + step else end + 1
    return i64(0), start


@inline
def _load_draft(
    packed: np.ndarray, anchor: int, period: int, given: np.ndarray, bench: Bench
) -> None:
    for at in range(period):
        bench.unit[at] = given[at] if len(given) else base_at(packed, anchor - period + at)


@inline
def _claim(claims: np.ndarray, start: int, end: int, period: int) -> None:
    for at in range(start, end):
        claims[u64(at)] = min(claims[u64(at)], period)


@kernel
def grow_arrays(
    text: Text, window: Window, candidates: np.ndarray, rotations: np.ndarray, limits: Limits
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Align candidates in the order given. `rotations` is empty unless the motif is given.

    Returns the rows and motifs of `Arrays`, and for each alignment a candidate with its extent
    and score. Rows and candidates are flattened.
    """
    rows, motifs, grown = [i64(0)] * 0, [u8(0)] * 0, [i64(0)] * 0
    packed, origin, fixed = text.packed, window.low, len(rotations) > 0
    bench = new_bench(limits.max_period, window.high - origin)
    claims = np.full(window.high - origin, _UNCLAIMED, np.int32)  # the shortest period there
    for number in range(len(candidates)):
        low, high, draft, _, anchor, phase = candidates[number]
        room = clean = clean_part(text, count_up_to(text.clean_ends, high - 1), window)
        low = max(low, clean.low)
        anchored = not _mostly_claimed(claims, low - origin, high - origin, draft)
        while True:
            if not anchored:
                anchor, low = _next_anchor(packed, claims, origin, Window(low, high), draft)
                if fixed or not anchor:
                    break
                room, low = Window(max(low - draft, clean.low), clean.high), anchor
            anchored = False
            _load_draft(packed, anchor, draft, rotations[phase:], bench)
            period, count = settle(packed, room, anchor, draft, fixed, limits, bench)
            start, end, columns = extent(bench.edits, count)
            score = end - start - period - EDIT_PENALTY * count
            if 2 * score >= min(limits.min_score, MIN_SCORE) and has_enough_copies(columns, period):
                grown.extend((start, end, draft, score, anchor, phase))
                _claim(claims, start - origin, end - origin, min(period, draft))
                if period <= limits.max_period:
                    _add_pieces(bench, period, count, limits, rows, motifs)
    return np.array(rows), np.array(motifs), np.array(grown)


@kernel
def _add_pieces(
    bench: Bench, period: int, count: int, limits: Limits, rows: list[int], motifs: list[int]
) -> None:
    edits, overruns, last = bench.edits, np.empty(count + 2, np.int64), i64(0)
    list_overruns(edits, limits, overruns)
    while True:
        first, last = next_piece(edits, overruns, last, period, limits)
        if not last:
            return
        start, origin = position_after(edits, first), column_after(edits, first)
        rows.extend((start, edits.positions[last], period, edits.columns[last] - origin))
        rows.extend((last - first - 1, worst_copy(edits, first, last, period)))
        for at in range(period):
            motifs.append(bench.unit[(origin + at) % period])
