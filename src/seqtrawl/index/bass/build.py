"""A protein index's trees: one for each range of the text, built and revised by the ranks."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from seqtrawl.index.bass.edit import bulk_load, delete, insert
from seqtrawl.index.bass.tree import Tree, map_tree, write_tree
from seqtrawl.index.folder import Revision, Section
from seqtrawl.parallel.team import Team
from seqtrawl.store.database import Database
from seqtrawl.store.manifest import check_array, entries

TREE_SPAN = 1 << 27  # positions a tree. It bounds the memory of a build, and the cost of a change.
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
    before = {tree["origin"]: tree for tree in old["trees"]}
    for origin in team.share(range(0, database.text.length, TREE_SPAN)):
        positions, stored = _entries(ranges, origin), before.get(origin)
        tree: Tree | None = None
        if stored and not len(positions):
            described.append(stored)
        elif stored:
            # Or the new checksums would vouch for damage.
            team.run(lambda entry: check_array(path, entry), entries(stored))
            tree = (insert if adding else delete)(map_tree(path, stored), packed, positions, team)
        elif adding and len(positions):
            tree = bulk_load(packed, origin, positions, team)
        if tree:
            described.append(write_tree(tree, path, revision.name("")))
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
