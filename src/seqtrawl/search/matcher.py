"""The seam between the search pipeline and a way of matching.

The pipeline batches queries, merges ranks, thins, cuts, orders and writes. A matcher only finds
ends and aligns to them. It speaks in *costs*, where lower is better: the edit distance, or how
far a score falls short of the query's highest possible score.

A *pattern* is a query on one strand: pattern 2q is query q of the batch, and 2q + 1 its reverse
complement. Positions are those of the whole text, not of a record.
"""

from typing import NamedTuple, Protocol

import numpy as np

from seqtrawl.formats.batch import QueryBatch

POSITION_BITS = 44
POSITION_MASK = (1 << POSITION_BITS) - 1
CIGAR_LETTERS = "MIDNSHP=X"  # BAM's numbering
INSERTION, DELETION, MATCH, MISMATCH = 1, 2, 7, 8


class Ends(NamedTuple):
    """Places where patterns end, in any order, perhaps repeated."""

    keys: np.ndarray  # int64: pattern << POSITION_BITS | end
    ranks: np.ndarray  # int32: 2 * cost, plus 1 unless the gap-free alignment has that cost


class Alignments(NamedTuple):
    starts: np.ndarray  # int64
    operations: np.ndarray  # uint32: length << 4 | operation
    offsets: np.ndarray  # int64: alignment i has operations[offsets[i] : offsets[i + 1]]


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
        rank; copies with a worse rank do no harm. For `best`, only each query's lowest cost need
        be complete. Raises TooManyError rather than hold much more than `limit` ends.
        """

    def align(self, ends: Ends) -> Alignments:
        """One optimal alignment for each end, given in key order with its true rank."""


class Searcher(Protocol):
    """A search's settings, bound to an index and to this rank's share of it. Thread-safe."""

    def effort(self, batch: QueryBatch) -> np.ndarray:
        """A rough guess at each query's nanoseconds, the same on every rank. Sizes the tasks."""

    def prepare(self, batch: QueryBatch) -> Matcher:
        """Raises SeqtrawlError, naming the query, if one cannot be searched with these settings."""
