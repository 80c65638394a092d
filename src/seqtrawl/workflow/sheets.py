"""The genome sheet and the query sheet, read and checked."""

import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from seqtrawl.errors import SeqtrawlError
from seqtrawl.formats.matrices import read_matrix
from seqtrawl.formats.sheets import read_sheet
from seqtrawl.search.settings import SearchSettings
from seqtrawl.workflow.paths import plain_name, tidy
from seqtrawl.workflow.schemas import conform, load_schema, suggest

_NOTES = re.compile(r"note|comment|remark|description")
_OPTION = re.compile(r"(?<![\w'-])--?([a-z][a-z-]*)")


class Genome(NamedTuple):
    files: dict[str, str]  # by plain name, in the sheet's order
    alphabet_given: bool  # if not, the files are checked to be DNA
    alphabet: str = "dna"
    prefix_names: bool = False


class QuerySet(NamedTuple):
    path: str
    genomes: list[str]
    alphabet: str
    batch_size: int
    settings: dict[str, Any]  # SearchSettings' arguments


Files = dict[str, str]  # each file that the config and sheets name → where they do


def read_genomes(sheet: str, files: Files) -> dict[str, Genome]:
    merged: dict[str, dict[str, Any]] = {}
    for where, row in _rows(sheet, "genomes"):
        name, path = row.pop("genome"), note_file(row.pop("path"), where, files)
        genome = merged.setdefault(name, {"files": {}})
        if plain_name(path) in genome["files"]:
            raise SeqtrawlError(f"{where}: {name} already has {path}; delete one of the rows")
        genome["files"][plain_name(path)] = path
        for column, value in row.items():
            if genome.setdefault(column, value) != value:
                raise SeqtrawlError(f"{where}: {column} differs from that in {name}'s earlier row")
    if not merged:
        raise SeqtrawlError(f"{sheet}: lists no genome; add a row with a name and a path")
    return {
        name: Genome(alphabet_given="alphabet" in genome, **genome)
        for name, genome in merged.items()
    }


def read_query_sets(sheet: str, genomes: Mapping[str, Genome], files: Files) -> dict[str, QuerySet]:
    sets = {}
    for where, row in _rows(sheet, "queries"):
        name, path = row.pop("query_set"), note_file(row.pop("path"), where, files)
        if name in sets:
            raise SeqtrawlError(f"{where}: an earlier row is also called {name}; rename one")
        named, batch_size = row.pop("genomes", []), row.pop("batch_size")
        check_settings(_check_search, row, where)
        alphabets = {genomes[genome].alphabet for genome in named or genomes if genome in genomes}
        if named and len(alphabets) > 1:
            raise SeqtrawlError(f"{where}: genomes names both DNA and proteins; make two rows")
        usual = "protein" if "matrix" in row else "dna"
        alphabet = alphabets.pop() if len(alphabets) == 1 else usual
        chosen = choose_genomes(named, alphabet, genomes, where)
        sets[name] = QuerySet(path, chosen, alphabet, batch_size, row)
    return sets


def choose_genomes(
    named: list[str], alphabet: str, genomes: Mapping[str, Genome], where: str
) -> list[str]:
    """The named genomes, or with no names all those of an alphabet, in the sheet's order."""
    for name in named:
        if name not in genomes:
            raise SeqtrawlError(f"{where}: no genome is called {name!r}; {suggest(name, genomes)}")
        if genomes[name].alphabet != alphabet:
            raise SeqtrawlError(f"{where}: works on DNA only, and {name} holds proteins")
    wanted = set(named or genomes)
    chosen = [name for name in genomes if name in wanted and genomes[name].alphabet == alphabet]
    if not chosen:
        raise SeqtrawlError(f"{where}: works on DNA only, and every genome holds proteins")
    return chosen


def note_file(text: str, where: str, files: Files) -> str:
    """Record where a user's file is named, and return its path."""
    files.setdefault(path := tidy(text), where)
    return path


def check_settings(checker: Callable[..., object], settings: dict[str, Any], where: str) -> None:
    """Let a command's settings class object, in terms of keys and columns in place of options."""
    try:
        checker(**settings)
    except SeqtrawlError as error:
        words = _OPTION.sub(lambda option: option[1].replace("-", "_"), str(error))
        raise SeqtrawlError(f"{where}: {words}") from None


def _check_search(**settings: Any) -> None:
    if matrix := SearchSettings(**settings).matrix:
        read_matrix(matrix)


def _rows(sheet: str, kind: str) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each row's place, and the cells that are filled and mean something to the workflow."""
    schema = load_schema(kind)
    known = schema["properties"]
    for line, cells in read_sheet(sheet, schema["required"], list(known)):
        for column in cells:
            if not (column in known or schema["additionalProperties"] or _NOTES.match(column)):
                advice = f"{suggest(column, known)} (a column called notes is ignored)"
                raise SeqtrawlError(f"{sheet}: unknown column {column!r}; {advice}")
        if filled := {column: cell for column, cell in cells.items() if cell and column in known}:
            where = f"{sheet}, line {line}"
            yield where, conform(filled, schema, where)
