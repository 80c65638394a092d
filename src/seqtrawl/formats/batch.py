"""Queries as the readers hand them over."""

from typing import NamedTuple

import numpy as np

from seqtrawl.formats.strings import Strings


class QueryBatch(NamedTuple):
    """Consecutive queries of one source."""

    names: Strings
    letters: Strings  # upper case, never empty, all of the alphabet asked for; in DNA, U is T
    qualities: Strings | None  # Phred + 33, where the source has them
    first: int  # how many queries came before
    source: str  # the file's name, for messages

    @property
    def size(self) -> int:
        return self.names.size

    def between(self, first: int, end: int) -> "QueryBatch":
        """Queries `first` to `end - 1` of this batch, with no copy."""
        return QueryBatch(
            self.names.between(first, end),
            self.letters.between(first, end),
            self.qualities.between(first, end) if self.qualities else None,
            self.first + first,
            self.source,
        )


def one_letter_a_place(letters: Strings) -> Strings:
    """Queries with each class, such as [FL], cut down to its closing bracket."""
    data = letters.data[letters.offsets[0] : letters.offsets[-1]]
    if data.max(initial=0) < ord("["):
        return letters
    kept = np.cumsum((data == ord("[")).astype(np.int64) - (data == ord("]"))) == 0
    return Strings.wrap(
        data[kept], np.append(0, kept.cumsum())[letters.offsets - letters.offsets[0]]
    )
