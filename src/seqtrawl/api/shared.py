"""Shared substrings, for Python."""

from typing import Literal

import numpy as np

from seqtrawl.files import StrPath
from seqtrawl.index.folder import open_index
from seqtrawl.parallel.team import Team
from seqtrawl.repeats.shared.settings import DEFAULT_MAX_MATCHES, SharedSettings
from seqtrawl.repeats.shared.stage import shared_arrays
from seqtrawl.repeats.shared.substrings import read_binary


def shared(
    index: StrPath,
    length: int,
    *,
    report: Literal["substrings", "matches", "groups"] = "substrings",
    strand: Literal["forward", "both"] = "forward",
    max_occurrences: int | None = None,
    max_matches: int = DEFAULT_MAX_MATCHES,
    memory: int | str | None = None,
    threads: int | None = None,
) -> dict[str, np.ndarray]:
    """What the records of an index share in words of `length` bases: one array for each column.

    `index` is an open index or its path. The options are those of `seqtrawl shared`; `memory`
    bounds the work, and not the arrays that are returned.
    """
    settings = SharedSettings(length, report, strand, max_occurrences, max_matches, memory)
    return shared_arrays(open_index(index), settings, Team(threads))


def open_substrings(path: StrPath) -> dict[str, np.ndarray]:
    """Read what `seqtrawl shared -o FILE.npz` wrote, as `shared` would have returned it."""
    return read_binary(path)
