"""From candidates to arrays.

An array *claims* its bases against candidates with much the same period or a longer one. So each
base is aligned for a few periods at most, however many multiples were seeded.
"""

import numpy as np

from seqtrawl.jit import i64, inline, kernel, routine, u8, u64
from seqtrawl.repeats.tandem.arrays import EDIT_PENALTY, Window
from seqtrawl.repeats.tandem.candidates import Candidate, clean_part
from seqtrawl.repeats.tandem.consensus import Bench, column_after, new_bench, position_after, settle
from seqtrawl.repeats.tandem.pieces import has_enough_copies, list_overruns, next_piece, worst_copy
from seqtrawl.repeats.tandem.runs import agreement
from seqtrawl.repeats.tandem.settings import Limits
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
def _load_draft(packed: np.ndarray, seed: Candidate, rotations: np.ndarray, bench: Bench) -> None:
    for at in range(seed.period):
        if len(rotations):
            bench.unit[at] = rotations[seed.phase + at]
        else:
            bench.unit[at] = base_at(packed, seed.anchor - seed.period + at)


@kernel
def grow_arrays(
    text: Text, window: Window, candidates: np.ndarray, rotations: np.ndarray, limits: Limits
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Align candidates in the order given. `rotations` is empty unless the motif is given.

    Returns the rows and motifs of `Arrays`, and for each alignment a candidate with its extent.
    Rows and candidates are flattened.
    """
    rows, motifs, grown = [i64(0)] * 0, [u8(0)] * 0, [i64(0)] * 0
    bench = new_bench(limits.max_period, window.high - window.low)
    edits, fixed = bench.edits, len(rotations) > 0
    claims = np.full(window.high - window.low, _UNCLAIMED, np.int32)  # the shortest period there
    for number in range(len(candidates)):
        low, high, draft, score, anchor, phase = candidates[number]
        clean = clean_part(text, count_up_to(text.clean_ends, high - 1), window)
        low, room = max(low, clean.low), clean
        pending = not _mostly_claimed(claims, low - window.low, high - window.low, draft)
        while True:
            if not pending:
                anchor, low = _next_anchor(
                    text.packed, claims, window.low, Window(low, high), draft
                )
                if fixed or not anchor:
                    break
                room, low = Window(max(low - draft, clean.low), clean.high), anchor
            pending = False
            _load_draft(
                text.packed, Candidate(low, high, draft, score, anchor, phase), rotations, bench
            )
            period, count = settle(text.packed, room, anchor, draft, fixed, limits, bench)
            start, end = edits.positions[0] + 1, edits.positions[count + 1]
            if 2 * (end - start - period - EDIT_PENALTY * count) < min(limits.min_score, 16):
                continue
            if not has_enough_copies(edits.columns[count + 1] - edits.columns[0] - 1, period):
                continue
            grown.extend((start, end, draft, score, anchor, phase))
            for at in range(start - window.low, end - window.low):
                claims[u64(at)] = min(claims[u64(at)], period, draft)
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
