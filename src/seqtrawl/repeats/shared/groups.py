"""The `groups` report: the records that shared words join, by union-find."""

import numpy as np

from seqtrawl.formats.tables import Labels, Table
from seqtrawl.index.prefixes import spans
from seqtrawl.jit import inline, kernel, u64
from seqtrawl.parallel.team import Team
from seqtrawl.repeats.shared.detection import CHUNK, Chunk, Clusters
from seqtrawl.repeats.shared.report import Report
from seqtrawl.repeats.shared.words import OPENS, SPOT_SHIFT, Words
from seqtrawl.store.database import Database


def report_groups(database: Database, words: Words, clusters: Clusters, team: Team) -> Report:
    """Collective. Groups are numbered in the order of their first records."""

    def links(chunk: Chunk) -> memoryview:
        """Pairs of records, end to end: each member's with that of the member before it."""
        members = clusters.spill.read(chunk.lead_in + chunk.extents)
        records = words.records_at(members >> SPOT_SHIFT + 1)
        linked = (members[1:] & OPENS == 0) & (records[1:] != records[:-1])
        return np.column_stack([records[:-1][linked], records[1:][linked]]).ravel().data

    firsts = np.arange(database.names.size) * team.leads
    for pairs in team.stream(links, clusters.chunks()):
        _join(firsts, np.frombuffer(pairs, np.int64).copy())
    _flatten(team.sum(firsts))
    joined = np.flatnonzero(np.bincount(firsts)[firsts] > 1)
    records = joined[np.argsort(firsts[joined], kind="stable")]
    groups = np.cumsum(firsts[records] == records)

    def table(span: tuple[int, int]) -> Table:
        rows = slice(*span)
        return {"group": groups[rows], "record": Labels(database.names, records[rows])}

    summary = (
        f"{groups.max(initial=0):,} groups of {len(records):,} records;"
        f" {len(firsts) - len(records):,} records are in none"
    )
    return Report(spans(0, len(records), CHUNK) or [(0, 0)], table, len(records), summary)


@inline
def _root(parents: np.ndarray, record: int) -> int:
    while parents[u64(record)] != record:
        parents[u64(record)] = parents[u64(parents[u64(record)])]
        record = parents[u64(record)]
    return record


@kernel
def _join(parents: np.ndarray, pairs: np.ndarray) -> None:
    """A record's parent is never a later record, so each root is its group's first."""
    for at in range(0, len(pairs), 2):
        left, right = _root(parents, pairs[u64(at)]), _root(parents, pairs[u64(at + 1)])
        parents[u64(max(left, right))] = min(left, right)


@kernel
def _flatten(parents: np.ndarray) -> None:
    for record in range(len(parents)):
        parents[u64(record)] = parents[u64(parents[u64(record)])]
