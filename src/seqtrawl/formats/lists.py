"""Plain lists of queries: one sequence a line, or columns with names and sequences.

The first rows show the layout. Only a header that is recognised, and what stands above it, is
passed over: every other row is a query, or an error.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice, pairwise

from seqtrawl.formats.entries import Entry, bare_letters
from seqtrawl.formats.letters import CLASS_MARKS, QUERY_ALPHABETS, undecorated
from seqtrawl.formats.records import InputError, shown
from seqtrawl.formats.sheets import SAMPLE_ROWS, Row, read_rows

_SEQUENCE_TITLE = re.compile(
    r"sequence|(?<![a-z])(seq|query|queries|oligo|primer|probe|guide|(proto)?spacer|barcode|motif"
    r"|pattern|target|forward|reverse|base|(sg|g|cr)?rna|dna|peptide|epitope|protein)s?(?![a-z])",
    re.IGNORECASE,
)
_NAME_TITLES = [re.compile(title) for title in (r"(?i)^name$", r"(?i)name\b", r"(?i)(\b|_)id\b")]
_TELLING_LETTERS = 6  # a shorter cell may be a word, such as NA or May, spelled like a sequence


def read_list(blocks: Iterable[bytes], source: str, alphabet: str) -> Iterator[Entry]:
    rows = read_rows(blocks, source)
    sample = list(islice(rows, SAMPLE_ROWS))
    if _names_before_spaces([row for row in sample if not row.is_comment], source, alphabet):
        sample, rows = list(map(_split_name, sample)), map(_split_name, rows)
    header, candidates = _find_header(sample, alphabet)
    body = [row for row in sample if not row.is_comment and row.line > header.line]
    candidates = candidates or _sequence_columns(body, alphabet)
    if len(candidates) > 1:
        numbers = " and ".join(str(column + 1) for column in candidates[:2])
        problem = f"columns {numbers} both hold sequences; head the one to search for 'sequence'"
        raise InputError(source, header.line or body[0].line, problem)
    letters = candidates[0]
    names = _name_column(header, body, letters)
    for number, row in enumerate(chain(body, (row for row in rows if not row.is_comment)), 1):
        name, text = "" if names is None else row.cell(names), row.cell(letters)
        if text.lower() == "sequence":  # which is also a peptide
            raise InputError(source, row.line, "a header among the queries; keep one, at the top")
        if name and not text and len(row.cells) == 1 and _is_sequence(name.split()[-1], alphabet):
            problem = f"{shown(name)} stands alone; give each row a name cell and a sequence cell"
            raise InputError(source, row.line, problem)
        yield Entry(row.line, name or f"query{number}", text)


def _titles_sequences(cell: str) -> bool:
    return _SEQUENCE_TITLE.search(cell) is not None


def _titles_names(cell: str) -> bool:
    return any(title.search(cell) for title in _NAME_TITLES)


def _is_sequence(cell: str, alphabet: str) -> bool:
    """Whether a cell looks like a sequence. Any word is a peptide, but few mix their cases."""
    letters = bare_letters(cell)
    if not letters or letters.upper().strip(QUERY_ALPHABETS[alphabet] + CLASS_MARKS):
        return False
    if len(cell) < 40 and cell != "PEPTIDE" and _titles_sequences(cell):
        return False
    return alphabet == "dna" or letters.isupper() or letters.islower()


def _sequence_share(rows: list[Row], column: int, alphabet: str) -> float:
    votes = [_is_sequence(cell, alphabet) for row in rows if (cell := row.cell(column))]
    return sum(votes) / max(1, len(votes))


def _split_name(row: Row) -> Row:
    return Row(row.line, row.cells[0].split(None, 1) + row.cells[1:])


def _names_before_spaces(rows: list[Row], source: str, alphabet: str) -> bool:
    """Whether the lines are `name sequence`, as against sequences written in groups."""
    if any(len(row.cells) > 1 for row in rows):
        return False
    halves = (Row(row.line, undecorated(row.cells[0]).split(None, 1)) for row in rows)
    pairs = [pair for pair in halves if _is_sequence(pair.cell(1), alphabet)]
    if not all(_is_sequence(pair.cells[0], alphabet) for pair in pairs):
        if len(pairs) > 1 and all(_continues(*neighbours) for neighbours in pairwise(pairs)):
            problem = "one sequence with position numbers, it seems; put a >name line above it"
            raise InputError(source, pairs[0].line, problem)
        return 2 * len(pairs) > sum(row.line >= pairs[0].line for row in rows)
    for line, (first, rest) in pairs:
        if " " not in rest and len(first) < len(rest) and (alphabet != "dna" or len(first) < 3):
            problem = f"{shown(first)} could be a name or letters; put a tab after it, or no space"
            raise InputError(source, line, problem)
    return False


def _continues(row: Row, following: Row) -> bool:
    position, text = row.cells
    if not re.fullmatch(r"\d{1,12}", position):
        return False
    return str(int(position) + len(bare_letters(text))) == following.cells[0]


def _find_header(sample: list[Row], alphabet: str) -> tuple[Row, list[int]]:
    """The last row above the queries that has titles, and the columns titled as sequences."""
    header, found = Row(0, []), list[int]()
    for number, row in enumerate(sample):
        named = any(map(_titles_names, row.cells))
        sequences = [cell for cell in row.cells if _is_sequence(cell, alphabet)]
        is_query = any(len(cell) >= _TELLING_LETTERS for cell in sequences)
        if is_query and not row.is_comment and not (named and alphabet == "protein"):
            break
        below = [other for other in sample[number + 1 :] if not other.is_comment]
        columns = [
            column
            for column, cell in enumerate(row.cells)
            if _titles_sequences(cell) and not _titles_names(cell)
            if _sequence_share(below, column, alphabet) >= 0.5 or not (below or number)
        ]
        if columns or any(cell.lower() in ("name", "id") for cell in row.cells):
            exact = [column for column in columns if row.cells[column].lower() == "sequence"]
            header, found = row, exact or columns
    return header, found


def _sequence_columns(rows: list[Row], alphabet: str) -> list[int]:
    """With no header: the columns that hold sequences, or else the one that should."""
    width = max((len(row.cells) for row in rows), default=1)
    shares = [_sequence_share(rows, column, alphabet) for column in range(width)]
    columns = [column for column in range(width) if shares[column] > 0.5]
    if len(columns) > 1 and columns[0] == 0:
        shortest = min(len(row.cells[0]) for row in rows)
        if alphabet == "protein" or shortest < _TELLING_LETTERS:
            return columns[1:]
    return columns or [min(1, width - 1)]


def _name_column(header: Row, rows: list[Row], letters: int) -> int | None:
    """The column so titled, or the first in use. A titled one after the sequences is a note."""
    for title in _NAME_TITLES:
        for column, cell in enumerate(header.cells):
            if title.search(cell):
                return column
    used = {column for row in rows for column, cell in enumerate(row.cells) if cell}
    first = min(used - {letters}, default=None)
    return None if first is not None and first > letters and header.cells else first
