"""Stage 4: the suffix array. Parts are dealt to the ranks, and a finished part is never redone."""

import logging
from pathlib import Path

from seqtrawl.index.cover import rank_sample
from seqtrawl.index.folder import deal
from seqtrawl.index.memory import (
    BASELINE,
    LIGHT_THREAD,
    choose_period,
    cover_bytes,
    default_limit,
    load_text,
    narrowed,
    require,
    share_out,
    worker_bytes,
)
from seqtrawl.index.passes import ShardSorter, counts_file
from seqtrawl.index.plan import Plan, read_statistics
from seqtrawl.parallel.team import Team
from seqtrawl.progress import progress
from seqtrawl.store.database import Database

log = logging.getLogger(__name__)


def sort_parts(
    database: Database, plan_folder: Path, folder: Path, team: Team, *, memory: int | None = None
) -> None:
    """Collective: write into `folder` each part of the plan that is not there yet."""
    plan, length = Plan.read(plan_folder, database), database.text.length
    team.once(lambda: require(memory, plan.least_memory(length)))
    room = max(memory or default_limit(team), plan.least_memory(length)) - BASELINE
    missing = team.once(lambda: _find_missing(plan, folder))
    sizes = [plan.shards[shard].sizes[part] for shard, part in missing]
    mine = [at for at, owner in enumerate(deal(sizes, team.size)) if owner == team.rank]

    cover = None
    if plan.depth == "full" and mine:
        spare = room - worker_bytes(max(shard.size for shard in plan.shards))
        period = choose_period(length, plan.heaviest, spare)
        room -= cover_bytes(length, plan.heaviest, period)
        whole = load_text(database, 0, length)
        cover = rank_sample(whole, length, period, narrowed(team, room, LIGHT_THREAD))

    files = plan.sorted_files(folder)
    with progress("sorting", "suffixes", sum(sizes[at] for at in mine)) as advance:
        for number, shard in enumerate(plan.shards):
            parts = [missing[at][1] for at in mine if missing[at][0] == number]
            if not parts:
                continue
            free = room if cover else room - shard.size // 4
            workers = narrowed(team, free, worker_bytes(shard.size))
            unloaded = 0 if cover else shard.start // 4 * 4
            ShardSorter(
                whole if cover else load_text(database, shard.start, shard.end),
                shard._replace(start=shard.start - unloaded, end=shard.end - unloaded),
                read_statistics(plan_folder, number),
                plan,
                cover,
                share_out(free // workers.threads, shard.size),
                advance,
            ).write({part: files[number][part] for part in parts}, workers)
    team.barrier()


def _find_missing(plan: Plan, folder: Path) -> list[tuple[int, int]]:
    """The shard and number of each part still to sort. Clears away what other builds left."""
    folder.mkdir(parents=True, exist_ok=True)
    missing, finished = [], []
    for number, files in enumerate(plan.sorted_files(folder)):
        for part, file in enumerate(files):
            size = 4 * plan.shards[number].sizes[part]
            if counts_file(file).exists() and file.exists() and file.stat().st_size == size:
                finished += [file, counts_file(file)]
            else:
                missing.append((number, part))
    for stale in {*folder.glob("*.suffixes"), *folder.glob("*.suffixes.*")} - {*finished}:
        stale.unlink()
    if finished:
        log.info("resuming: %d part(s) sorted, %d to go", len(finished) // 2, len(missing))
    return missing
