"""Picks the reader for a source by its content."""

from collections.abc import Iterator

from seqtrawl.files import StrPath
from seqtrawl.formats.fasta import read_fasta
from seqtrawl.formats.records import Records
from seqtrawl.formats.streams import as_text, read_blocks, source_name


def read_records(source: StrPath, alphabet: str | None, *, queries: bool) -> Iterator[Records]:
    name = source_name(source)
    return read_fasta(as_text(read_blocks(source), name), name)
