"""The planner's estimates, in nanoseconds. They steer speed alone: any plan finds every hit."""

from math import comb
from typing import NamedTuple

import numpy as np

from seqtrawl.align.patterns import ANY_BASE, Patterns, plain_bases
from seqtrawl.align.probes import COLUMNS
from seqtrawl.jit import i64, inline, routine, u64
from seqtrawl.jit.intrinsics import leading_zeros, popcount

SEED, CANDIDATE, VERIFICATION = 30.0, 5.0, 80.0
SCAN_BLOCK, SCAN_WORD = 0.7, 0.35  # for each base of text: 64 rows of edits, 32 of mismatches
NARROWING = 128  # an interval with more suffixes than this is worth a binary search
MOST_ERRORS = 3  # in one piece

# Counts are multiplied as logarithms, in sixteenths of a bit.
BIT = 16
_LEAST_LOG = -8 * BIT
_POWERS = 2.0 ** (np.arange(_LEAST_LOG, 64 * BIT) / BIT)
_LOG_FRACTIONS = np.round(BIT * np.log2(1 + (np.arange(32) + 0.25) / 32)).astype(np.int64)
# By metric, errors and length: about how many strings lie that near to one.
_NEIGHBOURS = np.array(
    [
        [
            [sum(comb(rows, e) * choices**e for e in range(errors + 1)) for rows in range(33)]
            for errors in range(COLUMNS // 2)
        ]
        for choices in (3.0, 6.5)
    ]
)


class Census(NamedTuple):
    """What the planner knows of an index. It is the same on every rank, and so are the plans."""

    sums: np.ndarray  # running sums of the counts of prefixes
    count_length: int  # the length of those prefixes
    table_length: int  # that of the longest lookup table's
    size: int


class Profile(NamedTuple):
    """How common each stretch of one pattern is, by a Markov chain over the prefix counts."""

    heads: np.ndarray  # by row: the log count of the `head_length` rows from there on
    steps: np.ndarray  # running sums, over rows, of the log chance of a row after those before it
    branches: np.ndarray  # running sums of the log count of bases that a row accepts
    informative: np.ndarray  # by row: the first row from there on that is not N


@inline
def _log(count: int) -> int:
    zeros = leading_zeros(u64(count + 1))
    return BIT * (63 - zeros) + _LOG_FRACTIONS[u64(count + 1) << zeros >> 58 & u64(31)]


@inline
def _power(log: int) -> float:
    return _POWERS[u64(min(max(log - _LEAST_LOG, 0), len(_POWERS) - 1))]


@inline
def prefix_count(census: Census, word: int, length: int) -> int:
    """The suffixes that begin with the word's first `length` bases, up to `count_length`."""
    free = 2 * (census.count_length - length)
    first = word >> 63 - 2 * length >> 1 << free
    return census.sums[first + (u64(1) << free)] - census.sums[first]


@routine
def fill_profile(
    census: Census, patterns: Patterns, pattern: int, head_length: int, profile: Profile
) -> None:
    heads, steps, branches, informative = profile
    start, length, run = patterns.starts[pattern], patterns.lengths[pattern], 0
    steps[0] = branches[0] = 0
    for row in range(length):
        bases = popcount(u64(patterns.masks[start + row]))
        run = min(run + 1, census.count_length) if bases == 1 else 0
        branch = _log(max(bases, 1) - 1)
        step = branch - 2 * BIT
        if run:
            word, _ = plain_bases(patterns, start + row + 1 - run)
            step = _log(prefix_count(census, word, run)) - _log(prefix_count(census, word, run - 1))
        steps[row + 1], branches[row + 1] = steps[row] + step, branches[row] + branch
    informative[length] = length
    for row in range(length - 1, -1, -1):
        word, run = plain_bases(patterns, start + row)
        run, end = min(run, head_length), min(row + head_length, length)
        heads[row] = _log(prefix_count(census, word, run)) + steps[end] - steps[row + run]
        heads[row] += (end - row - head_length) * 2 * BIT
        informative[row] = informative[row + 1] if patterns.masks[start + row] == ANY_BASE else row


@inline
def _log_count(profile: Profile, head_length: int, row: int, rows: int) -> int:
    if rows < head_length:
        return profile.heads[u64(row)] + (head_length - rows) * (2 * BIT - 2)
    steps = profile.steps
    return profile.heads[u64(row)] + steps[u64(row + rows)] - steps[u64(row + head_length)]


class Terms(NamedTuple):
    """What is fixed while the planner weighs the cuts of one pattern."""

    edit: bool
    head_length: int
    candidate: float  # the cost of one, with its chance of being verified in vain


@inline
def first_seeded_row(profile: Profile, row: int, end: int, errors: int) -> int:
    """Leading Ns would only multiply the seeds, and leaving rows out of a piece loses nothing."""
    return min(profile.informative[u64(row)], end - errors - 1)


@inline
def piece_cost(
    census: Census, profile: Profile, terms: Terms, row: int, end: int, errors: int
) -> float:
    row = first_seeded_row(profile, row, end, errors)
    depth = min(end - row, census.table_length)
    branches = profile.branches[u64(row + depth)] - profile.branches[u64(row)]
    seeds, log_count = _power(branches), _log_count(profile, terms.head_length, row, depth)
    candidates = _power(log_count)
    if end - row > depth:
        narrowed = _power(_log_count(profile, terms.head_length, row, min(end - row, 32)))
        candidates = min(candidates, NARROWING * seeds + narrowed)
    if errors:  # a neighbour's count tends to lie between this string's and the average
        neighbours = _NEIGHBOURS[i64(terms.edit), errors, depth]
        log_average = _log(census.size) - 2 * BIT * depth + branches
        candidates += neighbours * _power(max(log_count + log_average >> 1, log_average))
        seeds *= neighbours
    return SEED * seeds + terms.candidate * candidates


@inline
def candidate_cost(edit: bool, other_rows: int, errors: int) -> float:
    """The cost of a chance candidate, when a probe may allow `errors` in `other_rows` more."""
    rows = min(other_rows, COLUMNS - 2 * errors * edit)
    if errors >= _NEIGHBOURS.shape[1] or rows <= errors:
        return CANDIDATE + VERIFICATION
    chance = _NEIGHBOURS[i64(edit), errors, rows] * _power(-2 * BIT * min(rows, 4))
    for _ in range(rows - 4):
        chance /= 4
    return CANDIDATE + VERIFICATION * min(chance, 1.0)


@inline
def scan_cost(size: int, edit: bool, length: int, limit: int) -> float:
    """On unrelated text, about half of the rows are edits, and three quarters are mismatches."""
    if edit:
        return size * SCAN_BLOCK * (1 + min(length - 1, 5 * limit >> 1) // 64)
    return size * SCAN_WORD * (1 + min(length - 1, 3 * limit >> 1) // 32)
