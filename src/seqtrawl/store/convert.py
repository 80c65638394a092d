"""Stage 2: pieces become one database."""

import logging
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from itertools import chain
from pathlib import Path

import numpy as np

from seqtrawl.errors import SeqtrawlError
from seqtrawl.files import StrPath
from seqtrawl.formats.records import Records, place, shown
from seqtrawl.formats.references import Reference
from seqtrawl.formats.strings import SLACK
from seqtrawl.progress import progress
from seqtrawl.store.database import ALPHABET_NAMES, ARRAYS
from seqtrawl.store.ingest import open_piece
from seqtrawl.store.manifest import ArrayWriter, Entry, new_folder, read_array, write_manifest
from seqtrawl.store.names import file_labels, find_repeated, prefixed, read_names
from seqtrawl.store.spelling import Packer
from seqtrawl.store.text import PADDING_BYTES

log = logging.getLogger(__name__)


def convert(
    pieces: Iterable[StrPath],
    folder: StrPath,
    *,
    prefix_names: bool = False,
    prefixes: Sequence[str] | None = None,
) -> None:
    """Join pieces, in order, into the database `folder`.

    `prefix_names` puts each record's file before its name. `prefixes` gives each piece a text
    of its own to put there.
    """
    references = [open_piece(Path(piece)) for piece in pieces]
    sources = [reference.source for reference in references]
    if prefixes:
        references = list(map(_with_prefix, references, prefixes))
    write_database(sources, references, Path(folder), prefix_names)


def _with_prefix(reference: Reference, prefix: str) -> Reference:
    stretches = (
        records._replace(names=prefixed(records.names, prefix.encode()))
        for records in reference.stretches
    )
    return reference._replace(stretches=stretches)


def write_database(
    sources: Sequence[str], references: Iterable[Reference], folder: Path, prefix_names: bool
) -> None:
    """`references` yields one for each of `sources`, and may open each as it is asked for."""
    if not sources:
        raise SeqtrawlError("no reference is given; name at least one sequence file")
    if prefix_names:
        references = map(_with_prefix, references, (f"{label}:" for label in file_labels(sources)))
    following = iter(references)
    leading = next(following)
    with new_folder(folder, "database") as work:
        firsts = []  # the number of each source's first record
        with ExitStack() as stack, progress("reading", "letters") as advance:
            tables = _Tables(work, leading.alphabet, stack)
            for reference in chain([leading], following):
                _check_same_alphabet(leading, reference)
                firsts.append(tables.count)
                for records in reference.stretches:
                    tables.add(records)
                    advance(len(records.letters))
            arrays = tables.finish()
        lines = arrays.pop("lines")

        def origin(record: int) -> tuple[str, int]:
            line = read_array(work, lines, record, record + 1)[0]
            return sources[bisect_right(firsts, record) - 1], int(line)

        if repeated := find_repeated(work, arrays):
            name, earlier, later = repeated
            raise SeqtrawlError(_repeat_message(name, origin(earlier), origin(later), prefix_names))
        if tables.empty:
            first = tables.first_empty
            name = read_names(work, arrays, first, first + 1).text(0)
            message = "warning: kept %d empty record(s) with length 0, first %s (%s)"
            log.warning(message, tables.empty, shown(name), place(*origin(first)))
        (work / lines["file"]).unlink()
        about = {"alphabet": leading.alphabet, "length": tables.packer.length, "arrays": arrays}
        write_manifest(work, "database", about)


def _check_same_alphabet(first: Reference, other: Reference) -> None:
    if other.alphabet != first.alphabet:
        raise SeqtrawlError(
            f"{other.source}: holds {ALPHABET_NAMES[other.alphabet]}, but {first.source} holds"
            f" {ALPHABET_NAMES[first.alphabet]}; index them apart, or set --alphabet"
        )


def _repeat_message(
    name: str, earlier: tuple[str, int], later: tuple[str, int], prefix_names: bool
) -> str:
    if earlier == later:
        return f"{later[0]}: is given twice; list it once"
    fix = "rename one of them"
    if earlier[0] != later[0] and not prefix_names:
        fix = "use --prefix-names to name each record after its file"
    return f"{place(*later)}: the record name {shown(name)} is also at {place(*earlier)}; {fix}"


class _Tables:
    """The database's files while they grow, and one more with each record's line."""

    def __init__(self, folder: Path, alphabet: str, stack: ExitStack) -> None:
        self._files = {
            name: stack.enter_context(ArrayWriter(folder, f"{name}.bin", dtype))
            for name, dtype in (ARRAYS | {"lines": "<i8"}).items()
        }
        self._files["name_offsets"].append([0])
        self.packer = Packer(alphabet)
        self._open_start = np.empty(0, np.int64)  # of the record whose end is not yet known
        self.empty = self.first_empty = 0

    @property
    def count(self) -> int:
        return self._files["record_starts"].length

    def add(self, records: Records) -> None:
        files, starts = self._files, records.starts + self.packer.length
        was_clean = int(self.packer.clean)
        text, spelling, edges = self.packer.pack(records.letters, records.starts)
        files["text"].append(text)
        files["spelling_starts"].append(spelling.starts)
        files["spelling_styles"].append(spelling.styles)
        files["clean_starts"].append(edges[was_clean::2])
        files["clean_ends"].append(edges[1 - was_clean :: 2])
        if len(starts):
            data, offsets = records.names
            files["name_offsets"].append(offsets[1:] + files["names"].length)
            files["names"].append(data[: offsets[-1]])
            files["lines"].append(records.lines)
            files["record_starts"].append(starts)
            self._end_records(starts)

    def _end_records(self, starts: np.ndarray) -> None:
        """Each start ends the record before it."""
        bounds = np.concatenate([self._open_start, starts])
        empty = np.flatnonzero(bounds[1:] == bounds[:-1])
        if len(empty) and not self.empty:
            self.first_empty = self._files["record_ends"].length + int(empty[0])
        self.empty += len(empty)
        self._files["record_ends"].append(bounds[1:])
        self._open_start = bounds[-1:]

    def finish(self) -> dict[str, Entry]:
        files, end = self._files, np.array([self.packer.length])
        self._end_records(end)
        if self.packer.clean:
            files["clean_ends"].append(end)
        files["text"].append(self.packer.last_byte())
        files["text"].append(np.zeros(PADDING_BYTES))
        files["names"].append(np.zeros(SLACK))
        return {name: writer.entry for name, writer in files.items()}
