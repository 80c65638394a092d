"""Checks every file of an index, and of its database, against the manifests."""

from pathlib import Path

from seqtrawl.parallel.team import Team
from seqtrawl.progress import progress
from seqtrawl.store.manifest import (
    DamageError,
    Entry,
    check_array,
    entries,
    read_manifest,
    size_of,
)


def verify(folder: Path, team: Team) -> tuple[int, int]:
    """Collective: return how many files and bytes are sound, or raise, naming the damaged ones."""
    manifest = read_manifest(folder, "index")
    inner = folder / manifest["database"]
    files = [(folder, entry) for entry in entries(manifest)]
    files += [(inner, entry) for entry in entries(read_manifest(inner, "database"))]

    def check(file: tuple[Path, Entry]) -> tuple[int, tuple[Path, str] | None]:
        try:
            check_array(*file)
        except DamageError as error:
            return size_of(file[1]), (error.path, error.cause)
        return size_of(file[1]), None

    mine, faults = list(team.share(files)), []
    with progress("checking", "bytes", sum(size_of(entry) for _, entry in mine)) as advance:
        for size, fault in team.map(check, mine):
            faults += [fault] if fault else []
            advance(size)
    faults = sorted(fault for found in team.all_gather(faults) for fault in found)
    team.once(lambda: _refuse(folder, faults))
    return len(files), sum(size_of(entry) for _, entry in files)


def _refuse(folder: Path, faults: list[tuple[Path, str]]) -> None:
    if len(faults) == 1:
        raise DamageError(*faults[0])
    if faults:
        paths = ", ".join(str(path.relative_to(folder)) for path, _ in faults)
        raise DamageError(folder, f"in {paths}")
