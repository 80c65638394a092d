"""Protein search against ssearch36 and blastp-short, and the cost of building and updating."""

import csv
import shutil
import statistics
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np

import seqtrawl
from benchmarks.harness import (
    SEQTRAWL,
    THREADS,
    Scorecard,
    installed,
    parser,
    time_once,
    time_warm,
)
from benchmarks.make_workloads import read_fasta

QUERY_SETS = ("peptides9", "peptides20", "peptides40")
STRICT, LOOSE = 0.8, 0.5
E_VALUES = (10, 1000)  # BLAST's default, and one that lets it report short matches
GROWTH = 10
Records = list[tuple[str, str]]


def write_fasta(path: Path, records: Iterable[tuple[str, str]]) -> Path:
    with path.open("w") as out:
        out.writelines(f">{name}\n{text}\n" for name, text in records)
    return path


def seconds_within_process(action: Callable[[], object], before: Callable[[], object]) -> float:
    """The median of five runs, after one that loads the kernels. `before` is not timed."""
    timings = []
    for _ in range(6):
        before()
        started = time.perf_counter()
        action()
        timings.append(time.perf_counter() - started)
    return statistics.median(timings[1:])


def build(reference: Path, records: Records, index: Path, card: Scorecard) -> None:
    timing = time_warm([*SEQTRAWL, "index", reference, "-o", index, "-t", THREADS], index)
    card.check("index, under 5 s", timing.seconds < 5, f"{timing.seconds:.2f} s")
    size = sum(file.stat().st_size for file in index.rglob("*") if file.is_file())
    each = size / sum(len(text) for _, text in records)
    card.check("index, under 12 bytes a residue", each < 12, f"{each:.1f}")
    card.note("index, peak memory", f"{timing.peak_mb:.0f} MB")


def update(reference: Path, records: Records, work: Path, card: Scorecard) -> None:
    totals = np.cumsum([len(text) for _, text in records])
    cut = int(totals.searchsorted(totals[-1] / 1.01))
    old, new = (
        write_fasta(work / "old.fa", records[:cut]),
        write_fasta(work / "new.fa", records[cut:]),
    )
    index, names = work / "updated", [name for name, _ in records[cut:]]

    def fresh(source: Path) -> Callable[[], object]:
        return lambda: seqtrawl.build(source, index, threads=THREADS)

    rebuild = seconds_within_process(
        fresh(reference), lambda: shutil.rmtree(index, ignore_errors=True)
    )
    add = seconds_within_process(lambda: seqtrawl.add(index, new, threads=THREADS), fresh(old))
    card.faster("add 1%, start-up aside", add, "a rebuild", rebuild, 5)
    remove = seconds_within_process(
        lambda: seqtrawl.remove(index, names, threads=THREADS), fresh(reference)
    )
    card.note("remove 1%, start-up aside", f"{remove:.2f} s")


def search(index: Path, queries: Path, ratio: float, output: Path) -> float:
    scoring = ["--matrix", "BLOSUM50", "--gap", -8, "--min-score-ratio", ratio]
    command = [*SEQTRAWL, "search", index, queries, *scoring, "-t", THREADS, "-o", output]
    return time_warm(command, output).seconds


def read_rows(path: Path) -> list[list[str]]:
    with path.open() as stream:
        return list(csv.reader(stream, delimiter="\t"))


def missed_by_blast(ours: Path, theirs: Path) -> str:
    """A hit counts as found if any of BLAST's alignments for its query overlaps it."""
    spans = defaultdict(list)
    for query, record, first, last in read_rows(theirs):
        spans[query, record].append((int(first) - 1, int(last)))
    hits = read_rows(ours)[1:]
    missed = sum(
        not any(low < int(end) and int(start) < high for low, high in spans[query, record])
        for query, record, start, end, *_ in hits
    )
    return f"{missed:,} of {len(hits):,} ({missed / max(len(hits), 1):.1%})"


def compare(reference: Path, index: Path, queries: Path, peers: bool, card: Scorecard) -> None:
    name, work = queries.stem, queries.parent
    outputs = {ratio: work / f"{name}-{ratio}.tsv" for ratio in (STRICT, LOOSE)}
    ours = {ratio: search(index, queries, ratio, output) for ratio, output in outputs.items()}
    for ratio, output in outputs.items():
        card.note(f"{name} at {ratio}", f"{ours[ratio]:.2f} s, {len(read_rows(output)) - 1:,} hits")
    if peers and installed("ssearch36"):
        options = ["-q", "-T", THREADS, "-s", "BL50", "-f", 0, "-g", -8, "-m", 8, "-E", 10]
        theirs = time_once(["ssearch36", *options, queries, reference], work / "ssearch").seconds
        card.faster(f"{name} at {STRICT}", ours[STRICT], "ssearch36", theirs, 10)
        card.faster(f"{name} at {LOOSE}", ours[LOOSE], "ssearch36", theirs, 1)
    elif peers:
        card.check("ssearch36", False, "not installed")
    if peers and installed("blastp"):
        if not (work / "blast.pin").exists():
            time_once(["makeblastdb", "-in", reference, "-dbtype", "prot", "-out", work / "blast"])
        inputs = ["-query", queries, "-db", work / "blast", "-num_threads", THREADS]
        command = [
            "blastp",
            "-task",
            "blastp-short",
            *inputs,
            "-outfmt",
            "6 qseqid sseqid sstart send",
        ]
        for expected in E_VALUES:
            peer = f"blastp-short, E={expected}"
            theirs = time_once([*command, "-evalue", expected], work / "blastp").seconds
            card.faster(f"{name} at {STRICT}", ours[STRICT], peer, theirs, 10)
            for ratio, output in outputs.items():
                missed = missed_by_blast(output, work / "blastp")
                card.note(f"{name} at {ratio}, missed by {peer}", missed)
    elif peers:
        card.check("blastp", False, "not installed")


def with_shuffles(records: Records) -> Iterable[tuple[str, str]]:
    """The records, and then decoys of the same lengths and overall composition."""
    yield from records
    letters = np.frombuffer("".join(text for _, text in records).encode(), np.uint8)
    ends = np.cumsum([len(text) for _, text in records]).tolist()
    for copy in range(1, GROWTH):
        shuffled = np.random.default_rng(copy).permutation(letters).tobytes().decode()
        for (name, text), end in zip(records, ends, strict=True):
            yield f"{copy}:{name}", shuffled[end - len(text) : end]


def grow(records: Records, index: Path, query_files: list[Path], card: Scorecard) -> None:
    reference = write_fasta(index.with_name("large.fa"), with_shuffles(records))
    large = index.with_name("large")
    timing = time_once([*SEQTRAWL, "index", reference, "-o", large, "-t", THREADS])
    card.note(f"index at {GROWTH} times", f"{timing.seconds:.1f} s, {timing.peak_mb:.0f} MB")
    for queries in query_files:
        small, big = (microseconds_a_query(path, queries) for path in (index, large))
        figure = f"{small:.0f} µs a query, then {big:.0f} µs: {big / small:.1f}x"
        card.note(f"{queries.stem} at {STRICT}, {GROWTH} times the database", figure)


def microseconds_a_query(path: Path, queries: Path) -> float:
    index = seqtrawl.open(path)
    seconds = seconds_within_process(
        lambda: index.search(
            queries, matrix="BLOSUM50", gap=-8, min_score_ratio=STRICT, threads=THREADS
        ),
        lambda: None,
    )
    return 1e6 * seconds / len(read_fasta(queries))


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--first", type=int, metavar="N", help="take N queries of each set")
    arguments, card = options.parse_args(), Scorecard()
    reference = arguments.data / "proteins.fa"
    records = read_fasta(reference)
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        query_files = [
            write_fasta(
                work / f"{name}.fa", read_fasta(arguments.data / f"{name}.fa")[: arguments.first]
            )
            for name in QUERY_SETS
        ]
        build(reference, records, work / "index", card)
        update(reference, records, work, card)
        for queries in query_files:
            compare(reference, work / "index", queries, not arguments.no_peers, card)
        grow(records, work / "index", query_files, card)
    card.finish()


if __name__ == "__main__":
    main()
