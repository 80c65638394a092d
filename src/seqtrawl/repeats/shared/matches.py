"""The `matches` report. Matches are found word by word, and come out in the order of the text.

They wait on disk in runs that are sorted by their first position. A sample of each run shows
where to cut the text so that one range's matches, from all the runs, fit in memory.
"""

from itertools import chain, pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from seqtrawl.formats.tables import STRANDS, Column, Labels, Table
from seqtrawl.index.runs import rebatch
from seqtrawl.parallel.team import Team
from seqtrawl.progress import progress
from seqtrawl.repeats.shared.detection import CHUNK, Chunk, Clusters
from seqtrawl.repeats.shared.extension import matches_in
from seqtrawl.repeats.shared.report import Report
from seqtrawl.repeats.shared.spill import Extent, Spill
from seqtrawl.repeats.shared.words import Words
from seqtrawl.store.database import Database

FIELDS = 3  # of a row: start 1, spot of start 2, length
RUN_ROWS = 1 << 18
SAMPLED = 1 << 8  # one row in so many
UNKNOWN_QUALITY = "255"


class Run(NamedTuple):
    extent: Extent
    sample: np.ndarray  # of first positions

    def around(self, start: int, end: int) -> Extent:
        """Rows that include all whose first position is in a range."""
        low, high = self.sample.searchsorted([start, end]).tolist()
        first = FIELDS * SAMPLED * max(0, low - 1)
        size = min(self.extent.size, FIELDS * SAMPLED * high) - first
        return Extent(self.extent.rank, self.extent.start + first, size)


def report_matches(
    database: Database, words: Words, clusters: Clusters, paf: bool, scratch: Path, team: Team
) -> Report:
    """Collective."""
    spill = Spill(scratch / "matches", team)
    runs = _write_runs(words, clusters, spill, scratch / "matches.claims", team)
    total = sum(run.extent.size for run in runs) // FIELDS
    sample = np.sort(np.concatenate([[0], *(run.sample for run in runs)]))
    cuts = [*np.unique(sample[:: 2 * CHUNK // SAMPLED]).tolist(), database.text.length + 1]
    starts, ends, names = database.text.record_starts, database.text.record_ends, database.names

    def table(span: tuple[int, int]) -> Table:
        kept = [np.empty((0, FIELDS), np.int64)]
        for run in runs:
            rows = spill.read([run.around(*span)]).reshape(-1, FIELDS)
            kept.append(rows[slice(*rows[:, 0].searchsorted(span))].copy())
        rows = np.concatenate(kept)
        firsts, spots, lengths = rows[_order(rows)].T
        seconds, strands = spots >> 1, Labels(STRANDS, spots & 1)
        columns: dict[str, Column] = {}
        for side, positions in (("1", firsts), ("2", seconds)):
            records = words.records_at(positions)
            offsets = positions - starts.take(records)
            columns[f"record{side}"] = Labels(names, records)
            if paf:
                columns[f"size{side}"] = ends.take(records) - starts.take(records)
            columns[f"start{side}"] = offsets
            if paf:
                columns[f"end{side}"] = offsets + lengths
                columns.setdefault("strand", strands)
        if paf:
            return columns | {"matching": lengths, "aligned": lengths, "quality": UNKNOWN_QUALITY}
        return columns | {"length": lengths, "strand": strands}

    return Report(list(pairwise(cuts)), table, total, f"{total:,} maximal matches")


def _write_runs(
    words: Words, clusters: Clusters, spill: Spill, claims: Path, team: Team
) -> list[Run]:
    def work(chunk: Chunk) -> list[Run]:
        found = matches_in(words, clusters.spill.read(chunk.extents), CHUNK)
        runs = []
        for values in rebatch((rows.ravel() for rows in found), FIELDS * RUN_ROWS):
            rows = values.reshape(-1, FIELDS)
            rows = rows.take(rows[:, 0].argsort(), axis=0)
            runs.append(Run(spill.append(rows), rows[::SAMPLED, 0].copy()))
        return runs

    chunks = sorted(clusters.chunks(whole_clusters=True), key=lambda chunk: -chunk.size)
    mine = []
    with (
        spill.writing(),
        progress("extending", "matches", int(clusters.pairs) // team.size) as advance,
    ):
        for runs in team.map(work, team.claim(chunks, claims)):
            mine += runs
            advance(sum(run.extent.size for run in runs) // FIELDS)
    return list(chain.from_iterable(team.all_gather(mine)))


def _order(rows: np.ndarray) -> np.ndarray:
    """Sort by all fields: as one integer where they fit, which is several times quicker."""
    if len(rows):
        fields = [column - column.min() for column in rows.T]
        _, middle, last = sizes = [int(field.max()) + 1 for field in fields]
        if sizes[0] * middle * last < 1 << 63:
            return ((fields[0] * middle + fields[1]) * last + fields[2]).argsort()
    return np.lexsort(rows.T[::-1])
