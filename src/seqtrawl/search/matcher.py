"""The seam between the search pipeline and a way of matching.

The pipeline batches queries, merges ranks, thins, cuts, orders and writes. A matcher only finds
ends and aligns to them, in the terms of `align.ends`.
"""

from typing import Protocol

import numpy as np

from seqtrawl.align.ends import Alignments, Ends
from seqtrawl.formats.batch import QueryBatch
from seqtrawl.formats.strings import Strings


class TooManyError(Exception):
    """A task outgrew its memory. The pipeline will split it and try the halves."""


class Matcher(Protocol):
    """One batch of queries, made ready for one index. Used by one thread."""

    gap_cost: int  # an end is thinned within cost // gap_cost positions; 0 thins nothing
    top_scores: np.ndarray | None  # int64, by query: score = this - cost. None shows distances.
    reach: int  # no alignment, and no thinning window, is longer than this

    def find_ends(self, low: int, high: int, limit: int | None) -> Ends:
        """The ends e, with low <= e <= high, that this rank's share of the index leads to.

        Over all ranks, each end within the threshold must appear at least once with its true
        rank, in any order; copies with a worse rank do no harm.
        For `best`, only each query's lowest cost need
        be complete. Raises TooManyError rather than hold much more than `limit` ends.
        """

    def align(self, ends: Ends) -> Alignments:
        """One optimal alignment for each end, given in key order with its true rank."""


class Searcher(Protocol):
    """A search's settings, bound to an index and to this rank's share of it. Thread-safe."""

    def effort(self, batch: QueryBatch) -> np.ndarray:
        """A rough guess at each query's nanoseconds, the same on every rank. Sizes the tasks."""

    def plan(self, batch: QueryBatch) -> Strings | None:
        """What every rank would work out alike, as bytes by query, if it is worth sharing."""

    def prepare(self, batch: QueryBatch, plans: Strings | None = None) -> Matcher:
        """Raises SeqtrawlError, naming the query, if one cannot be searched with these settings."""
