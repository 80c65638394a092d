"""Reading references and queries, and writing the report.

Each is timed inside a process of its own, after a small case has loaded the kernels, because
start-up would hide it. Memory is how far the process's peak rises meanwhile.
"""

import gzip
import multiprocessing
import resource
import statistics
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.harness import THREADS, Scorecard, parser
from seqtrawl.formats.queries import read_queries
from seqtrawl.formats.strings import Strings
from seqtrawl.formats.tables import Column, Labels, format_rows, header
from seqtrawl.index.build import build_index
from seqtrawl.parallel.team import Team
from seqtrawl.report.inputs import QuerySet, Run
from seqtrawl.report.page import write_report
from seqtrawl.store.build import build_database
from seqtrawl.store.database import Database

MOST_MB = 50
RUNS = 3


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    mb: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.cpu_seconds:.2f} s of CPU, {self.mb:.0f} MB"


def measure(work: Callable[[Any, Path], None], small: Any, large: Any, scratch: Path) -> Cost:
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(_measure_here, work, small, large, scratch).result()


def _measure_here(work: Callable[[Any, Path], None], small: Any, large: Any, scratch: Path) -> Cost:
    work(small, scratch / "warm")
    before, timings = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, []
    for _ in range(RUNS):
        with tempfile.TemporaryDirectory(dir=scratch) as folder:
            wall, cpu = time.perf_counter(), time.process_time()
            work(large, Path(folder, "out"))
            timings.append((time.perf_counter() - wall, time.process_time() - cpu))
    seconds, cpu_seconds = map(statistics.median, zip(*timings, strict=True))
    rise = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before
    return Cost(seconds, cpu_seconds, rise / 1024)


def store(files: list[Path], output: Path) -> None:
    build_database(files, output, Team(THREADS), prefix_names=len(files) > 1)


def read(file: Path, _output: Path) -> None:
    for _ in read_queries(file):
        pass


def report(run: Run, output: Path) -> None:
    write_report(run, output.with_suffix(".html"))


def make_references(data: Path, scratch: Path) -> dict[str, list[Path]]:
    text = (data / "chrx.fa").read_bytes().split(b"\n", 1)[1].replace(b"\n", b"")
    (scratch / "line.fa").write_bytes(b">x\n" + text)
    records = (b">record_%d\n%s\n" % (n, text[60 * n : 60 * n + 100]) for n in range(1_000_000))
    (scratch / "million.fa").write_bytes(b"".join(records))

    def cut(count: int, ending: str, pack: Callable[[bytes], bytes]) -> list[Path]:
        size, paths = len(text) // count, [scratch / f"{n}{ending}" for n in range(count)]
        for number, path in enumerate(paths):
            path.write_bytes(pack(b">contig_1\n" + text[number * size : (number + 1) * size]))
        return paths

    return {
        "chrx on one line": [scratch / "line.fa"],
        "a million records of 100 bases": [scratch / "million.fa"],
        "chrx in 3,000 files": cut(3000, ".fa", bytes),
        "chrx in 20 gzip files": cut(20, ".fa.gz", lambda plain: gzip.compress(plain, 1)),
    }


def make_run(queries: Path, index: Path, each: int, scratch: Path) -> Run:
    """Made-up results with `each` hits for every query."""
    database = Database.open(next(index.glob("database*")))
    names = Strings.of(name for batch in read_queries(queries) for name in batch.names.texts())
    rng, numbers = np.random.default_rng(1), np.arange(names.size)
    hits, summary = scratch / f"hits{each}.tsv", scratch / f"summary{each}.tsv"
    with hits.open("wb") as out:
        out.write(header(["query", "record", "start", "end", "strand", "distance", "cigar"]))
        for some in np.array_split(numbers, 100):
            rows = np.repeat(some, each)
            starts = rng.integers(database.text.record_ends[0] - 20, size=len(rows))
            where: list[Column] = [Labels(database.names, 0 * rows), starts, starts + 20]
            out.write(format_rows([Labels(names, rows), *where, "+", "0", "20="]))
    totals = format_rows([Labels(names, numbers), "genome", 0 * numbers + each, "0"])
    summary.write_bytes(header(["query", "genome", "hits", "best_distance"]) + totals)
    return Run({"genome": index}, {"set": QuerySet(queries, {}, summary, {"genome": hits})})


def main() -> None:
    data, card = parser(__doc__).parse_args().data, Scorecard()
    with tempfile.TemporaryDirectory() as folder:
        scratch, small = Path(folder), data / "guides20.fa"
        cost = measure(store, [small], [data / "chrx.fa"], scratch)
        card.check("chrx into a database in 0.2 s", cost.seconds <= 0.2, cost)
        for what, files in make_references(data, scratch).items():
            cost = measure(store, [small], files, scratch)
            card.check(f"{what} within {MOST_MB} MB", cost.mb <= MOST_MB, cost)
        cost = measure(read, small, data / "exact100.fa", scratch)
        card.check("500,000 queries read in 0.1 s of CPU", cost.cpu_seconds <= 0.1, cost)

        build_index([data / "pfal.fa"], scratch / "index", Team(THREADS))
        few, many = (make_run(small, scratch / "index", each, scratch) for each in (1, 2000))
        cost = measure(report, few, many, scratch)
        card.check("a report of ten million hits in 10 s", cost.seconds <= 10, cost)
        report(many, scratch / "page")
        size = (scratch / "page.html").stat().st_size
        card.check("that report under 1 MB", size < 1e6, f"{size:,} bytes")
    card.finish()


if __name__ == "__main__":
    main()
