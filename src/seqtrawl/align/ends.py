"""What verification finds and traceback takes, and what traceback gives.

A *pattern* is a query on one strand: pattern 2q is query q of the batch, and 2q + 1 its reverse
complement. Positions are those of the whole text, not of a record. A *cost* is an edit distance,
or how far a score falls short of the query's highest possible score.
"""

from typing import NamedTuple

import numpy as np

POSITION_BITS = 44
POSITION_MASK = (1 << POSITION_BITS) - 1
CIGAR_LETTERS = "MIDNSHP=X"  # BAM's numbering
INSERTION, DELETION, MATCH, MISMATCH = 1, 2, 7, 8


class Ends(NamedTuple):
    """Places where patterns end."""

    keys: np.ndarray  # int64: pattern << POSITION_BITS | end
    ranks: np.ndarray  # int32: 2 * cost, plus 1 unless the gap-free alignment has that cost

    @classmethod
    def empty(cls, size: int = 0) -> "Ends":
        return cls(np.empty(size, np.int64), np.empty(size, np.int32))

    @classmethod
    def join(cls, pieces: "list[Ends]") -> "Ends":
        if len(pieces) == 1:
            return pieces[0]
        return cls(*map(np.concatenate, zip(cls.empty(), *pieces, strict=True)))

    @property
    def size(self) -> int:
        return len(self.keys)

    @property
    def queries(self) -> np.ndarray:
        return self.keys >> POSITION_BITS + 1

    @property
    def positions(self) -> np.ndarray:
        return self.keys & POSITION_MASK

    @property
    def costs(self) -> np.ndarray:
        return self.ranks >> 1

    def take(self, chosen: np.ndarray | slice) -> "Ends":
        return Ends(self.keys[chosen], self.ranks[chosen])


class Alignments(NamedTuple):
    starts: np.ndarray  # int64
    operations: np.ndarray  # uint32: length << 4 | operation
    offsets: np.ndarray  # int64: alignment i has operations[offsets[i] : offsets[i + 1]]
