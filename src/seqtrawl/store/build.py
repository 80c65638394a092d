"""Both stages at once: sequence files in, a database out."""

import os
from collections.abc import Iterable, Sequence
from concurrent.futures import CancelledError
from pathlib import Path
from threading import Event

from seqtrawl.files import StrPath
from seqtrawl.formats.references import read_reference
from seqtrawl.parallel.team import Team
from seqtrawl.progress import progress
from seqtrawl.store.convert import convert, write_database
from seqtrawl.store.ingest import ingest
from seqtrawl.store.manifest import refuse_foreign


def build_database(
    sources: Iterable[StrPath],
    folder: StrPath,
    team: Team,
    *,
    alphabet: str | None = None,
    prefix_names: bool = False,
) -> None:
    """Collective: read `sources` into the database `folder`, which `Database.open` then opens."""
    files, target = list(sources), Path(folder)
    if len(files) == 1:
        team.once(lambda: _build_from_one(files[0], target, alphabet, prefix_names))
        return
    team.once(lambda: _prepare(target))
    with team.scratch(target.with_name("pieces.tmp")) as scratch:
        _ingest_all(files, scratch, team, alphabet)
        team.barrier()
        pieces = [scratch / str(number) for number in range(len(files))]
        team.once(lambda: convert(pieces, target, prefix_names=prefix_names))


def _build_from_one(source: StrPath, folder: Path, alphabet: str | None, prefix: bool) -> None:
    """One file has no use for a piece: its records go straight to the database."""
    with progress("reading", "letters") as advance:
        write_database([read_reference(source, alphabet)], folder, prefix, advance)


def _prepare(folder: Path) -> None:
    refuse_foreign(folder, "database")
    folder.parent.mkdir(parents=True, exist_ok=True)


def _ingest_all(files: Sequence[StrPath], scratch: Path, team: Team, alphabet: str | None) -> None:
    stopped = Event()

    def keep_going(_letters: int) -> None:
        if stopped.is_set():
            raise CancelledError

    def work(number: int) -> None:
        ingest(files[number], scratch / str(number), alphabet, keep_going)

    # Only the leader can be sure to reach a pipe or standard input.
    plain = team.once(lambda: [os.fspath(file) != "-" and Path(file).is_file() for file in files])
    pipes = [number for number in range(len(files)) if team.leads and not plain[number]]
    mine = [*pipes, *team.share(number for number in range(len(files)) if plain[number])]
    try:
        with progress("reading", "files", len(mine)) as advance:
            for _ in team.map(work, mine, ahead=16 * team.threads):
                advance(1)
    finally:
        stopped.set()
