"""Aligning the text around an anchor to endless copies of a unit."""

from typing import NamedTuple

import numpy as np

from seqtrawl.jit import i64, inline, kernel, routine, u64
from seqtrawl.repeats.tandem.arrays import Window
from seqtrawl.repeats.tandem.waves import (
    BACKWARD,
    DELETION,
    ENDLESS,
    FORWARD,
    INSERTION,
    MISMATCH,
    Course,
    Edits,
    Guide,
    Scoring,
    Waves,
    new_waves,
    walk,
)

DRAFT_PENALTY = 3  # a copy differs from another copy more than from the consensus
VOTE_KINDS = 9
_DEBT, _MIN_DROP, _MAX_DROP, _MAX_SPREAD = 8, 20, 64, 16


class Bench(NamedTuple):
    """Scratch space for one array at a time."""

    unit: np.ndarray  # uint8, a base each
    revised: np.ndarray
    packed_unit: np.ndarray
    votes: np.ndarray
    waves: Waves
    edits: Edits  # entries 0 and count + 1 are mismatches just outside the alignment


@kernel
def new_bench(max_period: int, length: int) -> Bench:
    widest = 2 * max_period + 4  # a round of votes at most doubles a unit
    most = length // DRAFT_PENALTY + 3  # more edits would score below zero
    return Bench(
        np.empty(widest, np.uint8),
        np.empty(widest, np.uint8),
        np.zeros(widest // 4 + 20, np.uint8),
        np.empty((widest, VOTE_KINDS), np.int64),
        new_waves(),
        Edits(np.empty(most, np.uint8), np.empty(most, np.int64), np.empty(most, np.int64)),
    )


@inline
def unit_scoring(period: int, penalty: int, credit: int) -> Scoring:
    """Diagonals a period apart are the same, so a short unit needs only a narrow wave."""
    drop, spread = min(_MIN_DROP + period, _MAX_DROP), min(1 + period // 4, _MAX_SPREAD)
    return Scoring(penalty, _DEBT + credit, drop, spread)


@inline
def position_after(edits: Edits, number: int) -> int:
    return edits.positions[number] + (edits.kinds[number] != DELETION)


@inline
def column_after(edits: Edits, number: int) -> int:
    return edits.columns[number] + (edits.kinds[number] != INSERTION)


@inline
def matches_after(edits: Edits, number: int) -> int:
    return edits.positions[number + 1] - position_after(edits, number)


@inline
def extent(edits: Edits, count: int) -> tuple[int, int, int]:
    """A whole alignment's start and end, and how many of the unit's bases it uses."""
    columns = edits.columns[count + 1] - edits.columns[0] - 1
    return edits.positions[0] + 1, edits.positions[count + 1], columns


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
def align(
    packed: np.ndarray,
    room: Window,
    anchor: int,
    period: int,
    band: int,
    scoring: Scoring,
    bench: Bench,
) -> int:
    """Go left from where a copy ends to find the start, then right from there. Counts the edits."""
    edits = bench.edits
    pack_unit(bench.unit, period, bench.packed_unit)
    guide = Guide(bench.packed_unit, i64(0), period, i64(ENDLESS), band)
    leftward = Course(packed, anchor, i64(BACKWARD), anchor - room.low)
    left = walk(leftward, guide, scoring, bench.waves, edits)
    start, column = anchor - left.length, -(left.length + left.diagonal) % period
    guide = Guide(bench.packed_unit, column, period, i64(ENDLESS), band)
    rightward = Course(packed, start, i64(FORWARD), room.high - start)
    right = walk(
        rightward, guide, unit_scoring(period, scoring.penalty, i64(0)), bench.waves, edits
    )
    last = right.edits + 1
    edits.kinds[0] = edits.kinds[last] = MISMATCH
    edits.positions[0], edits.positions[last] = start - 1, start + right.length
    edits.columns[0], edits.columns[last] = column - 1, column + right.length + right.diagonal
    return right.edits
