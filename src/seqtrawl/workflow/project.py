"""Everything that the config and the sheets ask for, checked before any job starts."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from seqtrawl.errors import SeqtrawlError
from seqtrawl.repeats.shared.settings import SharedSettings
from seqtrawl.repeats.tandem.settings import TandemSettings
from seqtrawl.workflow.schemas import conform, load_schema
from seqtrawl.workflow.sheets import (
    Files,
    Genome,
    QuerySet,
    check_settings,
    choose_genomes,
    note_file,
    read_genomes,
    read_query_sets,
)


class Analysis(NamedTuple):
    """One entry under `shared`, `tandem` or `scan`."""

    genomes: list[str]
    settings: dict[str, Any]
    patterns: str | None  # scan's file
    pool: str | None  # for `together`, the name of the index over all its genomes


class Piece(NamedTuple):
    """One reference file, as part of an index."""

    genome: str
    name: str
    path: str


class Project:
    def __init__(self, config: Mapping[str, Any]) -> None:
        self.config = conform(config, load_schema("config"), "config")
        self._files: Files = {}
        self.genomes: dict[str, Genome] = read_genomes(self.config["genomes"], self._files)
        self.query_sets: dict[str, QuerySet] = {}
        if "queries" in self.config:
            self.query_sets = read_query_sets(self.config["queries"], self.genomes, self._files)
        self.shared = self._analyses("shared", SharedSettings)
        self.tandem = self._analyses("tandem", TandemSettings)
        self.scan = self._analyses("scan", dict)
        self.pools = {entry.pool: entry.genomes for entry in self.shared.values() if entry.pool}

    def check_files(self) -> None:
        """Stop, naming the row, if an input is not a file that can be read."""
        for path, where in self._files.items():
            if not os.path.exists(path):  # noqa: PTH110 - Path raises on a name that is too long
                start = "" if Path(path).is_absolute() else f"; paths start from {Path.cwd()}"
                raise SeqtrawlError(f"{where}: there is no file {path}{start}")
            if Path(path).is_dir():
                raise SeqtrawlError(f"{where}: {path} is a folder; give each file a row")
            if not os.access(path, os.R_OK):
                raise SeqtrawlError(f"{where}: {path} cannot be read; check its permissions")

    def pieces(self, index: str) -> list[Piece]:
        """The files of a genome or a pool, in order."""
        return [
            Piece(genome, name, path)
            for genome in self.pools.get(index, [index])
            for name, path in self.genomes[genome].files.items()
        ]

    def _analyses(self, kind: str, checker: Callable[..., object]) -> dict[str, Analysis]:
        analyses = {}
        for name, entry in self.config[kind].items():
            where, settings = f"config: {kind}.{name}", dict(entry)
            named, patterns = settings.pop("genomes", []), settings.pop("patterns", None)
            pool = None
            if settings.pop("together", False):  # no genome's name starts with an underscore
                pool = f"_of_{name}" if named else "_all"
            check_settings(checker, settings, where)
            genomes = choose_genomes(named, "dna", self.genomes, where)
            patterns = patterns and note_file(patterns, where, self._files)
            analyses[name] = Analysis(genomes, settings, patterns, pool)
        return analyses
