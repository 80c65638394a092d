"""Cutting patterns into segments, and choosing between the tree and the scan.

Each row of a pattern gets an *allowance*, and a pattern's allowances add up to more than its
budget. Take any hit, and keep a running total of its costs less the allowances. The total ends
below zero, so from its last peak onwards it stays below that peak. Hence:

- From some row on, *every* stretch that starts there costs less than its allowances. The tree
  looks for such a *seed* from each row that has an allowance.
- However the pattern is cut, some segment costs less than its allowances. The scan cuts it so
  that each segment's limit fits a byte.
"""

import math
from typing import NamedTuple

import numpy as np

from seqtrawl.align.scored import CODE_COUNT, Patterns
from seqtrawl.index.bass.labels import MEMBERS
from seqtrawl.index.bass.tree import Tree
from seqtrawl.jit.vectors import VECTOR_BYTES

SATURATED = 255
COARSE_RANGE = 32  # costs are scaled down until no substitution costs more
SEED_ROWS = 24  # a seed that holds this long is seldom chance
SEGMENT_ALLOWANCE = 224

# A pattern's last seed must be long enough to be rare. Its rows share one allowance.
TAIL_ROWS, LONGEST_TAIL, ROWS_A_TAIL_ROW = 4, 12, 10
TAIL_SHARE = 0.7  # of what TAIL_ROWS rows would get elsewhere

# The cost model, in nanoseconds. Only the ratios matter to the choice of method.
SEED_NS, SEED_GROWTH = 600, 1.0
COLUMN_NS, CELL_NS, CELLS_A_MISMATCH = 8, 2, 1.5


class Coarse(NamedTuple):
    """Costs as bytes, rounded down, so that they never exceed the truth."""

    symbols: np.ndarray  # int64, by row
    allowances: np.ndarray  # int64: the sum over all rows before each, and lastly over all
    substitutions: np.ndarray  # uint8: the least cost of `symbol * SET_COUNT + set`
    insertions: np.ndarray  # uint8, by symbol
    deletion: int


class Segments(NamedTuple):
    """Stretches of rows to look for. All arrays are int64."""

    patterns: np.ndarray
    firsts: np.ndarray  # rows, counted over all patterns
    ends: np.ndarray
    rests: np.ndarray  # how many rows the pattern has from the first on

    def where(self, chosen: np.ndarray) -> "Segments":
        return Segments(*(column[chosen] for column in self))


class Plan:
    """A pattern's plan does not depend on the others in its batch, so all ranks plan alike."""

    def __init__(self, patterns: Patterns, usual: np.ndarray) -> None:
        self._patterns, self._lengths = patterns, np.diff(patterns.offsets)
        self._owners = np.repeat(np.arange(len(self._lengths)), self._lengths)
        exact = patterns.substitutions.reshape(-1, CODE_COUNT)[:, : MEMBERS.shape[1]]
        unit = max(1, -(-exact[usual][:, usual].max() // COARSE_RANGE))
        costs = np.minimum(exact // unit, SATURATED).astype(np.uint8)
        self._totals = patterns.budgets // unit + 1
        # A row's weight is what chance text costs there, summed over the usual letters.
        weights = costs[:, usual].sum(axis=1, dtype=np.int64)
        self._usual_weight, self._usual_count = max(1.0, weights[usual].mean()), len(usual)
        self._weights = _running_sum(weights[patterns.symbols])
        self.coarse = Coarse(
            patterns.symbols,
            _running_sum(self._allowances()),
            np.where(MEMBERS, costs[:, None], np.uint8(SATURATED)).min(axis=2).ravel(),
            np.minimum(patterns.insertions // unit, SATURATED).astype(np.uint8),
            int(min(patterns.deletion // unit, SATURATED)),
        )

    def _allowances(self) -> np.ndarray:
        """Each row's, in proportion to its weight but for the tail's."""
        offsets, owners, totals = self._patterns.offsets, self._owners, self._totals
        before, whole = self._weights[offsets[:-1]], np.diff(self._weights[offsets])
        tail_rows = np.minimum(TAIL_ROWS + self._lengths / ROWS_A_TAIL_ROW, LONGEST_TAIL)
        tail_weights = (tail_rows * self._usual_weight).astype(np.int64)
        tail_starts = self._weights.searchsorted(before + whole - tail_weights)
        tail_starts = np.clip(tail_starts, offsets[:-1], offsets[1:] - 1)
        tail_share = TAIL_SHARE * TAIL_ROWS * self._usual_weight / np.maximum(whole, 1)
        head_totals = totals - np.rint(totals * np.minimum(tail_share, 1)).astype(np.int64)
        head_weights = np.maximum(self._weights[tail_starts] - before, 1)
        reached = np.minimum(self._weights[1:] - before[owners], head_weights[owners])
        sums = -(-reached * head_totals[owners] // head_weights[owners])
        sums = np.where(np.arange(len(owners)) < tail_starts[owners], sums, totals[owners])
        return np.diff(sums + _running_sum(totals)[owners], prepend=0)

    def seeds(self) -> Segments:
        firsts = np.flatnonzero(np.diff(self.coarse.allowances))
        rests = self._patterns.offsets[self._owners[firsts] + 1] - firsts
        return Segments(self._owners[firsts], firsts, firsts + np.minimum(rests, SEED_ROWS), rests)

    def segments(self) -> Segments:
        """Each pattern that can have hits, cut into few segments with like allowances."""
        offsets, allowances = self._patterns.offsets, self.coarse.allowances
        counts = -(-self._totals // SEGMENT_ALLOWANCE)
        owners = np.repeat(np.arange(len(counts)), counts)
        steps = np.arange(len(owners)) - _running_sum(counts)[owners]
        marks = allowances[offsets[owners]] + self._totals[owners] * steps // counts[owners]
        firsts = np.maximum(allowances.searchsorted(marks), offsets[owners])
        ends = np.where(steps + 1 < counts[owners], np.roll(firsts, -1), offsets[owners + 1])
        cuts = Segments(owners, firsts, ends, offsets[owners + 1] - firsts)
        return cuts.where(self.limits(cuts) >= 0)

    def needs_scan(self, seeds: Segments) -> np.ndarray:
        """By pattern: whether one of its seeds might face only gaps, and so lead from no entry."""
        skips = _running_sum(self.coarse.insertions[self.coarse.symbols])
        limits = self.limits(seeds)
        empty = (skips[seeds.ends] - skips[seeds.firsts] <= limits) | (limits >= SATURATED)
        return np.bincount(seeds.patterns[empty], minlength=len(self._totals)) > 0

    def limits(self, segments: Segments) -> np.ndarray:
        return self.coarse.allowances[segments.ends] - self.coarse.allowances[segments.firsts] - 1

    def tree_effort(self, seeds: Segments, trees: list[Tree]) -> np.ndarray:
        """By pattern. A seed visits a power of the count of leaves, which grows with its limit."""
        efforts = np.zeros(len(seeds.firsts))
        for tree in trees:
            leaves = len(tree.firsts)
            depth = max(1, round(math.log(leaves, self._usual_count)))  # rows that choose a leaf
            top = seeds._replace(ends=np.minimum(seeds.ends, seeds.firsts + depth))
            weights = np.maximum(self._weights[top.ends] - self._weights[top.firsts], 1)
            slack = (self.limits(top) + 0.3) * self._usual_count / weights
            vagueness = np.maximum(0, 1 - weights / (0.75 * depth * self._usual_weight))
            efforts += SEED_NS * leaves ** np.minimum(SEED_GROWTH * slack + vagueness, 1)
        return np.bincount(seeds.patterns, efforts, len(self._totals))

    def scan_effort(self, segments: Segments, letters: int) -> np.ndarray:
        """By pattern. A column keeps about as many rows as chance text needs to pass the limit."""
        rows = segments.ends - segments.firsts
        weights = np.maximum(self._weights[segments.ends] - self._weights[segments.firsts], 1)
        mismatches = self.limits(segments) * self._usual_count * rows / weights
        columns = COLUMN_NS + CELL_NS * np.minimum(1 + CELLS_A_MISMATCH * mismatches, rows)
        return np.bincount(segments.patterns, columns * letters / VECTOR_BYTES, len(self._totals))


def _running_sum(values: np.ndarray) -> np.ndarray:
    return np.concatenate([[0], np.cumsum(values, dtype=np.int64)])
