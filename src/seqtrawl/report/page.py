"""One self-contained HTML page about a run. However large the results, it shows a bounded part."""

import csv
import json
import platform
from collections.abc import Sequence
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import NamedTuple

import jinja2

import seqtrawl
from seqtrawl.files import open_output
from seqtrawl.index.folder import open_index
from seqtrawl.report.analyses import describe_scan, describe_shared, describe_tandem
from seqtrawl.report.inputs import Run
from seqtrawl.report.searches import describe_search

LISTED_QUERIES = 1200  # shared among the query sets
FEWEST_LISTED = 60  # in one set
MOST_TABLES = 24  # of each kind of analysis
MOST_INDEXES = 500
MOST_PARTS = 128  # drawn for one index


class Genome(NamedTuple):
    alphabet: str
    records: int
    letters: int
    shards: int
    parts: list[tuple[int, int]]  # the shard of each, and its count of suffixes
    imbalance: float  # the largest part over the mean


class Stage(NamedTuple):
    jobs: int
    seconds: float  # of all jobs together
    longest: float
    peak_mb: float  # 0 if every job ended before Snakemake first looked


def write_report(run: Run, output: Path) -> None:
    room = max(FEWEST_LISTED, LISTED_QUERIES // max(1, len(run.query_sets)))
    analyses = {
        title: (
            len(tables),
            {label: describe(tables[label]) for label in list(tables)[:MOST_TABLES]},
        )
        for title, tables, describe in (
            ("Shared sequence", run.shared, describe_shared),
            ("Tandem repeats", run.tandem, describe_tandem),
            ("Exact scans", run.scan, describe_scan),
        )
        if tables
    }
    page = _template().render(
        searches={
            name: describe_search(query_set, run.indexes, room)
            for name, query_set in run.query_sets.items()
        },
        analyses=analyses,
        genome_count=len(run.indexes),
        genomes={name: _genome(run.indexes[name]) for name in list(run.indexes)[:MOST_INDEXES]},
        most_parts=MOST_PARTS,
        stages={name: _stage(paths) for name, paths in run.benchmarks.items() if paths},
        versions=_versions(),
        settings=json.dumps(run.settings, indent=2, ensure_ascii=False, default=str),
    )
    with open_output(output) as stream:
        stream.write(page.encode(errors="replace"))


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("seqtrawl.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(grouped="{:,}".format, brief=_brief, duration=_duration)
    return environment.get_template("page.html")


def _brief(count: float) -> str:
    for size, unit in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if count >= 0.9995 * size:
            return f"{count / size:.3g}{unit}"
    return f"{count:.3g}"


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.1f} s"
    return f"{seconds / 60:.1f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"


def _genome(path: Path) -> Genome:
    index = open_index(path)
    database, origins = index.database, sorted({part.origin for part in index.parts})
    letters = int((database.text.record_ends - database.text.record_starts).sum())
    parts = [(origins.index(part.origin), len(part.suffixes)) for part in index.parts]
    sizes = [size for _, size in parts]
    imbalance = max(sizes) * len(sizes) / sum(sizes) if any(sizes) else 1.0
    return Genome(database.alphabet, database.names.size, letters, len(origins), parts, imbalance)


def _stage(benchmarks: Sequence[Path]) -> Stage:
    seconds, peaks = [0.0], [0.0]
    for path in benchmarks:
        with path.open(newline="") as stream:
            for row in csv.DictReader(stream, delimiter="\t"):
                with suppress(ValueError):  # NA
                    seconds.append(float(row["s"]))
                    peaks.append(float(row["max_rss"]))
    return Stage(len(benchmarks), sum(seconds), max(seconds), max(peaks))


def _versions() -> dict[str, str]:
    versions = {"seqtrawl": seqtrawl.__version__, "Python": platform.python_version()}
    for package in ("NumPy", "Numba", "Snakemake"):
        with suppress(PackageNotFoundError):
            versions[package] = version(package)
    return versions
