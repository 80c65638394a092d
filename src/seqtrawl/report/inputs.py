"""What a report is made from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class QuerySet:
    queries: Path  # the user's file
    settings: Mapping[str, Any]
    summary: Path  # for each query in turn, a row for each genome
    hits: Mapping[str, Path]  # by genome


@dataclass(frozen=True)
class Run:
    """The results of one run of the workflow. Tables go by the labels that the page shows."""

    indexes: Mapping[str, Path]  # by genome
    query_sets: Mapping[str, QuerySet] = field(default_factory=dict)
    shared: Mapping[str, Path] = field(default_factory=dict)
    tandem: Mapping[str, Path] = field(default_factory=dict)
    scan: Mapping[str, Path] = field(default_factory=dict)
    benchmarks: Mapping[str, Sequence[Path]] = field(default_factory=dict)  # by stage, in order
    settings: Mapping[str, Any] = field(default_factory=dict)
