"""Tables as spreadsheets save them: any delimiter, quotes, stray spaces, empty rows, a title."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from difflib import get_close_matches
from itertools import chain, islice
from typing import NamedTuple

from seqtrawl.errors import SeqtrawlError
from seqtrawl.files import StrPath
from seqtrawl.formats.records import InputError, shown
from seqtrawl.formats.streams import LINE_BYTES, as_text, read_blocks, read_lines, source_name

SAMPLE_ROWS = 100  # how many rows show a table's layout
_DELIMITERS = "\t;,"  # on a tie the first wins: commas are the likeliest to be part of a cell
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\x1a"))


class Row(NamedTuple):
    line: int
    cells: list[str]  # stripped; the last is not empty

    @property
    def is_comment(self) -> bool:
        return re.match(r"#(?!\d)", self.cells[0]) is not None  # "#1" is a name

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


def read_rows(blocks: Iterable[bytes], source: str) -> Iterator[Row]:
    """The rows that are not empty. With no delimiter in sight, each has one cell."""
    csv.field_size_limit(max(csv.field_size_limit(), LINE_BYTES))
    lines = read_lines(blocks, source)
    sample = list(islice(lines, SAMPLE_ROWS))
    if sample and (declared := re.fullmatch(r'"?sep=([^"\s]|\t)"?\s*', sample[0])):  # Excel's hint
        delimiter, sample[0] = declared[1], ""
    else:
        delimiter = max(_DELIMITERS, key=lambda choice: _rows_split(sample, choice))
    after_quote = re.compile(rf'" +(?={re.escape(delimiter)}|$)')

    def tidied(line: str) -> str:
        line = line if line.isascii() and "\x1a" not in line else line.translate(_INVISIBLE)
        return (after_quote.sub('"', line) if '" ' in line else line) + "\n"

    reader = csv.reader(
        map(tidied, chain(sample, lines)), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    line = 1
    try:
        for record in reader:
            cells = [cell.strip() for cell in record]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error:
        problem = 'a quoted cell is not closed properly; end it with ", and double any " inside'
        raise InputError(source, line, problem) from None


def _rows_split(lines: list[str], delimiter: str) -> int:
    bare = (re.sub(r'"[^"]*"', "", line) for line in lines if not line.startswith("# "))
    return sum(delimiter in line for line in bare)


def read_sheet(
    path: StrPath, columns: Sequence[str], optional: Sequence[str] = ()
) -> list[tuple[int, dict[str, str]]]:
    """Each row under the header that has `columns`: its line, and its cells as text, by column.

    Column names come in lower case, with `_` for spaces and hyphens. Columns that were not asked
    for come too, unless their names look like slips for ones that were.
    """
    source = source_name(path)
    rows = list(read_rows(as_text(read_blocks(path), source), source))
    if not rows:
        raise SeqtrawlError(f"{source}: is empty; it needs a header with {', '.join(columns)}")
    if len(columns) > 1 and all(len(row.cells) == 1 for row in rows):  # lined up with spaces
        rows = [Row(row.line, row.cells[0].split()) for row in rows]
    header = max(rows, key=lambda row: (len(set(columns) & set(_keys(row))), not row.is_comment))
    keys = _checked_keys(header, source, columns, optional)
    table = []
    for row in rows:
        if row.line > header.line and not row.is_comment:
            for column, cell in enumerate(row.cells):
                if cell and (column >= len(keys) or not keys[column]):
                    problem = f"the cell {shown(cell)} is under no column name"
                    raise InputError(source, row.line, f"{problem}; check delimiters and quotes")
            table.append((row.line, {key: row.cell(at) for at, key in enumerate(keys) if key}))
    return table


def _keys(header: Row) -> list[str]:
    return [re.sub(r"[\s-]+", "_", cell.lstrip("# ").lower()) for cell in header.cells]


def _checked_keys(
    header: Row, source: str, columns: Sequence[str], optional: Sequence[str]
) -> list[str]:
    keys = _keys(header)
    absent = [name for name in (*columns, *optional) if name not in keys]
    for key in filter(None, keys):
        if keys.count(key) > 1:
            raise InputError(source, header.line, f"two columns are named {shown(key)}; keep one")
        if key not in (*columns, *optional) and (near := get_close_matches(key, absent, 1, 0.75)):
            problem = f"unknown column {shown(key)}; did you mean {near[0]!r}?"
            raise InputError(source, header.line, problem)
    if missing := [name for name in columns if name in absent]:
        problem = f"no column is named {missing[0]!r}; the header needs {', '.join(columns)}"
        raise InputError(source, header.line, problem)
    return keys
