"""What a rank holds in memory, and how a limit on it is shared out.

The limit is on resident memory: the interpreter, Numba, and mapped pages count.
"""

import copy
import os
import re
import socket
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from seqtrawl.errors import SeqtrawlError, UsageError
from seqtrawl.formats.strings import frozen
from seqtrawl.index.cover import PERIODS, sample_size
from seqtrawl.index.ordering import BATCH, BYTES_PER_PLACE
from seqtrawl.index.runs import least_capacity
from seqtrawl.parallel.team import Team
from seqtrawl.store.database import Database
from seqtrawl.store.manifest import read_array
from seqtrawl.store.text import PADDING_BYTES

MEGABYTE = 1 << 20
BASELINE = 240 * MEGABYTE  # the interpreter, MPI, the statistics, and Numba while it compiles
MERGE_BYTES = 2 * BYTES_PER_PLACE  # for each place of a run: the sort, and the merge's lists
ENTRY_BYTES = 8  # for each suffix of a pass
MOST_PASSES = 64  # each scans the whole shard, so more would cost more than the sort
LARGEST_RUN = 1 << 22
LIGHT_THREAD = 12 * MEGABYTE  # for a thread that counts prefixes, or handles one batch or block
READING_THREAD = 100 * MEGABYTE  # for one that decompresses and parses a file


class Workspace(NamedTuple):
    """What one thread may use in the sort of a shard."""

    pass_size: int  # positions that it collects in one scan of the shard
    capacity: int  # positions that it sorts at once; a prefix with more is sorted in runs


def parse_memory(size: str | int) -> int:
    """Bytes, from a number of bytes or from text such as 400M or 1.5G. K is 1024."""
    found = re.fullmatch(r"(\d+\.?\d*|\.\d+) ?(?:([KMGT])I?)?B?", str(size).strip().upper())
    if not found:
        raise UsageError(f"memory needs a size such as 800M or 4G, not {size!r}")
    return int(float(found[1]) * 1024 ** " KMGT".index(found[2] or " "))


def require(memory: int | None, least: int, advice: str = "") -> None:
    if memory is not None and memory < least:
        raise SeqtrawlError(
            f"--memory is too small: the least that works is {-(-least // MEGABYTE)}M{advice}"
        )


def default_limit(team: Team) -> int:
    """Collective: the smallest share that any rank has of half its machine or control group."""
    total = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    with suppress(OSError):
        group = Path(Path("/proc/self/cgroup").read_text().splitlines()[-1].split(":", 2)[2])
        for folder in (group, *group.parents):
            with suppress(OSError, ValueError):  # no such file, or "max"
                total = min(total, int(Path(f"/sys/fs/cgroup{folder}/memory.max").read_text()))
    neighbours = team.all_gather(socket.gethostname()).count(socket.gethostname())
    return min(team.all_gather(total // (2 * neighbours)))


def narrowed(team: Team, room: int, each: int) -> Team:
    """The team, with only as many threads as can have `each` bytes of `room`, and at least one."""
    team = copy.copy(team)
    team.threads = max(1, min(team.threads, room // each))
    return team


def load_text(database: Database, start: int, end: int) -> np.ndarray:
    """A copy of the packed text from the byte that holds `start`, reaching well past `end`.

    Unlike a mapping, it is freed with its shard, and it gets huge pages, with which reads at
    random places in a large text take half the time.
    """
    stop = min(len(database.text.packed), end // 4 + 2 * PADDING_BYTES)
    return frozen(read_array(database.folder, database.arrays["text"], start // 4, stop))


def least_run(places: int) -> int:
    """The smallest capacity that sorts `places` even if they all have one prefix."""
    return max(2 * BATCH, least_capacity(places))


def worker_bytes(shard_size: int) -> int:
    """The least for one thread, whatever the shard holds."""
    return ENTRY_BYTES * shard_size // MOST_PASSES + (MERGE_BYTES + ENTRY_BYTES) * least_run(
        shard_size
    )


def cover_bytes(length: int, heaviest: int, period: int) -> int:
    """For full depth: the whole text, the sample's entries and ranks, and its largest batch."""
    sample = sample_size(length, period)
    return length // 4 + 13 * sample + BYTES_PER_PLACE * min(sample, heaviest + BATCH)


def choose_period(length: int, heaviest: int, room: int) -> int:
    """The quickest period whose sample leaves half the room, and has keys that fit 32 bits."""
    for period in PERIODS[:-1]:
        fits = 2 * cover_bytes(length, heaviest, period) <= room
        if fits and sample_size(length, period) < 1 << 31:
            return period
    return PERIODS[-1]


def share_out(each: int, shard_size: int) -> Workspace:
    """Divide a thread's bytes, which are at least `worker_bytes`."""
    spare = (each - worker_bytes(shard_size)) // (4 * MERGE_BYTES)
    capacity = max(least_run(shard_size), min(least_run(shard_size) + spare, LARGEST_RUN))
    return Workspace((each - MERGE_BYTES * capacity) // ENTRY_BYTES, capacity)
