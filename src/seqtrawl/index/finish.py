"""Stage 5: each part's lookup table, and then the manifest that makes the index open."""

import os
import shutil
from pathlib import Path

import numpy as np

from seqtrawl.errors import SeqtrawlError
from seqtrawl.files import StrPath
from seqtrawl.index.folder import Revision, Section, deal, revising
from seqtrawl.index.lookup import write_lookup
from seqtrawl.index.memory import fresh_text
from seqtrawl.index.plan import Plan, read_statistics
from seqtrawl.parallel.team import Team
from seqtrawl.progress import progress
from seqtrawl.store.database import Database
from seqtrawl.store.manifest import MANIFEST, ArrayWriter, describe_array, entries, write_array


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
    sizes = [size for shard in plan.shards for size in shard.sizes]
    dealt = deal(sizes, team.size)
    owners, described = iter(dealt), {}
    total = sum(size for size, owner in zip(sizes, dealt, strict=True) if owner == team.rank)
    with progress("tabulating", "suffixes", total) as advance:
        for number, shard in enumerate(plan.shards):
            mine = [part for part in range(len(shard.sizes)) if next(owners) == team.rank]
            if not mine:
                continue
            packed, sums = fresh_text(database), read_statistics(plan_folder, number)
            for part in mine:
                file, counted = files[number][part], (shard.cuts[part], shard.cuts[part + 1])
                if not file.exists():
                    raise SeqtrawlError(f"{file}: is missing; run the sort again")
                name = revision.name(f"{number}-{part}")
                _link(file, revision.path / f"{name}.suffixes")
                with ArrayWriter(revision.path, f"{name}.lookup", "<u4") as table:
                    length = plan.prefix_length
                    write_lookup(
                        table, file, packed, shard.start, sums, counted, length, team, advance
                    )
                described[number, part] = {
                    "first_prefix": counted[0] * 4 ** (length - plan.count_length),
                    "suffixes": describe_array(revision.path, f"{name}.suffixes", "<u4"),
                    "lookup": table.entry,
                }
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
