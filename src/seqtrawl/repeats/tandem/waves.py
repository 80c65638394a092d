"""Extending an alignment of the text to a guide, one edit at a time, while it pays.

The guide is the text itself a period earlier, or endless copies of a unit. Wave d holds, for each
diagonal (guide bases used, less text bases used), the most text that d edits can cover. A cell
scores that length less a penalty for each edit. Matches are skipped a word at a time, so the cost
follows the edits, not the length, and not the period.
"""

from typing import NamedTuple

import numpy as np

from seqtrawl.jit import i64, inline, kernel, routine, u64
from seqtrawl.jit.intrinsics import leading_zeros, trailing_zeros
from seqtrawl.store.text import word_at

FORWARD, BACKWARD = 1, -1
MISMATCH, INSERTION, DELETION = 0, 1, 2  # an insertion is a base that only the text has
ENDLESS = 1 << 60
_DEAD = -ENDLESS
_CELLS = 1 << 16


class Course(NamedTuple):
    """Where an extension starts in the text, and how far it may go."""

    packed: np.ndarray
    origin: int
    step: int  # FORWARD or BACKWARD
    room: int


class Guide(NamedTuple):
    """What the text is held against. Its bases are those of `packed`, from `origin` on."""

    packed: np.ndarray
    origin: int
    period: int  # 0 for plain text; else `packed` repeats its first 32 bases after the unit
    room: int
    band: int  # the furthest diagonal either way


class Scoring(NamedTuple):
    penalty: int  # for each edit
    debt: int  # a cell dies when it scores this far below zero,
    drop: int  # or this far below the best cell,
    spread: int  # or when it is over this many diagonals from its wave's leading cell


class Reach(NamedTuple):
    """The best cell of an extension."""

    length: int
    diagonal: int
    edits: int
    unfinished: bool  # the waves ran out of room: go on from this cell


class Waves(NamedTuple):
    """Diagonal k of wave d is `cells[centres[d] + k]`. Two dead cells lie either side of a wave."""

    cells: np.ndarray
    centres: np.ndarray


class Edits(NamedTuple):
    """An alignment's edits, left to right, and the bases of text and guide that each comes to."""

    kinds: np.ndarray
    positions: np.ndarray
    columns: np.ndarray  # counted on over the copies, with no remainder taken


@kernel
def new_waves() -> Waves:
    return Waves(np.empty(_CELLS, np.int64), np.empty(_CELLS, np.int64))


@inline
def _word(packed: np.ndarray, position: int) -> int:
    """`word_at`, which may start up to 31 bases before the text."""
    if position < 0:
        return word_at(packed, i64(0)) >> u64(-2 * position)
    return word_at(packed, position)


@inline
def slide(course: Course, guide: Guide, length: int, diagonal: int, limit: int) -> int:
    """Go on from `length` along a diagonal while bases match, to `limit` at most."""
    while length < limit:
        offset = length if course.step == FORWARD else -32 - length
        column = guide.origin + offset + course.step * diagonal
        if guide.period:
            column %= guide.period
        differing = _word(course.packed, course.origin + offset) ^ _word(guide.packed, column)
        if differing:
            bits = leading_zeros(differing) if course.step == FORWARD else trailing_zeros(differing)
            return min(length + (bits >> 1), limit)
        length += 32
    return limit


@inline
def _advance(course: Course, guide: Guide, cells: np.ndarray, before: int, diagonal: int) -> int:
    """How far one more edit leads along a diagonal, from the wave centred on `before`."""
    at = before + diagonal
    length = max(cells[u64(at)] + 1, cells[u64(at + 1)] + 1, cells[u64(at - 1)])
    limit = min(course.room, guide.room - diagonal)
    return slide(course, guide, length, diagonal, limit) if 0 <= length <= limit else _DEAD


@routine
def extend(course: Course, guide: Guide, scoring: Scoring, waves: Waves) -> Reach:
    cells, centres = waves
    score = slide(course, guide, i64(0), i64(0), min(course.room, guide.room))
    best = Reach(score, i64(0), i64(0), False)
    cells[0] = cells[1] = cells[3] = cells[4] = _DEAD
    cells[2], centres[0] = score, 2
    free, low, high, edits = 5, 0, 0, 0
    while True:
        low, high = max(low - 1, -guide.band), min(high + 1, guide.band)
        if free + high - low + 3 > len(cells):
            return Reach(best.length, best.diagonal, best.edits, best.edits > 0)
        before, centre = centres[u64(edits)], free - low
        edits += 1
        centres[u64(edits)], free = centre, centre + high + 3
        cells[u64(free - 2)] = cells[u64(free - 1)] = _DEAD
        leading, leader = _DEAD, 0
        for diagonal in range(low, high + 1):
            length = cells[u64(centre + diagonal)] = _advance(
                course, guide, cells, before, diagonal
            )
            ahead = length + (diagonal <= 0) > leading  # a tie goes to the diagonal nearest 0
            leading, leader = max(leading, length), diagonal if ahead else leader
        spent = scoring.penalty * edits
        needed = max(spent + max(score - scoring.drop, -scoring.debt), 0)
        if leading < needed:
            return best
        if leading - spent > score:
            score, best = leading - spent, Reach(leading, leader, edits, False)
        # A cell that is further behind the leader than twice the spread is unlikely to catch up.
        needed = max(needed, leading - 2 * scoring.spread)
        low, high = max(low, leader - scoring.spread), min(high, leader + scoring.spread)
        while cells[u64(centre + low)] < needed:
            low += 1
        while cells[u64(centre + high)] < needed:
            high -= 1


@inline
def _step_back(waves: Waves, wave: int, diagonal: int) -> tuple[int, int, int]:
    """The edit that led from a wave to a diagonal of the next: its kind, and the cell it left."""
    at = waves.centres[wave] + diagonal
    level, above, below = waves.cells[at], waves.cells[at + 1], waves.cells[at - 1]
    if level >= above and level + 1 >= below:
        return MISMATCH, level, diagonal
    if above + 1 >= below:
        return INSERTION, above, diagonal + 1
    return DELETION, below, diagonal - 1


@inline
def longest_match(reach: Reach, waves: Waves) -> tuple[int, int, int]:
    """The longest exact stretch on the way to a cell: its length, its far end and its diagonal."""
    end, diagonal = reach.length, reach.diagonal
    best = (i64(0), end, diagonal)
    for wave in range(reach.edits - 1, -1, -1):
        _, start, earlier = _step_back(waves, wave, diagonal)
        if end - start - 1 > best[0]:
            best = (end - start - 1, end, diagonal)
        end, diagonal = start, earlier
    return best if best[0] > end else (end, end, i64(0))


@inline
def _trace(
    course: Course, guide: Guide, reach: Reach, waves: Waves, edits: Edits, done: int
) -> None:
    """Write the edits of a forward extension, from entry `done + 1` on."""
    diagonal = reach.diagonal
    for wave in range(reach.edits - 1, -1, -1):
        kind, length, diagonal = _step_back(waves, wave, diagonal)
        edits.kinds[done + wave + 1] = kind
        edits.positions[done + wave + 1] = course.origin + length
        edits.columns[done + wave + 1] = guide.origin + length + diagonal


@routine
def walk(course: Course, guide: Guide, scoring: Scoring, waves: Waves, edits: Edits) -> Reach:
    """`extend` along a unit for any distance. Going forward, it lists the edits from entry 1 on."""
    length, diagonal, count = 0, 0, 0
    while True:
        leg = Course(
            course.packed, course.origin + course.step * length, course.step, course.room - length
        )
        column = guide.origin + course.step * (length + diagonal)
        onward = Guide(guide.packed, column, guide.period, guide.room, guide.band)
        debt = scoring.debt + length - scoring.penalty * count
        reach = extend(
            leg, onward, Scoring(scoring.penalty, debt, scoring.drop, scoring.spread), waves
        )
        if course.step == FORWARD:
            _trace(leg, onward, reach, waves, edits, count)
        length, diagonal = length + reach.length, diagonal + reach.diagonal
        count += reach.edits
        if not reach.unfinished:
            return Reach(length, diagonal, count, False)
