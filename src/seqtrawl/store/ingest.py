"""Stage 1: one file of any format becomes a *piece*, its records parsed and checked.

A piece is one file with the arrays of each stretch in turn, and a manifest with their sizes.
"""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from seqtrawl.files import StrPath
from seqtrawl.formats.records import Records
from seqtrawl.formats.references import Reference, read_reference
from seqtrawl.formats.strings import Strings
from seqtrawl.store.manifest import (
    ArrayWriter,
    Manifest,
    check_array,
    new_folder,
    read_array,
    read_manifest,
    write_manifest,
)


def ingest(
    source: StrPath,
    folder: StrPath,
    alphabet: str | None = None,
    check: Callable[[], object] = lambda: None,
) -> None:
    """Read `source` into the piece `folder`, calling `check` after each stretch."""
    reference = read_reference(source, alphabet)
    with new_folder(Path(folder), "piece") as work:
        sizes = []
        with ArrayWriter(work, "records.bin", np.uint8) as writer:
            for letters, starts, (names, offsets), lines, _ in reference.stretches:
                for array in (starts, lines, offsets, names[: offsets[-1]], letters):
                    writer.append(array.view(np.uint8))
                sizes.append([len(starts), int(offsets[-1]), len(letters)])
                check()
        about = {"source": reference.source, "alphabet": reference.alphabet}
        write_manifest(work, "piece", about | {"stretches": sizes, "records": writer.entry})


def open_piece(folder: Path) -> Reference:
    manifest = read_manifest(folder, "piece")
    return Reference(manifest["source"], manifest["alphabet"], _stretches(folder, manifest))


def _stretches(folder: Path, manifest: Manifest) -> Iterator[Records]:
    check_array(folder, manifest["records"])
    start = 0
    for count, name_bytes, letter_count in manifest["stretches"]:
        ends = np.cumsum([8 * count, 8 * count, 8 * count + 8, name_bytes, letter_count])
        data = read_array(folder, manifest["records"], start, start + ends[-1])
        *tables, names, letters = np.split(data, ends[:-1])
        starts, lines, offsets = (table.view(np.int64) for table in tables)
        yield Records(letters, starts, Strings.wrap(names, offsets), lines)
        start += len(data)
