"""Stage 5: each part's lookup table, and then the manifest that makes the index open."""

import os
import shutil
from itertools import product
from pathlib import Path

import numpy as np

from seqtrawl.errors import SeqtrawlError
from seqtrawl.files import StrPath
from seqtrawl.index.folder import Revision, Section, deal, revising
from seqtrawl.index.passes import counts_file
from seqtrawl.index.plan import Plan, read_statistics
from seqtrawl.parallel.team import Team
from seqtrawl.store.database import Database
from seqtrawl.store.manifest import (
    BLOCK_BYTES,
    MANIFEST,
    ArrayWriter,
    DamageError,
    Entry,
    describe_array,
    entries,
    write_array,
)

FILES_AT_ONCE = 8  # each takes a few megabytes, and more would only wait for the disk


def finish_index(
    database: Database, plan_folder: Path, sorted_folder: Path, path: StrPath, team: Team
) -> None:
    """Collective: make the index `path` from what the earlier stages wrote, leaving that alone."""
    with revising(path, team) as revision:
        team.once(lambda: _link_database(database, revision.database_folder))
        own = Database.open(revision.database_folder)
        if own.alphabet == "protein":
            revision.publish(own, {"tree": tree_section(own, revision, team)})
        else:
            section = suffix_section(own, plan_folder, sorted_folder, revision, team)
            revision.publish(own, {"suffix_array": section})


def tree_section(database: Database, revision: Revision, team: Team) -> Section:
    """Collective: build a protein database's tree. Its files are named from the index's folder."""
    from seqtrawl.index.bass.build import build_tree

    section = build_tree(database, revision.folder, team)
    for entry in entries(section):
        entry["file"] = revision.name(entry["file"])
    return section


def suffix_section(
    database: Database,
    plan_folder: Path,
    sorted_folder: Path,
    revision: Revision,
    team: Team,
    earlier_sums: np.ndarray | None = None,
) -> Section:
    """Collective: take the sorted parts into `revision`, each with its lookup table."""
    plan = Plan.read(plan_folder, database)
    files = plan.sorted_files(sorted_folder)
    every = [(number, part) for number, parts in enumerate(files) for part in range(len(parts))]
    sizes = [plan.shards[number].sizes[part] for number, part in every]
    mine = [
        which
        for which, rank in zip(every, deal(sizes, team.size), strict=True)
        if rank == team.rank
    ]
    names = {(number, part): revision.name(f"{number}-{part}") for number, part in mine}

    def take(task: tuple[tuple[int, int], str]) -> Entry:
        (number, part), kind = task
        file, name = files[number][part], f"{names[number, part]}.{kind}"
        if not file.exists():
            raise SeqtrawlError(f"{file}: is missing; run the sort again")
        if kind == "lookup":
            size = plan.shards[number].sizes[part]
            return _write_lookup(counts_file(file), size, revision.path, name)
        _link(file, revision.path / name)
        return describe_array(revision.path, name, "<u4")

    described: dict[tuple[int, int], Section] = {
        (number, part): {"first_prefix": plan.shards[number].cuts[part] * plan.spread}
        for number, part in mine
    }
    tasks = list(product(mine, ("suffixes", "lookup")))
    for (which, kind), entry in zip(tasks, team.map(take, tasks, ahead=FILES_AT_ONCE), strict=True):
        described[which][kind] = entry
    for share in team.all_gather(described):
        described = described | share

    def write_statistics() -> object:
        sums = np.zeros(4**plan.count_length + 1, "<i8")
        sums += 0 if earlier_sums is None else earlier_sums
        for number in range(len(plan.shards)):
            sums += read_statistics(plan_folder, number)
        return write_array(revision.path, revision.name("statistics"), sums)

    return {
        "count_length": plan.count_length,
        "statistics": team.once(write_statistics),
        "shards": [
            {
                "start": shard.start,
                "end": shard.end,
                "depth": plan.depth,
                "prefix_length": plan.prefix_length,
                "parts": [described[number, part] for part in range(len(shard.sizes))],
            }
            for number, shard in enumerate(plan.shards)
        ],
    }


def _write_lookup(counts: Path, size: int, folder: Path, name: str) -> Entry:
    """A part's lookup table is the running sum, from 0, of its counts by prefix."""
    total = np.zeros(1, np.uint32)
    with counts.open("rb") as stream, ArrayWriter(folder, name, "<u4") as table:
        table.append(total)
        while len(block := np.fromfile(stream, np.uint32, BLOCK_BYTES // 4)):
            block[:1] += total
            table.append(np.cumsum(block, out=block))
            total = block[-1:]
    if total[0] != size:
        raise DamageError(counts, "its counts do not add up")
    return table.entry


def _link_database(database: Database, folder: Path) -> None:
    folder.mkdir()
    for file in (*(entry["file"] for entry in database.arrays.values()), MANIFEST):
        _link(database.folder / file, folder / file)


def _link(source: Path, target: Path) -> None:
    """Give a finished file a second name, or copy it where the file system cannot."""
    try:
        os.link(source, target)
    except OSError:
        shutil.copyfile(source, target)
