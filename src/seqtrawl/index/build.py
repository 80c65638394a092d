"""All five stages at once: sequence files in, an index out."""

import logging
import os
import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from seqtrawl.errors import SeqtrawlError, UsageError
from seqtrawl.files import StrPath
from seqtrawl.index.finish import suffix_section, tree_section
from seqtrawl.index.folder import UNFINISHED, Revision, Section, revising
from seqtrawl.index.memory import BASELINE, READING_THREAD, narrowed, parse_memory, require
from seqtrawl.index.plan import PLAN_FILE, Depth, Layout, Plan, least_for_shard, plan_index
from seqtrawl.index.sort import sort_parts
from seqtrawl.index.timing import Stopwatch
from seqtrawl.parallel.team import Team
from seqtrawl.store.build import build_database
from seqtrawl.store.database import Database

log = logging.getLogger(__name__)


def build_index(
    references: StrPath | Iterable[StrPath],
    path: StrPath,
    team: Team,
    *,
    shards: int | None = None,
    parts: int | None = None,
    memory: int | str | None = None,
    depth: Depth | None = None,
    alphabet: str | None = None,
    prefix_names: bool = False,
) -> None:
    """Collective: build the index `path`. An index that is there stays until this one is whole."""
    sources = [references] if isinstance(references, str | os.PathLike) else list(references)
    if not sources:
        raise UsageError("an index needs at least one reference file")
    layout = Layout.checked(shards, parts, depth)
    limit = None if memory is None else parse_memory(memory)
    if not shards and layout.depth != "full":  # then the least is the same for any text
        team.once(lambda: require(limit, least_for_shard(0)))

    watch = Stopwatch()
    with revising(path, team) as revision:
        with watch.step("read"):
            folder = revision.database_folder
            readers = narrowed(team, limit - BASELINE, READING_THREAD) if limit else team
            build_database(sources, folder, readers, alphabet=alphabet, prefix_names=prefix_names)
            database = Database.open(folder)
        if database.alphabet == "protein":
            if (shards, parts, memory, depth) != (None,) * 4:
                log.warning("shards, parts, memory and depth do not apply to a protein index")
            with watch.step("tree"):
                sections = {"tree": tree_section(database, revision, team)}
        else:
            sections = {"suffix_array": _sort(database, revision, layout, limit, watch, team)}
        revision.publish(database, sections)
        team.once(lambda: shutil.rmtree(revision.path / UNFINISHED, ignore_errors=True))
    letters, records = database.text.length, database.names.size
    log.info("indexed %s letters in %s record(s): %s", f"{letters:,}", f"{records:,}", watch)


def _sort(
    database: Database,
    revision: Revision,
    layout: Layout,
    memory: int | None,
    watch: Stopwatch,
    team: Team,
) -> Section:
    work = revision.path / UNFINISHED
    try:
        with watch.step("plan"):
            if not team.once(lambda: _can_resume(work, database, layout, memory)):
                plan_index(database, work, team, memory=memory, **layout._asdict())
        with watch.step("sort"):
            sort_parts(database, work, work, team, memory=memory)
        with watch.step("lookup"):
            return suffix_section(database, work, work, revision, team)
    except BaseException:
        others_at_work = team.size > 1 and (work / PLAN_FILE).exists()
        if team.leads and not others_at_work and not any(work.glob("*.suffixes")):
            shutil.rmtree(work, ignore_errors=True)  # there is nothing to resume from
        raise


def _can_resume(work: Path, database: Database, layout: Layout, memory: int | None) -> bool:
    """True if an earlier build of the same text left a plan that suits. If not, it goes."""
    with suppress(OSError, SeqtrawlError, ValueError):
        plan = Plan.read(work, database)
        if (
            plan.depth == layout.depth
            and layout.shards in (None, len(plan.shards))
            and all(layout.parts in (None, len(shard.sizes)) for shard in plan.shards)
            and (memory is None or memory >= plan.least_memory(database.text.length))
        ):
            return True
    shutil.rmtree(work, ignore_errors=True)
    return False
