"""The DNA text behind a SOURCE: an index, a database, or a sequence file or pipe."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from seqtrawl.errors import SeqtrawlError
from seqtrawl.files import StrPath
from seqtrawl.formats.streams import source_name
from seqtrawl.parallel.team import Team
from seqtrawl.store.database import Database
from seqtrawl.store.manifest import kind_of, read_manifest


@contextmanager
def open_source(source: StrPath, team: Team, near: Path | None = None) -> Iterator[Database]:
    """Collective: open a source. A sequence file is packed into a scratch folder beside `near`."""
    path = Path(source)
    with ExitStack() as stack:
        if path.is_dir():
            database = Database.open(_database_folder(path))
        else:
            from seqtrawl.store.build import build_database

            folder = stack.enter_context(team.scratch(near)) / "database"
            build_database([source], folder, team)
            database = Database.open(folder)
        if database.alphabet != "dna":
            raise SeqtrawlError(
                f"{source_name(source)}: holds proteins, and this command reads DNA; "
                "to find peptides, use `seqtrawl index` and `seqtrawl search`"
            )
        yield database


def _database_folder(folder: Path) -> Path:
    if kind_of(folder) == "database":
        return folder
    return folder / read_manifest(folder, "index")["database"]
