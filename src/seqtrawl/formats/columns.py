"""What the FASTA, FASTQ and BAM kernels share: the arrays that they fill, and two scans."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from seqtrawl.formats.records import Records
from seqtrawl.formats.streams import decoded
from seqtrawl.formats.strings import SLACK, Strings
from seqtrawl.jit import inline, u64
from seqtrawl.jit.intrinsics import trailing_zeros
from seqtrawl.jit.vectors import VECTOR_BYTES, load, store

NEWLINE, SPACE = b"\n "
_PADDING = b"\n" * (SLACK + 1)  # stops every scan, and leaves room to load a vector


class Columns(NamedTuple):
    """Room for what a kernel finds in one block."""

    letters: np.ndarray
    starts: np.ndarray
    lines: np.ndarray
    names: np.ndarray
    name_offsets: np.ndarray

    @classmethod
    def for_block(cls, size: int) -> "Columns":
        letters, names = (np.empty(size + SLACK, np.uint8) for _ in range(2))
        starts, lines, name_offsets = (np.empty(size // 2 + 2, np.int64) for _ in range(3))
        name_offsets[0] = 0
        return cls(letters, starts, lines, names, name_offsets)

    def records(
        self, source: str, count: int, letters: int, qualities: np.ndarray | None = None
    ) -> Records:
        offsets = self.name_offsets[: count + 1].copy()
        names = Strings.wrap(self.names[: offsets[-1]], offsets)
        if names.data.max() > 127:
            data = names.data.tobytes()
            names = Strings.of(decoded(data[start:end], source) for start, end in pairwise(offsets))
        starts, lines = self.starts[:count].copy(), self.lines[:count].copy()
        return Records(self.letters[:letters], starts, names, lines, qualities)


def padded(block: bytes) -> np.ndarray:
    return np.frombuffer(block + _PADDING, np.uint8)


@inline
def end_of_line(block: np.ndarray, at: int) -> int:
    step = VECTOR_BYTES
    while step == VECTOR_BYTES:
        step = trailing_zeros(load(block, at) == NEWLINE)
        at += step
    return at


@inline
def copy_name(block: np.ndarray, at: int, columns: Columns, record: int) -> int:
    """Copy the first word from `at` on as the record's name, and return where the word ends."""
    while block[u64(at)] <= SPACE and block[u64(at)] != NEWLINE:
        at += 1
    end, step = columns.name_offsets[u64(record)], VECTOR_BYTES
    while step == VECTOR_BYTES:
        vector = load(block, at)
        store(columns.names, end, vector)
        step = trailing_zeros(vector <= SPACE)
        at, end = at + step, end + step
    columns.name_offsets[u64(record + 1)] = end
    return at
