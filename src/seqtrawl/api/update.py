"""Changing an index from Python."""

from collections.abc import Iterable
from typing import Literal

from seqtrawl.files import StrPath
from seqtrawl.index.update import add_records, remove_records
from seqtrawl.parallel.team import Team


def add(
    index: StrPath,
    references: StrPath | Iterable[StrPath],
    *,
    memory: int | str | None = None,
    alphabet: Literal["dna", "protein"] | None = None,
    prefix_names: bool = False,
    threads: int | None = None,
) -> None:
    """Add the records of one or more files to the index at a path. Open it again to see them."""
    add_records(
        index,
        references,
        Team(threads),
        memory=memory,
        alphabet=alphabet,
        prefix_names=prefix_names,
    )


def remove(index: StrPath, records: str | Iterable[str], *, threads: int | None = None) -> None:
    """Remove one or more records, by name, from the index at a path. Open it again to see that."""
    remove_records(index, records, Team(threads))
