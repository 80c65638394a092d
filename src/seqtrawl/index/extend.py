"""More shards for an index whose text has grown."""

import shutil

from seqtrawl.index.finish import suffix_section
from seqtrawl.index.folder import Revision, Section, StoredIndex
from seqtrawl.index.plan import DEFAULT_DEPTH, Layout, plan_range
from seqtrawl.index.sort import sort_parts
from seqtrawl.parallel.team import Team
from seqtrawl.store.database import Database


def add_shards(
    old: StoredIndex,
    database: Database,
    start: int,
    end: int,
    revision: Revision,
    team: Team,
    memory: int | None = None,
) -> Section:
    """Collective: the suffix array of `old`, and shards as deep for a range of `database`."""
    work = revision.folder / "work"
    layout = Layout(None, None, old.shards[0]["depth"] if old.shards else DEFAULT_DEPTH)
    plan_range(database, (start, end), work, team, layout, memory, team.size, old.count_length)
    sort_parts(database, work, work, team, memory=memory)
    section = suffix_section(database, work, work, revision, team, old.prefix_sums)
    team.once(lambda: shutil.rmtree(work))
    return {**section, "shards": [*old.shards, *section["shards"]]}
