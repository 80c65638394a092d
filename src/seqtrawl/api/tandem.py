"""`seqtrawl.tandem`."""

from typing import Literal

import numpy as np

from seqtrawl.files import StrPath
from seqtrawl.formats.tables import to_arrays
from seqtrawl.parallel.team import Team
from seqtrawl.repeats.tandem.settings import ERROR_RATE, MAX_PERIOD, TandemSettings
from seqtrawl.repeats.tandem.stage import tandem_tables
from seqtrawl.store.source import open_source


def tandem(
    source: StrPath,
    *,
    max_period: int = MAX_PERIOD,
    min_length: int | None = None,
    min_score: int | None = None,
    error_rate: float | str = ERROR_RATE,
    metric: Literal["edit", "hamming"] = "edit",
    motif: str | None = None,
    threads: int | None = None,
) -> dict[str, np.ndarray]:
    """Find the tandem repeats in an index or a sequence file.

    The options and the columns are those of `seqtrawl tandem`. Each column is one array.
    """
    settings = TandemSettings(
        max_period=max_period,
        min_length=min_length,
        min_score=min_score,
        error_rate=error_rate,
        metric=metric,
        motif=motif,
    )
    team = Team(threads)
    with open_source(source, team) as database:
        return to_arrays(tandem_tables(database, settings, team))
