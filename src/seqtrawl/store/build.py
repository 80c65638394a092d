"""Both stages at once: sequence files in, a database out."""

import os
from collections.abc import Iterable
from concurrent.futures import CancelledError
from contextlib import ExitStack
from pathlib import Path
from threading import Event

from seqtrawl.files import StrPath
from seqtrawl.formats.references import read_reference
from seqtrawl.formats.streams import open_source, source_name
from seqtrawl.parallel.team import Team
from seqtrawl.progress import progress
from seqtrawl.store.convert import write_database
from seqtrawl.store.ingest import ingest, open_piece
from seqtrawl.store.manifest import refuse_foreign

PIECE_BYTES = 1 << 16  # a smaller file is read faster than a piece is written


def build_database(
    sources: Iterable[StrPath],
    folder: StrPath,
    team: Team,
    *,
    alphabet: str | None = None,
    prefix_names: bool = False,
) -> None:
    """Collective: read `sources` into the database `folder`, which `Database.open` then opens.

    Files that are slow to read become pieces first, side by side. The leader streams the rest,
    pipes among them, straight into the database.
    """
    files, target = list(sources), Path(folder)
    slow = team.once(lambda: _prepare(files, target))
    with ExitStack() as stack:
        pieces = {}
        if len(slow) > 1 and team.size * team.threads > 1:
            scratch = stack.enter_context(team.scratch(target.with_name("pieces.tmp")))
            pieces = {number: scratch / str(number) for number in slow}
            _ingest_all([(files[number], pieces[number]) for number in slow], team, alphabet)
        references = (
            open_piece(pieces[number]) if number in pieces else read_reference(file, alphabet)
            for number, file in enumerate(files)
        )
        names = [source_name(file) for file in files]
        team.once(lambda: write_database(names, references, target, prefix_names))


def _prepare(files: list[StrPath], folder: Path) -> list[int]:
    """Meet a wrong path before any work is done, and return the numbers of the slow files."""
    refuse_foreign(folder, "database")
    slow = [number for number, file in enumerate(files) if _is_slow(file)]
    folder.parent.mkdir(parents=True, exist_ok=True)
    return slow


def _is_slow(file: StrPath) -> bool:
    """Plain FASTA is read as fast as a piece is."""
    path = Path(file)
    if os.fspath(file) == "-" or (path.exists() and not path.is_file()):
        return False
    with ExitStack() as stack:
        return open_source(file, stack).read(1) != b">" and path.stat().st_size >= PIECE_BYTES


def _ingest_all(tasks: list[tuple[StrPath, Path]], team: Team, alphabet: str | None) -> None:
    stopped, mine, ahead = Event(), list(team.share(tasks)), 16 * team.threads

    def keep_going() -> None:
        if stopped.is_set():
            raise CancelledError

    try:
        with progress("unpacking", "files", len(mine)) as advance:
            for _ in team.map(lambda task: ingest(*task, alphabet, keep_going), mine, ahead):
                advance(1)
    finally:
        stopped.set()
    team.barrier()
