"""The consensus of an alignment's copies, column by column."""

import numpy as np

from seqtrawl.jit import i64, inline, routine, u64
from seqtrawl.repeats.tandem.alignment import (
    VOTE_KINDS,
    Bench,
    column_after,
    extent,
    matches_after,
    position_after,
)
from seqtrawl.repeats.tandem.waves import INSERTION, MISMATCH, Edits
from seqtrawl.store.text import base_at, count_up_to

_ABSENT, _INSERTED = 4, 5  # a column's votes: four bases, none, and four bases inserted before it
_CONTEXT = 7  # columns either side of a doubtful one. Such a stretch fits 16 bits.
_JURY = 64  # copies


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
def count_votes(packed: np.ndarray, period: int, count: int, bench: Bench) -> None:
    edits, votes = bench.edits, bench.votes
    first = edits.columns[0] + 1
    copies, extra = divmod(extent(edits, count)[2], period)
    for column in range(period):
        for kind in range(VOTE_KINDS):
            votes[column, kind] = 0
        beyond_first = column - first if column >= first else column - first + period
        votes[column, bench.unit[column]] = copies + (beyond_first < extra)
    for number in range(1, count + 1):
        kind, column = edits.kinds[number], edits.columns[number] % period
        base = base_at(packed, edits.positions[number])
        if kind != INSERTION:
            votes[column, bench.unit[column]] -= 1
            votes[column, base if kind == MISMATCH else _ABSENT] += 1
        elif edits.kinds[number - 1] != INSERTION or matches_after(edits, number - 1):
            votes[column, _INSERTED + base] += 1  # only the first base of a longer insertion


@inline
def _position_of(edits: Edits, count: int, column: int) -> int:
    before = count_up_to(edits.columns[: count + 1], column - 1) - 1
    return position_after(edits, before) + column - column_after(edits, before)


@routine
def _distance(packed: np.ndarray, start: int, end: int, places: int, length: int) -> int:
    """Myers' edit distance to a word that has bit `16 * base + i` of `places` for its base i."""
    rises, falls, distance = -1, 0, length
    for position in range(start, end):
        equal = places >> 16 * base_at(packed, position) & 0xFFFF | falls
        level = ((equal & rises) + rises ^ rises) | equal
        up, down = falls | ~(level | rises), rises & level
        distance += (up >> length - 1 & 1) - (down >> length - 1 & 1)
        up = up << 1 | 1
        rises, falls = down << 1 | ~(level | up), up & level
    return distance


@routine
def _edits_saved(
    packed: np.ndarray, period: int, count: int, column: int, inserted: int, bench: Bench
) -> int:
    """By inserting a base before a column, or with `inserted` at -1, by deleting the column."""
    old, new, length = 0, 0, 0
    for at in range(2 * _CONTEXT):
        base = i64(bench.unit[(column - _CONTEXT + at) % period])
        old |= 1 << 16 * base + at
        if at == _CONTEXT and inserted >= 0:
            new, length = new | 1 << 16 * inserted + length, length + 1
        if at != _CONTEXT or inserted >= 0:
            new, length = new | 1 << 16 * base + length, length + 1
    edits, saved = bench.edits, 0
    first, last = edits.columns[0] + 1 + _CONTEXT, edits.columns[count + 1] - _CONTEXT
    step = period * (1 + (last - first) // (period * _JURY))
    for middle in range(first + (column - first) % period, last + 1, step):
        start = _position_of(edits, count, middle - _CONTEXT)
        end = _position_of(edits, count, middle + _CONTEXT)
        saved += _distance(packed, start, end, old, i64(2 * _CONTEXT))
        saved -= _distance(packed, start, end, new, length)
    return saved


@routine
def recount_close_votes(packed: np.ndarray, period: int, count: int, bench: Bench) -> None:
    """Try each indel that a quarter of the copies want, and let it win if it saves edits.

    A copy with another edit nearby may show the indel in another column, or as a mismatch.
    """
    votes, column = bench.votes, 0
    while column < period:
        _, support, present = _tally(votes, column, i64(0), i64(bench.unit[column]))
        extra, agreeing, insertions = _tally(votes, column, i64(_INSERTED), i64(0))
        absent = votes[column, _ABSENT]
        copies, quorum = present + absent, max(2, (present + absent + 3) // 4)
        if absent > support or agreeing + insertions > copies:
            column += _CONTEXT  # the unit changes here anyway, and neighbouring votes may echo that
        elif absent >= quorum and _edits_saved(packed, period, count, column, i64(-1), bench) > 0:
            votes[column, _ABSENT], column = copies, column + _CONTEXT
        elif agreeing >= quorum and _edits_saved(packed, period, count, column, extra, bench) >= 0:
            votes[column, _INSERTED + extra], column = copies, column + _CONTEXT
        column += 1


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
        at = root if length % root == 0 else 0
        while root <= at < length and unit[u64(at)] == unit[u64(at - root)]:
            at += 1
        if at == length:
            return root
    return length


@inline
def revise(bench: Bench, period: int, origin: int, max_period: int) -> int:
    """Put the consensus, from column `origin` on, into `bench.revised`. Returns its length."""
    length, inserted = _elect(bench, period, origin, period)
    if 0 < length - max_period <= max_period // 100:  # a few copies fix a period no better
        length, _ = _elect(bench, period, origin, inserted - (length - max_period))
    return _shortest_root(bench.revised, length)
