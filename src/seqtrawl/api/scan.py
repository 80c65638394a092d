"""`seqtrawl.scan`."""

from typing import Literal

import numpy as np

from seqtrawl.files import StrPath
from seqtrawl.formats.query_sources import Queries, any_queries
from seqtrawl.formats.tables import to_arrays
from seqtrawl.parallel.team import Team
from seqtrawl.search.hits import hit_table, no_hits
from seqtrawl.search.periodic.stage import scan_hits, scan_settings
from seqtrawl.store.source import open_source


def scan(
    source: StrPath,
    patterns: Queries,
    *,
    strand: Literal["both", "forward", "reverse"] = "both",
    threads: int | None = None,
) -> dict[str, np.ndarray]:
    """Every exact match in an index or a sequence file, as `Index.search` gives it with k=0.

    `patterns` is a file's path, a mapping of names to sequences, or a list of sequences or of
    (name, sequence) pairs.
    """
    settings, team, batches = scan_settings(strand), Team(threads), any_queries(patterns)
    with open_source(source, team) as database:
        tables = scan_hits(
            database,
            batches,
            settings,
            team,
            lambda hits: hit_table(hits, database.names, settings),
        )
        return to_arrays(tables) or no_hits(settings)
