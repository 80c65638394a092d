"""Choosing, for each pattern, its pieces and their errors, or else a scan.

The pieces cover the pattern, and their (errors + 1) add up to k + 1. So any match within k holds
some piece within that piece's errors, wherever the cuts are. The planner only seeks cheap cuts.
"""

from typing import NamedTuple

import numpy as np

from seqtrawl.align.patterns import Patterns, plain_bases
from seqtrawl.formats.strings import Strings
from seqtrawl.jit import i64, inline, kernel, routine, u64
from seqtrawl.search.distance.costs import (
    BIT,
    CANDIDATE,
    MOST_ERRORS,
    SEED,
    Census,
    Profile,
    Terms,
    candidate_cost,
    fill_profile,
    first_seeded_row,
    piece_cost,
    prefix_count,
    scan_cost,
)

PIECE = np.dtype(
    [
        ("pattern", np.int32),
        ("row", np.int32),
        ("end", np.int32),
        ("errors", np.int32),
        ("seed_row", np.int32),  # the seeds spell the piece from this row on
    ]
)
MOST_DRIFT = 24  # how far a cut may move from its even place
_PLACES = 2 * MOST_DRIFT + 1
_TRIAL = 80.0  # one trial of a cut is allowed for each this many nanoseconds of expected work
_PROFILE_ROW = 60.0  # a row's profile is worth making if this much can be saved


class Plan(NamedTuple):
    pieces: np.ndarray  # PIECE, by pattern and row
    scanned: np.ndarray  # the patterns that have none, as a scan is cheaper

    def pack(self, queries: int) -> Strings:
        """Each query's pieces, as bytes that do not depend on its place in the batch."""
        pieces = self.pieces.copy()
        firsts = pieces["pattern"].searchsorted(2 * np.arange(queries + 1))
        pieces["pattern"] &= 1
        return Strings.wrap(pieces.view(np.uint8), firsts * PIECE.itemsize)

    @classmethod
    def unpack(cls, packed: Strings, chosen: np.ndarray) -> "Plan":
        pieces = packed.data[packed.offsets[0] : packed.offsets[-1]].copy().view(PIECE)
        pieces["pattern"] += np.repeat(2 * np.arange(packed.size), packed.lengths // PIECE.itemsize)
        return cls(pieces, chosen[~np.isin(chosen, pieces["pattern"])])


class _Scratch(NamedTuple):
    cuts: np.ndarray
    totals: np.ndarray  # the least cost up to each place of the last cut, then of this one
    choices: np.ndarray  # for each cut and place, the best place of the cut before


def make_plan(
    census: Census,
    patterns: Patterns,
    chosen: np.ndarray,
    limits: np.ndarray,
    edit: bool,
    may_scan: bool,
) -> Plan:
    """Plan the `chosen` patterns. `limits` holds k by pattern."""
    most = int(limits[chosen].max(initial=0)) + 2
    profile = Profile(*np.empty((4, int(patterns.lengths.max()) + 1), np.int64))
    scratch = _Scratch(
        np.empty(most, np.int64), np.empty(2 * _PLACES), np.empty(most * _PLACES, np.int8)
    )
    pieces = np.empty(int(limits[chosen].sum()) + len(chosen), PIECE)
    scanned = np.zeros(len(chosen), np.bool_)
    count = _plan_all(
        census, patterns, chosen, limits, edit, may_scan, profile, scratch, pieces, scanned
    )
    return Plan(pieces[:count], chosen[scanned])


@kernel
def _plan_all(
    census: Census,
    patterns: Patterns,
    chosen: np.ndarray,
    limits: np.ndarray,
    edit: bool,
    may_scan: bool,
    profile: Profile,
    scratch: _Scratch,
    pieces: np.ndarray,
    scanned: np.ndarray,
) -> int:
    count = i64(0)
    for at in range(len(chosen)):
        pattern = chosen[at]
        length, limit = patterns.lengths[pattern], limits[pattern]
        made = limit + 1
        if not _cut_evenly(census, patterns, pattern, limit, pieces, count):
            head_length = min(census.count_length, length // (limit + 1))
            fill_profile(census, patterns, pattern, head_length, profile)
            ceiling = scan_cost(census.size, edit, length, limit) if may_scan else np.inf
            terms = Terms(edit, head_length, CANDIDATE)
            made = _cut_well(
                census, profile, terms, length, limit, ceiling, scratch, pieces[count:]
            )
        for piece in range(count, count + made):
            pieces[piece].pattern = pattern
        scanned[at] = made == 0
        count += made
    return count


@inline
def _cut_evenly(
    census: Census, patterns: Patterns, pattern: int, limit: int, pieces: np.ndarray, first: int
) -> bool:
    """Write equal exact pieces, and tell whether they are too cheap to be worth improving."""
    length, known, cost = patterns.lengths[pattern], census.count_length, 0.0
    for number in range(limit + 1):
        piece = pieces[first + number]
        piece.row = piece.seed_row = length * number // (limit + 1)
        piece.end, piece.errors = length * (number + 1) // (limit + 1), 0
        word, plain = plain_bases(patterns, patterns.starts[pattern] + piece.row)
        rows = min(piece.end - piece.row, 32)
        if rows < known or plain < rows:
            return False
        if limit:
            last = word << 2 * (rows - known)
            count = min(prefix_count(census, word, known), prefix_count(census, last, known))
            chance = min(count, 4 * census.size >> 2 * known)  # the rest is taken for a repeat
            cost += CANDIDATE * (count - chance + (chance >> 2 * (rows - known)))
    return cost < _PROFILE_ROW * length


@routine
def _cut_well(
    census: Census,
    profile: Profile,
    terms: Terms,
    length: int,
    limit: int,
    ceiling: float,
    scratch: _Scratch,
    pieces: np.ndarray,
) -> int:
    """Write the cheapest pieces that cost less than `ceiling`, and return how many there are."""
    made, cuts = 0, scratch.cuts
    for errors in range(min(limit, MOST_ERRORS) + 1):
        count = (limit + errors + 1) // (errors + 1)
        if errors and ((limit + errors) // errors == count or SEED * count * 20**errors > ceiling):
            continue
        _share_rows(profile, length, limit, count, cuts)
        pair_errors = min(2 * (limit + 1) // count - 1, limit)
        pair_rows = (
            length // count if count > 3 else length - min(length // count, census.table_length)
        )
        terms = Terms(
            terms.edit, terms.head_length, candidate_cost(terms.edit, pair_rows, pair_errors)
        )
        cost = 0.0
        for number in range(count):
            allowed = _errors(limit, count, number)
            cost += piece_cost(census, profile, terms, cuts[number], cuts[number + 1], allowed)
        drift = int(min(np.sqrt(min(cost, ceiling) / (_TRIAL * count)) / 2, MOST_DRIFT))
        if drift:
            _move_cuts(census, profile, terms, limit, count, drift, scratch)
        cost = 0.0
        for number in range(count):
            allowed = _errors(limit, count, number)
            cost += _best_start(census, profile, terms, cuts[number], cuts[number + 1], allowed)[0]
        if cost < ceiling:
            made, ceiling = count, cost
            for number in range(count):
                piece = pieces[number]
                row, end, allowed = cuts[number], cuts[number + 1], _errors(limit, count, number)
                piece.row, piece.end, piece.errors = row, end, allowed
                piece.seed_row = _best_start(census, profile, terms, row, end, allowed)[1]
    return made


@inline
def _shares(limit: int, count: int, pieces: int) -> int:
    """The sum of errors + 1 over the first `pieces` of `count`."""
    return (limit + 1) * pieces // count


@inline
def _errors(limit: int, count: int, number: int) -> int:
    return _shares(limit, count, number + 1) - _shares(limit, count, number) - 1


@inline
def _share_rows(profile: Profile, length: int, limit: int, count: int, cuts: np.ndarray) -> None:
    """Cut so that each piece's information follows its errors, and its rows exceed them."""
    total, row = 2 * BIT * length - profile.branches[length], 0
    cuts[0], cuts[count] = 0, length
    for number in range(1, count):
        before = _shares(limit, count, number)
        row += _errors(limit, count, number - 1) + 1
        while (
            length - row > limit + 1 - before
            and (2 * BIT * row + BIT - profile.branches[row]) * (limit + 1) < total * before
        ):
            row += 1
        cuts[number] = row


@routine
def _move_cuts(
    census: Census,
    profile: Profile,
    terms: Terms,
    limit: int,
    count: int,
    drift: int,
    scratch: _Scratch,
) -> None:
    """Move each inner cut by up to `drift` rows, to the cheapest places, by dynamic programming."""
    cuts, totals, choices = scratch
    for place in range(2 * drift + 1):
        totals[place] = 0.0 if place == drift else np.inf
    for number in range(count):
        errors = _errors(limit, count, number)
        for place in range(2 * drift + 1):
            end, least = cuts[number + 1] + place - drift, np.inf
            if end == cuts[count] or (end < cuts[count] and number + 1 < count):
                for earlier in range(min(2 * drift + 1, end - errors - cuts[number] + drift)):
                    if totals[u64(earlier)] < least:
                        row = cuts[number] + earlier - drift
                        cost = totals[u64(earlier)] + piece_cost(
                            census, profile, terms, row, end, errors
                        )
                        if cost < least:
                            least, choices[number * _PLACES + place] = cost, earlier
            totals[_PLACES + place] = least
        for place in range(2 * drift + 1):
            totals[place] = totals[_PLACES + place]
    place = drift
    for number in range(count - 1, 0, -1):
        place = choices[number * _PLACES + place]
        cuts[number] += place - drift


@routine
def _best_start(
    census: Census, profile: Profile, terms: Terms, first: int, end: int, errors: int
) -> tuple[float, int]:
    """The cost and first row of the rarest stretch of a piece."""
    least, best = np.inf, first
    for row in range(first, max(end - census.table_length - errors, first) + 1):
        cost = piece_cost(census, profile, terms, row, end, errors)
        if cost < least:
            least, best = cost, row
    return least, first_seeded_row(profile, best, end, errors)
