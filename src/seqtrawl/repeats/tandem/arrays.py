"""Tandem arrays in bulk, and the choice of one for each locus."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from seqtrawl.jit import kernel

EDIT_PENALTY = 4
START, END, PERIOD, COLUMNS, EDITS, WORST_COPY = range(6)  # COLUMNS: motif bases aligned, in all
FIELDS = 6


class Window(NamedTuple):
    """A range of the whole text."""

    low: int
    high: int


class Arrays(NamedTuple):
    rows: np.ndarray  # int64, FIELDS wide
    motifs: np.ndarray  # uint8 base codes: each row's, end to end

    @classmethod
    def join(cls, batches: Iterable["Arrays"]) -> "Arrays":
        empty = cls(np.empty((0, FIELDS), np.int64), np.empty(0, np.uint8))
        rows, motifs = zip(empty, *batches, strict=True)
        return cls(np.concatenate(rows), np.concatenate(motifs))

    @property
    def offsets(self) -> np.ndarray:
        """Where each motif starts, and where the last ends."""
        return np.concatenate([[0], self.rows[:, PERIOD].cumsum()])

    @property
    def scores(self) -> np.ndarray:
        start, end, period, _, edits, _ = self.rows.T
        return end - start - period - EDIT_PENALTY * edits

    def take(self, numbers: np.ndarray) -> "Arrays":
        periods = self.rows[numbers, PERIOD]
        shifts = self.offsets[numbers] - (periods.cumsum() - periods)
        places = shifts.repeat(periods) + np.arange(periods.sum())
        return Arrays(self.rows[numbers], self.motifs[places])

    def in_order(self) -> "Arrays":
        return self.take(np.lexsort(self.rows.T[[PERIOD, END, START]]))

    def split_before(self, horizon: int) -> tuple["Arrays", "Arrays"]:
        """The arrays with no chain of overlaps that leads past `horizon`, and the rest."""
        order = self.rows[:, START].argsort(kind="stable")
        reach = np.maximum.accumulate(self.rows[order, END])
        following = np.append(self.rows[order[1:], START], horizon)
        breaks = np.flatnonzero(reach <= np.minimum(following, horizon))
        cut = breaks[-1] + 1 if len(breaks) else 0
        return self.take(order[:cut]), self.take(order[cut:])

    def one_a_locus(self) -> "Arrays":
        """Best first, keep each array of which better ones cover no more than half."""
        if not len(self.rows):
            return self
        order = np.lexsort((self.rows[:, START], self.rows[:, PERIOD], -self.scores))
        low = self.rows[:, START].min()
        kept = _mostly_new(self.rows[order, START] - low, self.rows[order, END] - low)
        return self.take(order[kept]).in_order()


@kernel
def _mostly_new(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    covered = np.zeros(ends.max(), np.uint8)
    kept = np.zeros(len(starts), np.bool_)
    for number in range(len(starts)):
        places = covered[starts[number] : ends[number]]
        if 2 * places.sum() <= len(places):
            kept[number] = True
            places.fill(1)
    return kept
