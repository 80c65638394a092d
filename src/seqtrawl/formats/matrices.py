"""Score matrices: Biopython's by name, or a file in NCBI's format."""

from importlib.util import find_spec
from pathlib import Path
from typing import NoReturn

from seqtrawl.errors import SeqtrawlError

LARGEST_SCORE = 1_000_000
LARGEST_FILE = 1 << 20
Matrix = dict[str, dict[str, int]]  # by the query's letter, then the reference's


def read_matrix(name: str) -> Matrix:
    """The matrix with this name, in either case, or else the one in this file."""
    bundled = _bundled_matrices()
    path = bundled.get(name.upper(), Path(name))
    if not path.exists():
        raise SeqtrawlError(
            f"{name}: no such matrix; give a file, or one of {', '.join(_usable(bundled))}"
        )
    with path.open("rb") as stream:
        data = stream.read(LARGEST_FILE + 1)
    if len(data) > LARGEST_FILE:
        raise SeqtrawlError(f"{name}: too large to be a score matrix; check the path")
    return _parse(data.decode("utf-8-sig", "replace"), name)


def _bundled_matrices() -> dict[str, Path]:
    """Biopython's files. Importing its own reader would take longer than most searches."""
    package = find_spec("Bio")
    if package is None or package.origin is None:
        return {}
    folder = Path(package.origin).parent / "Align" / "substitution_matrices" / "data"
    return {path.name.upper(): path for path in sorted(folder.glob("*"))}


def _usable(bundled: dict[str, Path]) -> list[str]:
    names = []
    for name in bundled:
        try:
            read_matrix(name)
        except SeqtrawlError:  # it scores codons, or has fractions
            continue
        names.append(name)
    return names


def _parse(text: str, name: str) -> Matrix:
    def refuse(problem: str) -> NoReturn:
        raise SeqtrawlError(f"{name}, line {number}: {problem}")

    columns: list[str] = []
    matrix: Matrix = {}
    for number, line in enumerate(text.splitlines(), 1):  # noqa: B007
        fields = line.partition("#")[0].upper().split()
        if not fields:
            continue
        if not columns:
            columns = fields
            if any(len(letter) != 1 for letter in columns) or len(set(columns)) < len(columns):
                refuse("a score matrix must start with its letters, each once, between spaces")
            continue
        letter, *scores = fields
        if letter not in columns or letter in matrix:
            refuse(f"a row starts with {letter[:20]!r}; give one row for each letter of the header")
        if len(scores) != len(columns):
            refuse(f"row {letter} has {len(scores)} scores, and needs {len(columns)}")
        values = [_whole_number(score) for score in scores]
        if None in values:
            refuse(
                f"the score {scores[values.index(None)][:20]!r} is not a whole number within"
                f" ±{LARGEST_SCORE:,}; scale and round the matrix, or use another"
            )
        matrix[letter] = {column: value or 0 for column, value in zip(columns, values, strict=True)}
    if not columns:
        raise SeqtrawlError(f"{name}: holds no score matrix; check the path")
    if missing := [letter for letter in columns if letter not in matrix]:
        raise SeqtrawlError(f"{name}: has no row for {', '.join(missing)}; add one for each letter")
    return matrix


def _whole_number(text: str) -> int | None:
    try:
        value = float(text)
    except ValueError:
        return None
    return int(value) if value.is_integer() and abs(value) <= LARGEST_SCORE else None
