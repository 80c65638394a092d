"""A database with records dropped or appended, in which no kept letter moves."""

import shutil
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from seqtrawl.errors import SeqtrawlError
from seqtrawl.files import StrPath
from seqtrawl.formats.records import chosen, shown
from seqtrawl.formats.strings import SLACK
from seqtrawl.store.database import ALPHABET_NAMES, ARRAYS, LETTERS_PER_BYTE, Database
from seqtrawl.store.manifest import (
    BLOCK_BYTES,
    ArrayWriter,
    Entry,
    check_array,
    new_folder,
    write_array,
    write_manifest,
)
from seqtrawl.store.names import find_repeated
from seqtrawl.store.spelling import PLAIN


def revise(
    database: Database,
    folder: StrPath,
    *,
    append: Database | None = None,
    drop: Sequence[int] | np.ndarray = (),
) -> None:
    """Write the database `folder`: `database` less the records `drop`, and then all of `append`.

    Dropped records leave the tables, and their letters stay in the text. Appended ones start
    after the old padding, so whatever read past the old end finds the same zeros there.
    """
    if append and append.alphabet != database.alphabet:
        new, old = ALPHABET_NAMES[append.alphabet], ALPHABET_NAMES[database.alphabet]
        raise SeqtrawlError(f"cannot add {new} to an index of {old}; index them apart")
    kept = np.ones(database.names.size, np.bool_)
    kept[np.asarray(drop, np.int64)] = False
    tables, length = _kept_tables(database, kept), database.text.length
    with new_folder(Path(folder), "database") as work:
        if append:
            origin = len(database.text.packed) * LETTERS_PER_BYTE[database.alphabet]
            tables, length = _extended(tables, append, origin), origin + append.text.length
        arrays = {
            "text": _joined_text(work, database, append) if append else _same_text(work, database)
        }
        tables["names"] = np.append(tables["names"], np.zeros(SLACK, np.uint8))
        tables["name_offsets"] = np.cumsum(np.append(0, tables.pop("name_lengths")))
        for name, table in tables.items():
            arrays[name] = write_array(work, f"{name}.bin", table.astype(ARRAYS[name], copy=False))
        if append and (repeated := find_repeated(work, arrays)):
            raise SeqtrawlError(
                f"the index already has a record named {shown(repeated[0])};"
                " remove it first, or use --prefix-names"
            )
        about = {"alphabet": database.alphabet, "length": length, "arrays": arrays}
        write_manifest(work, "database", about)


def _kept_tables(database: Database, kept: np.ndarray) -> dict[str, np.ndarray]:
    text, names = database.text, chosen(database.names, kept)
    clean = kept[np.searchsorted(text.record_ends, text.clean_starts, "right")]
    return {
        "record_starts": text.record_starts[kept],
        "record_ends": text.record_ends[kept],
        "clean_starts": text.clean_starts[clean],
        "clean_ends": text.clean_ends[clean],
        "names": names.data[: names.offsets[-1]],
        "name_lengths": names.lengths,
        "spelling_starts": database.spelling.starts,
        "spelling_styles": database.spelling.styles,
    }


def _extended(tables: dict[str, np.ndarray], more: Database, origin: int) -> dict[str, np.ndarray]:
    added = _kept_tables(more, np.ones(more.names.size, np.bool_))
    added["spelling_starts"] = np.append(0, added["spelling_starts"])
    added["spelling_styles"] = np.append(PLAIN, added["spelling_styles"])
    return {
        name: np.append(table, added[name] + (origin if name.endswith(("starts", "ends")) else 0))
        for name, table in tables.items()
    }


def _same_text(folder: Path, database: Database) -> Entry:
    entry = database.arrays["text"]
    old, new = database.folder / entry["file"], folder / entry["file"]
    try:
        new.hardlink_to(old)
    except OSError:
        shutil.copyfile(old, new)
    return entry


def _joined_text(folder: Path, *databases: Database) -> Entry:
    with ArrayWriter(folder, "text.bin", np.uint8) as writer:
        for database in databases:
            entry = database.arrays["text"]
            check_array(database.folder, entry)  # or the new checksum would vouch for damage
            with (database.folder / entry["file"]).open("rb") as stream:
                while block := stream.read(BLOCK_BYTES):
                    writer.append(np.frombuffer(block, np.uint8))
    return writer.entry
