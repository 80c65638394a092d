"""Building, opening and searching an index."""

from collections.abc import Iterable
from pathlib import Path
from typing import Literal

import numpy as np

from seqtrawl.files import StrPath
from seqtrawl.formats.query_sources import Queries
from seqtrawl.formats.tables import to_arrays
from seqtrawl.index.build import build_index
from seqtrawl.index.folder import open_index
from seqtrawl.parallel.team import Team
from seqtrawl.search.hits import hit_table, no_hits
from seqtrawl.search.settings import SearchSettings
from seqtrawl.search.stage import load_queries, make_pipeline, warn_of_cuts
from seqtrawl.search.stats import Stats
from seqtrawl.store.regions import extract


class Index:
    """An open index, from `seqtrawl.open` or `seqtrawl.build`. Threads may share it."""

    def __init__(self, path: StrPath) -> None:
        self._stored = open_index(path)

    def __repr__(self) -> str:
        return f"seqtrawl.open({str(self.path)!r})"

    def __fspath__(self) -> str:
        """An index can stand wherever its path can."""
        return str(self.path)

    @property
    def path(self) -> Path:
        return self._stored.path

    @property
    def alphabet(self) -> str:
        """Either "dna" or "protein"."""
        return self._stored.database.alphabet

    @property
    def records(self) -> dict[str, int]:
        """Each record's name and length, in order."""
        database = self._stored.database
        lengths = database.text.record_ends - database.text.record_starts
        return dict(zip(database.names.texts(), lengths.tolist(), strict=True))

    def extract(self, region: str) -> str:
        """The letters of `name` or `name:start-end`, 0-based and half-open, as they were read."""
        return extract(self._stored.database, region)

    def search(
        self,
        queries: Queries,
        *,
        k: int | None = None,
        error_rate: float | str | None = None,
        metric: Literal["edit", "hamming"] = "edit",
        strand: Literal["both", "forward", "reverse"] = "both",
        report: Literal["loci", "ends", "best"] = "loci",
        method: Literal["auto", "pieces", "qgram", "bass", "scan"] = "auto",
        ambiguous: Literal["match", "mismatch"] = "match",
        pam: str | None = None,
        pam_side: Literal[3, 5] = 3,
        max_hits: int | None = None,
        matrix: StrPath | None = None,
        gap: int | None = None,
        min_score: int | None = None,
        min_score_ratio: float | str | None = None,
        threads: int | None = None,
    ) -> dict[str, np.ndarray]:
        """Every hit, as one array for each column of the `seqtrawl search` table.

        `queries` is a file's path, a mapping of names to sequences, or a list of sequences or of
        (name, sequence) pairs. The other arguments are the command's options.
        """
        settings = SearchSettings(
            k=k,
            error_rate=error_rate,
            metric=metric,
            strand=strand,
            report=report,
            method=method,
            ambiguous=ambiguous,
            pam=pam,
            pam_side=str(pam_side),
            max_hits=max_hits,
            matrix=None if matrix is None else str(matrix),
            gap=gap,
            min_score=min_score,
            min_score_ratio=min_score_ratio,
        )
        index, stats = self._stored, Stats()
        tables = make_pipeline(index, settings, Team(threads), stats).hits(
            load_queries(queries, index, settings),
            lambda hits: hit_table(hits, index.database.names, settings),
        )
        arrays = to_arrays(tables)
        warn_of_cuts(stats, settings)
        return arrays or no_hits(settings)


def open(path: StrPath) -> Index:
    """Open an index. It is memory-mapped, so this is quick at any size."""
    return Index(path)


def build(
    references: StrPath | Iterable[StrPath],
    path: StrPath,
    *,
    shards: int | None = None,
    parts: int | None = None,
    memory: int | str | None = None,
    depth: int | Literal["full"] | None = None,
    alphabet: Literal["dna", "protein"] | None = None,
    prefix_names: bool = False,
    threads: int | None = None,
) -> Index:
    """Index one file or several at `path`, as `seqtrawl index` does, and open the result."""
    build_index(
        references,
        path,
        Team(threads),
        shards=shards,
        parts=parts,
        memory=memory,
        depth=depth,
        alphabet=alphabet,
        prefix_names=prefix_names,
    )
    return Index(path)
