"""Adding records to an index and removing them, with no rebuild.

A change is written beside what is in force, and takes effect when the manifest is replaced.
"""

import logging
import os
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from seqtrawl.errors import SeqtrawlError, UsageError
from seqtrawl.files import StrPath
from seqtrawl.formats.letters import SAMPLE_LETTERS, detect_alphabet
from seqtrawl.formats.records import shown
from seqtrawl.index.folder import Revision, Section, StoredIndex, open_index, revising
from seqtrawl.index.memory import parse_memory
from seqtrawl.parallel.team import Team
from seqtrawl.store.build import build_database
from seqtrawl.store.database import Database
from seqtrawl.store.manifest import entries, read_manifest
from seqtrawl.store.revise import revise

log = logging.getLogger(__name__)

NAMES_FOUND_SINGLY = 50  # for more, a table of all names is faster


def add_records(
    path: StrPath,
    references: StrPath | Iterable[StrPath],
    team: Team,
    *,
    memory: int | str | None = None,
    alphabet: str | None = None,
    prefix_names: bool = False,
) -> None:
    """Collective: append the records of `references` to the index `path`."""
    sources = [references] if isinstance(references, str | os.PathLike) else list(references)
    if not sources:
        raise UsageError("give at least one reference file to add")
    limit = None if memory is None else parse_memory(memory)
    with _changing(path, team) as (old, revision):
        added, read_as = revision.folder / "added", alphabet or old.database.alphabet
        build_database(sources, added, team, alphabet=read_as, prefix_names=prefix_names)

        def append() -> None:
            more = Database.open(added)
            if old.tree and not alphabet:
                _refuse_dna(more, sources[0])
            revise(old.database, revision.database_folder, append=more)
            shutil.rmtree(added)

        team.once(append)
        database = Database.open(revision.database_folder)
        records = np.arange(old.database.names.size, database.names.size)
        start, end = int(database.text.record_starts[records[0]]), database.text.length
        if old.tree:
            sections = _revise_trees(old.tree, database, records, revision, adding=True)
        else:
            from seqtrawl.index.extend import add_shards

            sections = {
                "suffix_array": add_shards(old, database, start, end, revision, team, limit)
            }
        revision.publish(database, sections)
    log.info("added %s letters in %s record(s)", f"{end - start:,}", f"{len(records):,}")


def remove_records(path: StrPath, names: str | Iterable[str], team: Team) -> None:
    """Collective: remove the records with these names from the index `path`."""
    wanted = [names] if isinstance(names, str) else list(names)
    if not wanted:
        raise UsageError("name at least one record to remove")
    with _changing(path, team) as (old, revision):
        records = team.once(lambda: _find_all(old, wanted))
        team.once(lambda: revise(old.database, revision.database_folder, drop=records))
        sections = old.sections  # a suffix array keeps its entries: no record now holds them
        if old.tree:
            sections = _revise_trees(old.tree, old.database, records, revision, adding=False)
        revision.publish(Database.open(revision.database_folder), sections)
    log.info("removed %s record(s)", f"{len(records):,}")


@contextmanager
def _changing(path: StrPath, team: Team) -> Iterator[tuple[StoredIndex, Revision]]:
    """Collective: lock an index that exists, and open it as it then is."""
    team.once(lambda: read_manifest(Path(path), "index"))
    with revising(path, team) as revision:
        old = open_index(path)
        yield old, revision
        team.once(lambda: _delete_replaced(old))


def _delete_replaced(old: StoredIndex) -> None:
    """Delete the files that are out of force, though others in their subfolder are not."""
    current = {entry["file"] for entry in entries(read_manifest(old.path, "index"))}
    for entry in entries(old.sections):
        if entry["file"] not in current:
            (old.path / entry["file"]).unlink(missing_ok=True)


def _refuse_dna(database: Database, source: StrPath) -> None:
    """Every base is also a residue, so reading DNA as protein raises no error of its own."""
    sample = database.letters(0, min(database.text.length, SAMPLE_LETTERS))
    if detect_alphabet(np.frombuffer(sample, np.uint8)) == "dna":
        raise SeqtrawlError(
            f"{source}: looks like DNA, and the index holds proteins;"
            " if it is protein, use --alphabet protein"
        )


def _find_all(index: StoredIndex, names: list[str]) -> np.ndarray:
    """The records' numbers, ascending."""
    database = index.database
    find: Callable[[str], int | None] = database.find
    if len(names) > NAMES_FOUND_SINGLY:
        find = {name: record for record, name in enumerate(database.names.texts())}.get
    records = set()
    for name in names:
        if (record := find(name)) is None:
            raise SeqtrawlError(
                f"{index.path}: has no record named {shown(name)}, so nothing was removed;"
                " a name is its header up to the first space"
            )
        records.add(record)
    if len(records) == database.names.size:
        raise SeqtrawlError(f"{index.path}: that would leave no record; delete the index instead")
    return np.array(sorted(records))


def _revise_trees(
    section: Section, database: Database, records: np.ndarray, revision: Revision, *, adding: bool
) -> dict[str, Section]:
    from seqtrawl.index.bass.build import revise_trees

    ranges = database.text.record_starts[records], database.text.record_ends[records]
    return {"tree": revise_trees(section, database, revision, ranges, adding=adding)}
