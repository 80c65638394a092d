"""The ways in which a caller may give queries."""

import os
from collections.abc import Iterable, Iterator, Mapping

from seqtrawl.errors import SeqtrawlError
from seqtrawl.files import StrPath
from seqtrawl.formats.batch import QueryBatch
from seqtrawl.formats.queries import given_queries, read_queries

Queries = StrPath | Mapping[str, str] | Iterable[str | tuple[str, str]]


def any_queries(
    source: Queries, alphabet: str = "dna", classes: bool = False
) -> Iterator[QueryBatch]:
    """A file; a mapping of names to sequences; or sequences, each perhaps paired with a name."""
    if isinstance(source, str) and source.isalpha() and not os.path.lexists(source):
        raise SeqtrawlError(
            f"{source[:60]}: no such file; to give a sequence, use -q, or in Python a list"
        )
    if isinstance(source, str | os.PathLike):
        return read_queries(source, alphabet, classes=classes)
    entries = source.items() if isinstance(source, Mapping) else source
    pairs = (
        entry if isinstance(entry, tuple | list) else (f"query{number}", entry)
        for number, entry in enumerate(entries, 1)
    )
    return given_queries(
        ((str(name), str(text)) for name, text in pairs), alphabet, classes=classes
    )
