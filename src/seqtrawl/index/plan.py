"""Stage 3: prefix statistics, and the partition into shards and parts that is made from them."""

import hashlib
import json
from dataclasses import asdict, dataclass
from itertools import pairwise
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from seqtrawl.errors import SeqtrawlError, UsageError
from seqtrawl.files import replacing
from seqtrawl.index.cover import PERIODS
from seqtrawl.index.folder import GREATEST_DEPTH
from seqtrawl.index.memory import (
    BASELINE,
    LIGHT_THREAD,
    cover_bytes,
    default_limit,
    narrowed,
    require,
    worker_bytes,
)
from seqtrawl.index.prefixes import count_prefixes, cut_by_weight
from seqtrawl.parallel.team import Team
from seqtrawl.store.database import Database

Depth = int | Literal["full"]
DEFAULT_DEPTH, LEAST_DEPTH = 64, 32
LARGEST_SHARD = (1 << 32) - 1  # so that positions and counts are 32-bit
SMALLEST_SHARD = 1 << 26  # the automatic layout saves memory by sharding, down to here
LARGEST_PART = 1 << 29  # in the automatic layout: what a killed build may lose
DISK_BYTES_PER_BASE = 6
LONGEST_COUNTED, SHORTEST_LOOKUP, LONGEST_LOOKUP = 10, 4, 14
PLAN_FILE = "plan.json"


class Layout(NamedTuple):
    """What the user asked for. None leaves the choice to the plan."""

    shards: int | None
    parts: int | None
    depth: Depth

    @classmethod
    def checked(cls, shards: int | None, parts: int | None, depth: Depth | None) -> "Layout":
        numbers = {"shards": shards, "parts": parts, "depth": None if depth == "full" else depth}
        for name, value in numbers.items():
            if value is not None and not (isinstance(value, int) and value >= 1):
                raise UsageError(f"{name} needs a whole number from 1 up, not {value!r}")
        if depth == "full" or (depth or 0) > GREATEST_DEPTH:
            return cls(shards, parts, "full")
        return cls(shards, parts, max(LEAST_DEPTH, depth or DEFAULT_DEPTH))


class Shard(NamedTuple):
    start: int
    end: int
    cuts: list[int]  # part i has the counted prefixes from cuts[i] up to cuts[i + 1]
    sizes: list[int]  # and so many suffixes

    @property
    def size(self) -> int:
        return self.end - self.start


@dataclass(frozen=True)
class Plan:
    fingerprint: str  # of the database
    depth: Depth
    count_length: int
    prefix_length: int
    heaviest: int  # no counted prefix starts more suffixes
    shards: list[Shard]

    @property
    def spread(self) -> int:
        """How many entries of a lookup table one counted prefix has."""
        return 4 ** (self.prefix_length - self.count_length)

    @classmethod
    def read(cls, folder: Path, database: Database) -> "Plan":
        fields = json.loads((folder / PLAN_FILE).read_text())
        if fields["fingerprint"] != database.fingerprint:
            raise SeqtrawlError(f"{folder}: is the plan for another database; make it again")
        return cls(**{**fields, "shards": [Shard(*shard) for shard in fields["shards"]]})

    def write(self, folder: Path) -> None:
        with replacing(folder / PLAN_FILE) as temporary:
            temporary.write_text(json.dumps(asdict(self)))

    def sorted_files(self, folder: Path) -> list[list[Path]]:
        """Where stage 4 puts each shard's parts. No other plan gives the same names."""
        key = hashlib.sha256(json.dumps(asdict(self)).encode()).hexdigest()[:16]
        return [
            [folder / f"{key}-{number}-{part}.suffixes" for part in range(len(shard.sizes))]
            for number, shard in enumerate(self.shards)
        ]

    def least_memory(self, length: int) -> int:
        """What a rank needs to sort by this plan, in a text of `length` bases."""
        size = max((shard.size for shard in self.shards), default=0)
        if self.depth != "full":
            return least_for_shard(size)
        return BASELINE + worker_bytes(size) + cover_bytes(length, self.heaviest, PERIODS[-1])


def least_for_shard(size: int) -> int:
    size = max(size, SMALLEST_SHARD)  # one figure for all small texts, known before any is read
    return BASELINE + size // 4 + worker_bytes(size)


def read_statistics(folder: Path, shard: int) -> np.ndarray:
    """A shard's running sums of prefix counts."""
    return np.fromfile(folder / f"statistics-{shard}", np.uint32).astype(np.int64)


def plan_index(
    database: Database,
    folder: Path,
    team: Team,
    *,
    shards: int | None = None,
    parts: int | None = None,
    memory: int | None = None,
    depth: Depth | None = None,
    ranks: int | None = None,
) -> Plan:
    """Collective: write statistics and plan into `folder`, for `ranks` that each have `memory`."""
    layout = Layout.checked(shards, parts, depth)
    length = database.text.length if database.alphabet == "dna" else 0
    return plan_range(database, (0, length), folder, team, layout, memory, ranks or team.size)


def plan_range(
    database: Database,
    span: tuple[int, int],
    folder: Path,
    team: Team,
    layout: Layout,
    memory: int | None,
    ranks: int,
    count_length: int | None = None,
) -> Plan:
    """Collective: plan the shards of one range of the text."""
    limit = default_limit(team) if memory is None else memory
    ranges = cut_shards(*span, layout, limit)
    prefix_length = _lookup_length(database, span[1] - span[0], len(ranges))
    count_length = count_length or _counted_length(prefix_length)
    folder.mkdir(parents=True, exist_ok=True)
    shards, heaviest, counters = [], 0, narrowed(team, limit - BASELINE, LIGHT_THREAD)
    for number, (start, end) in enumerate(ranges):
        sums = count_prefixes(database, start, end, count_length, counters)
        if team.leads:
            with replacing(folder / f"statistics-{number}") as temporary:
                temporary.write_bytes(sums.astype(np.uint32).data)
        parts = layout.parts or _count_parts(end - start, len(ranges), ranks)
        cuts = cut_by_weight(sums, 0, 4**count_length, parts)
        shards.append(Shard(start, end, cuts.tolist(), np.diff(sums[cuts]).tolist()))
        heaviest += int(np.diff(sums).max())
    plan = Plan(
        database.fingerprint,
        layout.depth,
        count_length,
        max(prefix_length, count_length),
        heaviest + span[0],  # the text before the range is not counted, so fear the worst
        shards,
    )
    advice = ", or less with more --shards" if layout.shards and layout.depth != "full" else ""
    team.once(lambda: require(memory, plan.least_memory(database.text.length), advice))
    team.once(lambda: plan.write(folder))
    return plan


def cut_shards(start: int, end: int, layout: Layout, memory: int) -> list[tuple[int, int]]:
    """As many as were asked for, or else as fit in memory; and always enough to be 32-bit."""
    bases = end - start
    if not bases:
        return []
    count = min(bases, max(layout.shards or 1, -(-bases // LARGEST_SHARD)))
    if not layout.shards and layout.depth != "full":  # which holds the whole text anyway
        while least_for_shard(-(-bases // count)) > max(memory, least_for_shard(0)):
            count += 1
    return list(pairwise(start + bases * at // count for at in range(count + 1)))


def _count_parts(shard_size: int, shards: int, ranks: int) -> int:
    """Parts of a moderate size, and as many in all as can be dealt evenly to the ranks."""
    parts = -(-shard_size // LARGEST_PART)
    while shards * parts % ranks:
        parts += 1
    return parts


def _counted_length(prefix_length: int) -> int:
    return min(LONGEST_COUNTED, prefix_length - 1)


def _lookup_length(database: Database, bases: int, shards: int) -> int:
    """The longest prefix whose tables keep the whole index within its bytes a base."""
    stored = sum(path.stat().st_size for path in database.folder.iterdir())
    spare = (DISK_BYTES_PER_BASE - 4 - stored / max(1, database.text.length)) * bases
    for length in range(LONGEST_LOOKUP, SHORTEST_LOOKUP, -1):
        if shards * 4 * 4**length + 8 * 4 ** _counted_length(length) <= spare:
            return length
    return SHORTEST_LOOKUP
