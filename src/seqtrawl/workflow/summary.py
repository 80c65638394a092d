"""Stage 7: the query by genome summary.

Each search job leaves its queries' totals beside its hits, so the summary never reads a hit.
"""

import threading
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from seqtrawl.files import open_output
from seqtrawl.formats.strings import Strings
from seqtrawl.formats.tables import Labels, format_rows, header
from seqtrawl.parallel.team import Team
from seqtrawl.workflow.batches import read_batch

TOTALS = np.dtype([("hits", "<i8"), ("best", "<i8")])  # a file of totals has one for each query
NO_HIT = "NA"
SUMMARY_ROWS = 1 << 18  # printed at a time


class Totals:
    """Each query's count of hits, and its least distance or highest score."""

    def __init__(self, queries: int, scored: bool) -> None:
        self._better: np.ufunc = np.maximum if scored else np.minimum
        worst = -(2**62) if scored else 2**62
        self._hits, self._best = np.zeros(queries, np.int64), np.full(queries, worst)
        self._lock = threading.Lock()

    def add(self, queries: np.ndarray, values: np.ndarray) -> None:
        """Count hits, given the query and the distance or score of each. Thread-safe."""
        with self._lock:
            np.add.at(self._hits, queries, 1)
            self._better.at(self._best, queries, values.astype(np.int64))

    def write(self, path: Path, team: Team) -> None:
        """Collective: join the ranks' totals in one file."""
        found = np.flatnonzero(self._hits)
        for queries, best in team.all_gather((found, self._best[found])):
            self._better.at(self._best, queries, best)
        rows = np.empty(len(self._hits), TOTALS)
        rows["hits"], rows["best"] = team.sum(self._hits), self._best
        if team.leads:
            with open_output(path) as stream:
                stream.write(rows.tobytes())


def write_summary(
    batches: Sequence[Path], totals: Mapping[str, Path], scored: bool, output: Path
) -> None:
    """Write a row for each query and genome. `totals` gives each genome's folder of totals."""
    genomes = Strings.of(totals)
    with open_output(output) as stream:
        stream.write(
            header(["query", "genome", "hits", "best_score" if scored else "best_distance"])
        )
        for batch in batches:
            files = [folder / f"{batch.name}.totals" for folder in totals.values()]
            for first, names in _names(batch, max(1, SUMMARY_ROWS // genomes.size)):
                columns = [
                    np.fromfile(file, TOTALS, names.size, offset=first * TOTALS.itemsize)
                    for file in files
                ]
                stream.write(_summary_rows(names, genomes, np.stack(columns, axis=1).ravel()))


def _names(batch: Path, most: int) -> Iterator[tuple[int, Strings]]:
    for run in read_batch(batch):
        for start in range(0, run.size, most):
            yield run.first + start, run.names.between(start, min(start + most, run.size))


def _summary_rows(names: Strings, genomes: Strings, rows: np.ndarray) -> memoryview:
    query, genome = np.divmod(np.arange(len(rows)), genomes.size)
    found = rows["hits"] > 0
    values, places = np.unique(rows["best"][found], return_inverse=True)
    best = np.zeros(len(rows), np.int64)
    best[found] = places + 1
    labels = Labels(Strings.of([NO_HIT, *map(str, values)]), best)
    return format_rows([Labels(names, query), Labels(genomes, genome), rows["hits"], labels])
