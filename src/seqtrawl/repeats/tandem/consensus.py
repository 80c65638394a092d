"""From one rough copy to a consensus: align the text to the unit, let the copies vote, repeat."""

from typing import NamedTuple

import numpy as np

from seqtrawl.jit import i64, inline, kernel, routine, u64
from seqtrawl.repeats.tandem.arrays import EDIT_PENALTY, Window
from seqtrawl.repeats.tandem.settings import Limits
from seqtrawl.repeats.tandem.waves import (
    BACKWARD,
    DELETION,
    ENDLESS,
    FORWARD,
    INSERTION,
    MISMATCH,
    Edits,
    Guide,
    Path,
    Scoring,
    Waves,
    new_waves,
    walk,
)
from seqtrawl.store.text import base_at

DRAFT_PENALTY = 3  # a copy differs from another copy more than from the consensus
DEBT, DROP = 8, 64
ROUNDS = 8
_SHORT_PERIOD = 16  # below it, a lenient penalty lets a unit run on through any skewed text
_ABSENT, _INSERTED = 4, 5  # a column's votes: four bases, none, and four bases inserted before it
_VOTE_KINDS = 9


class Bench(NamedTuple):
    """Scratch space for one array at a time."""

    unit: np.ndarray  # uint8, a base each
    revised: np.ndarray
    packed_unit: np.ndarray
    votes: np.ndarray
    waves: Waves
    edits: Edits  # entries 0 and count + 1 are mismatches just outside the array


@kernel
def new_bench(max_period: int, length: int) -> Bench:
    widest = 2 * max_period + 4  # a round of votes at most doubles a unit
    most = length // DRAFT_PENALTY + 3  # more edits would score below zero
    return Bench(
        np.empty(widest, np.uint8),
        np.empty(widest, np.uint8),
        np.zeros(widest // 4 + 20, np.uint8),
        np.empty((widest, _VOTE_KINDS), np.int64),
        new_waves(),
        Edits(np.empty(most, np.uint8), np.empty(most, np.int64), np.empty(most, np.int64)),
    )


@inline
def unit_scoring(period: int, penalty: int, credit: int) -> Scoring:
    """Diagonals a period apart are the same, so a short unit needs only a narrow wave."""
    return Scoring(penalty, DEBT + credit, min(DROP, 20 + period), min(1 + period // 4, 16))


@inline
def position_after(edits: Edits, number: int) -> int:
    return edits.positions[number] + (edits.kinds[number] != DELETION)


@inline
def column_after(edits: Edits, number: int) -> int:
    return edits.columns[number] + (edits.kinds[number] != INSERTION)


@inline
def matches_after(edits: Edits, number: int) -> int:
    return edits.positions[number + 1] - position_after(edits, number)


@routine
def pack_unit(unit: np.ndarray, period: int, packed: np.ndarray) -> None:
    """Pack the unit and its next 36 bases, as a `Guide` needs."""
    column = 0
    for at in range(period // 4 + 10):
        byte = 0
        for _ in range(4):
            byte = byte << 2 | unit[u64(column)]
            column = column + 1 if column + 1 < period else 0
        packed[at] = byte


@inline
def _align(
    packed: np.ndarray, window: Window, anchor: int, guide: Guide, scoring: Scoring, bench: Bench
) -> int:
    """Go left from the anchor to find the start, then right from there. Counts the edits."""
    edits = bench.edits
    leftward = Path(packed, anchor, i64(BACKWARD), anchor - window.low)
    left = walk(leftward, guide, scoring, bench.waves, edits)
    start, column = anchor - left.length, -(left.length + left.diagonal) % guide.period
    rightward = Path(packed, start, i64(FORWARD), window.high - start)
    turned = Guide(guide.packed, column, guide.period, guide.room, guide.band)
    right = walk(
        rightward, turned, unit_scoring(guide.period, scoring.penalty, i64(0)), bench.waves, edits
    )
    last = right.edits + 1
    edits.kinds[0] = edits.kinds[last] = MISMATCH
    edits.positions[0], edits.positions[last] = start - 1, start + right.length
    edits.columns[0], edits.columns[last] = column - 1, column + right.length + right.diagonal
    return right.edits


@inline
def _before_longest_match(edits: Edits, count: int) -> int:
    best = i64(0)
    for number in range(count + 1):
        if matches_after(edits, number) > matches_after(edits, best):
            best = number
    return best


@inline
def _count_votes(packed: np.ndarray, period: int, count: int, fixed: bool, bench: Bench) -> None:
    """Each copy votes for the unit's base, but where it has an edit and the unit is not fixed."""
    edits, votes = bench.edits, bench.votes
    first, last = edits.columns[0] + 1, edits.columns[count + 1]
    copies, extra = divmod(last - first, period)
    for column in range(period):
        for kind in range(_VOTE_KINDS):
            votes[column, kind] = 0
        beyond_first = column - first if column >= first else column - first + period
        votes[column, bench.unit[column]] = copies + (beyond_first < extra)
    for number in range(1, 1 if fixed else count + 1):
        kind, column = edits.kinds[number], edits.columns[number] % period
        base = base_at(packed, edits.positions[number])
        if kind != INSERTION:
            votes[column, bench.unit[column]] -= 1
            votes[column, base if kind == MISMATCH else _ABSENT] += 1
        elif edits.kinds[number - 1] != INSERTION or matches_after(edits, number - 1):
            votes[column, _INSERTED + base] += 1  # only the first base of a longer insertion


@inline
def _tally(votes: np.ndarray, column: int, first: int, favourite: int) -> tuple[int, int, int]:
    """Of four bases' votes from `first` on: the winner, its votes, and all of them."""
    winner, total = favourite, 0
    for base in range(4):
        total += votes[column, first + base]
        if votes[column, first + base] > votes[column, first + winner]:
            winner = base
    return winner, votes[column, first + winner], total


@routine
def _elect(bench: Bench, period: int, origin: int, allowed: int) -> tuple[int, int]:
    """Write the unit that needs the fewest edits, from column `origin` on, into `bench.revised`.

    Returns its length, and how many bases were inserted, which is `allowed` at most.
    """
    length, inserted = 0, 0
    for step in range(period):
        column = origin + step - (period if origin + step >= period else 0)
        base, support, present = _tally(bench.votes, column, i64(0), i64(bench.unit[column]))
        absent = bench.votes[column, _ABSENT]
        extra, agreeing, insertions = _tally(bench.votes, column, i64(_INSERTED), i64(0))
        # On a tie the base is in: two copies lose a base more often than they gain the same one.
        if agreeing + insertions + (agreeing > 1) > present + absent and inserted < allowed:
            bench.revised[length] = extra
            length, inserted = length + 1, inserted + 1
        if support >= absent:
            bench.revised[length] = base
            length += 1
    return length, inserted


@inline
def _shortest_root(unit: np.ndarray, length: int) -> int:
    """The length of the shortest word that the unit is a power of."""
    for root in range(1, length // 2 + 1):
        at = root
        while at < length and unit[at] == unit[at - root]:
            at += 1
        if at == length and length % root == 0:
            return root
    return length


@inline
def _revise(bench: Bench, period: int, origin: int, max_period: int) -> int:
    """Put the consensus, from column `origin` on, into `bench.revised`. Returns its length."""
    length, inserted = _elect(bench, period, origin, period)
    if (
        0 < length - max_period <= max_period // 100
    ):  # a few copies fix a period no better than that
        length, _ = _elect(bench, period, origin, inserted - (length - max_period))
    return _shortest_root(bench.revised, length)


@inline
def _is_unchanged(bench: Bench, period: int, origin: int) -> bool:
    at = 0
    while at < period and bench.revised[at] == bench.unit[(origin + at) % period]:
        at += 1
    return at == period


@inline
def _penalty(few_copies: bool) -> int:
    """With few copies behind it, a unit is itself a rough copy, so each edit says less."""
    return i64(DRAFT_PENALTY if few_copies else EDIT_PENALTY)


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
    """
    edits, unit = bench.edits, bench.unit
    penalty, credit, best = _penalty(period >= _SHORT_PERIOD and not fixed), i64(0), -ENDLESS
    for round_ in range(1, ROUNDS + 1):
        pack_unit(unit, period, bench.packed_unit)
        guide = Guide(bench.packed_unit, i64(0), period, i64(ENDLESS), limits.band)
        count = _align(packed, window, anchor, guide, unit_scoring(period, penalty, credit), bench)
        columns, end = edits.columns[count + 1] - edits.columns[0] - 1, edits.positions[count + 1]
        score = end - edits.positions[0] - period - EDIT_PENALTY * count
        if (
            round_ == ROUNDS
            or score <= best
            or period > limits.max_period
            or 2 * columns < 3 * period
        ):
            break
        # The longest exact stretch will outlast a change of the unit: anchor in its middle.
        sound = _before_longest_match(edits, count)
        half = matches_after(edits, sound) // 2
        anchor = position_after(edits, sound) + half
        origin = (column_after(edits, sound) + half) % period
        _count_votes(packed, period, count, fixed, bench)
        length = _revise(bench, period, origin, limits.max_period)
        onward = _penalty(columns < 3 * period and not fixed)
        stable = length == period and onward == penalty and _is_unchanged(bench, period, origin)
        if length == 0 or (stable and not fixed):
            break
        for at in range(length):
            unit[at] = bench.revised[at]
        period, penalty, credit, best = length, onward, end - anchor, score
    return period, count
