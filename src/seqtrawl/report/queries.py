"""A query set's summary table: the totals, and the queries that the page lists."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seqtrawl.report.alignments import Alignment
from seqtrawl.report.rows import Rows, columns_of, read_table

KINDS = ("no hit", "unique", "many")  # by the count of hits over all genomes


@dataclass
class Query:
    number: int
    name: str
    hits: list[int]  # in each genome
    best: list[int]  # distance or score in each genome with a hit
    genome: int  # the first that has a best hit
    first_row: int  # of the query's hits in that genome's table
    hit: dict[str, str] | None = None  # the first of the best
    alignment: Alignment | None = None

    @property
    def total(self) -> int:
        return sum(self.hits)

    @property
    def kind(self) -> str:
        return KINDS[min(self.total, 2)]


class Summary:
    """Counts every query, and lists up to `room` of them.

    The kinds share the room evenly: the first with no hit, the first with one, and those with most.
    """

    def __init__(self, path: Path, genome_count: int, room: int) -> None:
        self.measure = columns_of(path)[-1].removeprefix("best_")
        self.genomes: list[str] = []
        self.genome_hits = np.zeros(genome_count, np.int64)
        self._room = room
        counts, pools = np.zeros(len(KINDS), np.int64), [list[Query]() for _ in KINDS]
        for rows in read_table(path, genome_count):
            self.genomes = self.genomes or [rows.row(at)["genome"] for at in range(genome_count)]
            counts += self._add(rows, pools)
        self.counts = dict(zip(KINDS, counts.tolist(), strict=True))
        self.size, self.hits = int(counts.sum()), int(self.genome_hits.sum())
        ranked = sorted(
            (rank, query.number, query) for pool in pools for rank, query in enumerate(pool)
        )
        self.listed = sorted((query for *_, query in ranked[:room]), key=lambda query: query.number)

    def _add(self, rows: Rows, pools: list[list[Query]]) -> np.ndarray:
        """Put the queries that may be listed in their kinds' pools, and count each kind."""
        width = len(self.genomes)
        hits = rows.integers("hits").reshape(-1, width)
        best = rows.integers(f"best_{self.measure}").reshape(-1, width)
        # Names may repeat, so a query's hits are found by counting those before them.
        first_rows = self.genome_hits + np.cumsum(hits, axis=0) - hits
        self.genome_hits += hits.sum(axis=0)
        totals = hits.sum(axis=1)
        kinds = np.minimum(totals, 2)
        for kind, pool in enumerate(pools):
            bar = pool[-1].total if len(pool) == self._room else -1
            fit = np.flatnonzero((kinds == kind) & (totals > bar))
            for at in fit[np.argsort(-totals[fit], kind="stable")[: self._room]].tolist():
                merit = best[at] if self.measure == "score" else -best[at]
                genome = int(np.where(hits[at] > 0, merit, -np.inf).argmax())
                number, name = rows.first // width + at, rows.row(at * width)["query"]
                first_row = int(first_rows[at, genome])
                pool.append(
                    Query(number, name, hits[at].tolist(), best[at].tolist(), genome, first_row)
                )
            pool.sort(key=lambda query: -query.total)
            del pool[self._room :]
        return np.bincount(kinds, minlength=len(KINDS))
