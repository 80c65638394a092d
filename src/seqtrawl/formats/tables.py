"""Result tables: columns of arrays, printed as text or handed to the Python API."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from seqtrawl.errors import UsageError
from seqtrawl.formats.printing import (
    INTEGER_BYTES,
    NEWLINE,
    TAB,
    put_byte,
    put_bytes,
    put_integer,
)
from seqtrawl.formats.strings import SLACK, Strings
from seqtrawl.jit import kernel, u64


class Labels(NamedTuple):
    """A column of text: row i shows string `numbers[i]`."""

    strings: Strings
    numbers: np.ndarray


class Decimals(NamedTuple):
    """A column of fractions that are not negative: row i shows `scaled[i] / 10**places`."""

    scaled: np.ndarray
    places: int


Column = np.ndarray | Labels | Decimals | str  # integers, text, fractions, or one text for all
Table = Mapping[str, Column]
STRANDS = Strings.of("+-")
_TEXT = -1  # a column's style; any other is its count of decimal places


def header(names: Iterable[str]) -> bytes:
    return ("\t".join(names) + "\n").encode()


def format_rows(columns: Iterable[Column], joints: Sequence[str] | None = None) -> memoryview:
    """Print rows. `joints` holds the byte, or "", after each column: by default tabs, a newline."""
    columns = list(columns)
    rows = next(len(_values(column)) for column in columns if not isinstance(column, str))
    cells = np.empty((len(columns), rows), np.int64)
    ends = np.empty_like(cells)  # a text cell is the range of `pool` from its value to its end
    styles = np.zeros(len(columns), np.int64)
    pools, pooled, size = [], 0, SLACK + rows * len(columns)
    for at, column in enumerate(columns):
        if isinstance(column, str):
            column = Labels(Strings.of([column]), np.zeros(rows, np.int64))
        if isinstance(column, Labels) and rows:
            data, offsets = column.strings
            low, high = offsets[column.numbers.min()], offsets[column.numbers.max() + 1]
            np.add(offsets[column.numbers], pooled - low, out=cells[at])
            np.add(offsets[1:][column.numbers], pooled - low, out=ends[at])
            pools.append(data[low:high])
            pooled += high - low
            size += int(ends[at].sum() - cells[at].sum())
            styles[at] = _TEXT
        else:
            cells[at] = _values(column)
            styles[at] = column.places if isinstance(column, Decimals) else 0
            size += rows * (INTEGER_BYTES + styles[at] + 1)
    after = [TAB] * (len(columns) - 1) + [NEWLINE]
    if joints is not None:
        after = [ord(joint) if joint else 0 for joint in joints]
    pool = np.concatenate([*pools, np.zeros(SLACK, np.uint8)])
    out = np.empty(size, np.uint8)
    return out[: _print_rows(out, cells, ends, pool, styles, np.array(after, np.uint8))].data


@kernel
def _print_rows(
    out: np.ndarray,
    cells: np.ndarray,
    ends: np.ndarray,
    pool: np.ndarray,
    styles: np.ndarray,
    after: np.ndarray,
) -> int:
    at = 0
    for row in range(cells.shape[1]):
        for column in range(cells.shape[0]):
            value, style = cells[u64(column), u64(row)], styles[u64(column)]
            if style == _TEXT:
                at = put_bytes(out, at, pool, value, ends[u64(column), u64(row)])
            elif style == 0:
                at = put_integer(out, at, value)
            else:
                unit = 10**style
                point = put_integer(out, at, value // unit)
                at = put_integer(out, point, unit + value % unit)  # its leading 1 keeps the zeros
                put_byte(out, point, ord("."))
            if after[u64(column)]:
                at = put_byte(out, at, after[u64(column)])
    return at


def _values(column: np.ndarray | Labels | Decimals) -> np.ndarray:
    if isinstance(column, Labels):
        return column.numbers
    return column.scaled if isinstance(column, Decimals) else column


def to_arrays(tables: Iterable[Table]) -> dict[str, np.ndarray]:
    """Join one or more tables into plain arrays of int64, float64 or `str` objects."""
    pieces: dict[str, list[np.ndarray]] = {}
    for table in tables:
        for name, column in table.items():
            assert not isinstance(column, str)
            if isinstance(column, Labels):
                array = column.strings.pick(column.numbers)
            elif isinstance(column, Decimals):
                array = column.scaled / 10**column.places
            else:
                array = column.astype(np.int64)
            pieces.setdefault(name, []).append(array)
    return {name: np.concatenate(arrays) for name, arrays in pieces.items()}


def output_format(path: Path | None, known: Sequence[str]) -> str:
    """The format that an output's ending picks among `known`. No ending, or .txt, is TSV."""
    ending = path.suffix.lower().lstrip(".") if path else ""
    if ending in ("", "txt"):
        return "tsv"
    if ending not in known:
        endings = ", ".join(f".{name}" for name in known)
        raise UsageError(f"{path}: cannot write .{ending} here; end the name in one of {endings}")
    return ending
