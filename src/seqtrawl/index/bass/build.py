"""A protein index's trees: one for each range of the text, built and revised by the ranks."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from seqtrawl.index.bass.edit import bulk_load, delete, insert
from seqtrawl.index.bass.tree import ARRAYS, map_tree, write_tree
from seqtrawl.index.folder import Revision, Section
from seqtrawl.parallel.team import Team
from seqtrawl.store.database import Database
from seqtrawl.store.manifest import check_array

# Positions a tree, and part of the format. It bounds the memory of a build or a change.
TREE_SPAN = 1 << 27
Ranges = tuple[np.ndarray, np.ndarray]  # starts and ends in the text, ascending


def build_tree(database: Database, folder: Path, team: Team) -> Section:
    """Collective: write a database's trees into `folder`, and return their manifest section."""
    text, described = database.text, []
    for origin in team.share(range(0, text.length, TREE_SPAN)):
        positions = _entries((text.clean_starts, text.clean_ends), origin)
        if len(positions):
            described.append(write_tree(bulk_load(text.packed, origin, positions, team), folder))
    return _section(described, team)


def revise_trees(
    old: Section, database: Database, revision: Revision, ranges: Ranges, *, adding: bool
) -> Section:
    """Collective: the section once `ranges` are added or removed. Other trees stay in place."""
    path, team, packed, described = revision.path, revision.team, database.text.packed, []
    prefix, before = revision.name(""), {tree["origin"]: tree for tree in old["trees"]}
    for origin in team.share(range(0, database.text.length, TREE_SPAN)):
        positions, stored = _entries(ranges, origin), before.get(origin)
        if stored and len(positions):
            former = map_tree(path, stored)
            if tree := (insert if adding else delete)(former, packed, positions, team):
                changed = [
                    name for name in ARRAYS if getattr(tree, name) is not getattr(former, name)
                ]
                for name in changed:  # or the new checksums would vouch for damage
                    check_array(path, stored[name])
                described.append(stored | write_tree(tree, path, prefix, changed))
        elif stored:
            described.append(stored)
        elif len(positions):
            described.append(write_tree(bulk_load(packed, origin, positions, team), path, prefix))
    return _section(described, team)


def _entries(ranges: Ranges, origin: int) -> np.ndarray:
    """The positions of `ranges` that belong to the tree at `origin`, less that origin."""
    starts, ends = (np.clip(edges - origin, 0, TREE_SPAN) for edges in ranges)
    sizes = ends - starts
    positions = np.repeat((ends - np.cumsum(sizes)).astype(np.uint32), sizes)
    positions += np.arange(len(positions), dtype=np.uint32)
    return positions


def _section(described: Iterable[Section], team: Team) -> Section:
    trees = [tree for share in team.all_gather(described) for tree in share]
    return {"trees": sorted(trees, key=lambda tree: tree["origin"])}
