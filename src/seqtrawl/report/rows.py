"""Result tables read back a block at a time, with no object for each row."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from seqtrawl.errors import SeqtrawlError
from seqtrawl.formats.columns import padded
from seqtrawl.formats.printing import NEWLINE, TAB, put_bytes
from seqtrawl.formats.strings import SLACK, Strings
from seqtrawl.jit import i64, kernel, u64
from seqtrawl.jit.intrinsics import trailing_zeros
from seqtrawl.jit.vectors import VECTOR_BYTES, load

BLOCK_BYTES = 1 << 21


class Rows:
    """Consecutive rows. Cell i, counted row by row, lies between bounds i and i + 1."""

    def __init__(self, columns: list[str], data: np.ndarray, bounds: np.ndarray, first: int):
        self._columns, self._data, self._bounds = columns, data, bounds
        self.first, self.size = first, len(bounds) // len(columns)

    def integers(self, column: str) -> np.ndarray:
        """A column of whole numbers, in which NA is 0."""
        return _integers(self._data, self._bounds, self._columns.index(column), len(self._columns))

    def strings(self, column: str) -> Strings:
        place, width = self._columns.index(column), len(self._columns)
        return Strings.wrap(*_strings(self._data, self._bounds, place, width))

    def row(self, number: int) -> dict[str, str]:
        width = len(self._columns)
        start, end = self._bounds[[number * width, (number + 1) * width]]
        cells = self._data[start + 1 : end].tobytes().decode().split("\t")
        return dict(zip(self._columns, cells, strict=True))


def columns_of(path: Path) -> list[str]:
    with path.open("rb") as stream:
        return stream.readline().decode().rstrip("\n").split("\t")


def read_table(path: Path, multiple: int = 1) -> Iterator[Rows]:
    """Yield the rows under the header, a multiple of `multiple` at a time."""
    columns = columns_of(path)
    width, rest, first = len(columns), b"", 0
    with path.open("rb") as stream:
        stream.readline()
        while block := stream.read(BLOCK_BYTES):
            data = padded(block := rest + block)
            bounds = _bounds(data, len(block))
            count = (len(bounds) - 1) // (width * multiple) * multiple
            bounds = bounds[: count * width + 1]
            if (data[bounds[width::width]] != NEWLINE).any():
                rest = block
                break
            if count:
                yield Rows(columns, data, bounds, first)
            rest, first = block[bounds[-1] + 1 :], first + count
    if rest:
        raise SeqtrawlError(f"{path}: has broken rows; delete it, and run the workflow again")


@kernel
def _bounds(data: np.ndarray, size: int) -> np.ndarray:
    """-1, and then the place of each tab and newline."""
    bounds = np.empty(size + 1, np.int32)
    bounds[0], count = -1, i64(1)
    for at in range(0, size, VECTOR_BYTES):
        vector = load(data, at)
        marks = (vector == TAB) | (vector == NEWLINE)
        while marks and at + trailing_zeros(marks) < size:
            bounds[u64(count)] = at + trailing_zeros(marks)
            marks, count = marks & marks - u64(1), count + 1
    return bounds[:count]


@kernel
def _integers(data: np.ndarray, bounds: np.ndarray, column: int, width: int) -> np.ndarray:
    values = np.empty((len(bounds) - 1) // width, np.int64)
    for row in range(len(values)):
        start, value = bounds[u64(row * width + column)] + 1, i64(0)
        for at in range(start, bounds[u64(row * width + column + 1)]):
            if ord("0") <= data[u64(at)] <= ord("9"):
                value = 10 * value + i64(data[u64(at)]) - ord("0")
        values[row] = -value if data[u64(start)] == ord("-") else value
    return values


@kernel
def _strings(
    data: np.ndarray, bounds: np.ndarray, column: int, width: int
) -> tuple[np.ndarray, np.ndarray]:
    out = np.empty(len(data) + SLACK, np.uint8)
    offsets = np.zeros((len(bounds) - 1) // width + 1, np.int64)
    for row in range(len(offsets) - 1):
        cell = row * width + column
        start, end = i64(bounds[u64(cell)]) + 1, i64(bounds[u64(cell + 1)])
        offsets[row + 1] = put_bytes(out, offsets[row], data, start, end)
    return out, offsets
