"""An index folder: opening it, and replacing what it holds in one step.

The manifest names the subfolders that are in force. A change writes new subfolders beside them,
and then a new manifest, so that a reader finds the old index or the new one, and never half.
"""

import errno
import fcntl
import re
import resource
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from seqtrawl.errors import SeqtrawlError
from seqtrawl.files import StrPath
from seqtrawl.formats.strings import frozen
from seqtrawl.index.part import Part
from seqtrawl.parallel.team import Team
from seqtrawl.store.database import Database
from seqtrawl.store.manifest import (
    MANIFEST,
    Entry,
    entries,
    kind_of,
    map_array,
    read_manifest,
    refuse_foreign,
    write_manifest,
)

Section = dict[str, Any]
GREATEST_DEPTH = 1024  # that a part may claim: records added later start past a longer padding
UNFINISHED = "unfinished"  # the subfolder from which a build resumes
LOCK = ".seqtrawl.lock"  # also marks a folder with no manifest as an index in the making
_SUBFOLDER = re.compile(r"(?:database|parts)-(\d+)")
_TEMPORARY = re.compile(r"\.(database-\d+|manifest\.json|seqtrawl)\..*\.tmp")


class StoredIndex:
    """An open index. One of proteins has no parts but `trees`, which `tree` describes."""

    def __init__(self, path: Path) -> None:
        manifest = read_manifest(path, "index")
        self.path = path
        self.database = Database.open(path / manifest["database"])
        self.sections: dict[str, Section] = {
            name: manifest[name] for name in ("suffix_array", "tree") if name in manifest
        }
        self.tree = self.sections.get("tree")
        self.trees = []
        if self.tree:
            from seqtrawl.index.bass.tree import map_tree

            self.trees = [map_tree(path, tree) for tree in self.tree["trees"]]
        self.shards: list[Section] = []
        self.count_length, self.prefix_sums = 0, frozen(np.zeros(2, np.int64))
        if section := self.sections.get("suffix_array"):
            self.shards, self.count_length = section["shards"], section["count_length"]
            self.prefix_sums = map_array(path, section["statistics"], check=True)
        _allow_open_files(len(list(entries(manifest))))
        self.parts = [
            Part(
                map_array(path, part["suffixes"]),
                map_array(path, part["lookup"]),
                part["first_prefix"],
                shard["prefix_length"],
                GREATEST_DEPTH if shard["depth"] == "full" else shard["depth"],
                shard["start"],
            )
            for shard in self.shards
            for part in shard["parts"]
        ]

    def parts_of(self, team: Team) -> list[Part]:
        """This rank's parts. Each part goes to one rank, and a rank may get none."""
        owners = deal([len(part.suffixes) for part in self.parts], team.size)
        return [part for part, owner in zip(self.parts, owners, strict=True) if owner == team.rank]


def open_index(path: StrPath) -> StoredIndex:
    folder = Path(path)
    if (folder / LOCK).exists() and not (folder / MANIFEST).exists():
        raise SeqtrawlError(f"{folder}: the index is unfinished; rerun `seqtrawl index` to resume")
    return StoredIndex(folder)


def is_index(path: StrPath) -> bool:
    """True for an index, even a damaged or unfinished one, of which `open_index` says more."""
    return kind_of(Path(path)) == "index" or (Path(path) / LOCK).exists()


def deal(sizes: list[int], ranks: int) -> list[int]:
    """A rank for each size: the largest first, each to the rank that has least so far."""
    loads, owners = np.zeros(ranks, np.int64), [0] * len(sizes)
    for number in sorted(range(len(sizes)), key=lambda number: -sizes[number]):
        owners[number] = int(loads.argmin())
        loads[owners[number]] += sizes[number] + 1
    return owners


def _allow_open_files(count: int) -> None:
    """Python holds a file descriptor for each mapping, and the usual soft limit is only 1024."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= soft < 4 * count:
        wanted = soft + 4 * count
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted if hard < 0 else hard, hard))


@dataclass
class Revision:
    """The next state of an index: where its new files go."""

    path: Path
    database_folder: Path  # does not exist yet
    folder: Path  # for suffix arrays or a tree
    team: Team

    def name(self, file: str) -> str:
        """What the manifest calls a file in `folder`."""
        return f"{self.folder.name}/{file}"

    def publish(self, database: Database, sections: dict[str, Section]) -> None:
        """Collective: make this the index. `database` lies in a subfolder of it."""
        content = {"database": database.folder.name, **sections}
        self.team.barrier()
        self.team.once(lambda: write_manifest(self.path, "index", content))


@contextmanager
def revising(path: StrPath, team: Team) -> Iterator[Revision]:
    """Collective: lock an index, or a new folder. At the end, whatever is not in force goes."""
    folder = Path(path)
    with ExitStack() as held:
        number = team.once(lambda: held.enter_context(_locked(folder)))
        with explaining_full_disk(folder, "free some space and rerun"):
            yield Revision(folder, folder / f"database-{number}", folder / f"parts-{number}", team)
        team.barrier()
    team.barrier()


@contextmanager
def explaining_full_disk(folder: Path, fix: str) -> Iterator[None]:
    """A failed write names no file, so say where it was."""
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise SeqtrawlError(f"{folder}: {error.strerror}; {fix}") from error
        raise


@contextmanager
def _locked(path: Path) -> Iterator[int]:
    """Yield the number of the new subfolders."""
    if not is_index(path):
        refuse_foreign(path, "index")
    is_new = not path.exists()
    path.mkdir(parents=True, exist_ok=True)
    with (path / LOCK).open("ab") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise SeqtrawlError(f"{path}: another command is changing it; wait for that") from None
        except OSError:
            pass  # a file system without locks
        spared = _sweep(path, None)
        number = 1 + max((int(name.split("-")[1]) for name in spared), default=0)
        try:
            (path / f"parts-{number}").mkdir()
            yield number
        finally:
            _sweep(path, spared)
            if not (path / MANIFEST).exists() and not (path / UNFINISHED).exists():
                (path / LOCK).unlink()
                if is_new:
                    shutil.rmtree(path, ignore_errors=True)


def _sweep(path: Path, spared: set[str] | None) -> set[str]:
    """Delete the subfolders that the manifest does not name, and return the names of the rest.

    A manifest that cannot be read is taken to name `spared`, or all of them.
    """
    names = {entry.name for entry in path.iterdir()}
    subfolders = set(filter(_SUBFOLDER.fullmatch, names))
    kept = set()
    if MANIFEST in names:
        try:
            manifest = read_manifest(path, "index")
            kept = {manifest["database"], *map(_subfolder_of, entries(manifest))}
        except (SeqtrawlError, OSError):
            kept = subfolders if spared is None else spared
    for name in subfolders - kept | set(filter(_TEMPORARY.fullmatch, names)):
        shutil.rmtree(path / name, ignore_errors=True)
        with suppress(OSError):
            (path / name).unlink()
    return kept & subfolders


def _subfolder_of(entry: Entry) -> str:
    return entry["file"].split("/")[0]
