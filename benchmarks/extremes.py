"""Search at its edges: huge queries, millions of hits, a cold cache, and the q-gram method."""

import os
import random
import tempfile
import time
from pathlib import Path

import seqtrawl
from benchmarks.harness import SEQTRAWL, THREADS, Scorecard, parser, time_once
from benchmarks.make_workloads import DNA, mutate, read_fasta
from benchmarks.watch import watch

ALU_START = "GGCCGGGCGCGGTGGCTCACGCCTGTAATCCCAGCACTTTGGGAGGCCGAGGCGGGCGGATCACGAGGTC"
PAPER_BASES, PAPER_LENGTH, PAPER_QUERIES = 1_102_759, 20, 100


def hard_queries(card: Scorecard, index: Path, text: str, work: Path) -> None:
    rng, source = random.Random(0), max(text.split("N"), key=len)
    cases: dict[str, tuple] = {
        "10 kb at 10%": (mutate(rng, source[:11_000], 900, DNA, True)[:10_000], "-k", 1000),
        "100 kb at 10%": (mutate(rng, source[:110_000], 9000, DNA, True)[:100_000], "-k", 10_000),
        "1 Mb at k=0": (source[:1_000_000], "-k", 0),
        "poly-A, 20 bases, every end within 7": ("A" * 20, "-k", 7, "--report", "ends"),
        "Alu, 70 bases, every end within 30": (ALU_START, "-k", 30, "--report", "ends"),
        "18 N and TT at k=0": ("N" * 18 + "TT", "-k", 0),
    }
    queries, discard = work / "query.txt", work / "discard.sam"
    discard.symlink_to(os.devnull)
    for name, (query, *options) in cases.items():
        queries.write_text(query)
        command = [*SEQTRAWL, "search", index, queries, *options, "-t", THREADS, "-o", discard]
        time_once(command)
        run = watch(command)
        card.check(f"{name}: found, under 1 GB", run.hits > 0 and run.private_mb < 1000, run)


def cold_cache(card: Scorecard, work: Path, text: str) -> None:
    (reference := work / "small.fa").write_text(f">r\n{text[:PAPER_BASES]}\n")
    start, index = ["env", f"SEQTRAWL_CACHE={work}/kernels", *SEQTRAWL], work / "small"
    building = time_once([*start, "index", reference, "-o", index]).seconds
    searching = time_once([*start, "search", index, "-q", text[:100], "-k", 4]).seconds
    figure = f"index {building:.0f} s, search {searching:.0f} s"
    card.check("kernels compile in about a minute", building + searching < 70, figure)


def qgram_method(card: Scorecard, work: Path, text: str) -> None:
    """The EOB paper's setting: 20-base queries at 0 to 20% errors, in 1.1 Mbp of human."""
    index, rng = seqtrawl.open(work / "small"), random.Random(1)
    for k in range(5):
        starts = (rng.randrange(PAPER_BASES - 40) for _ in range(PAPER_QUERIES))
        queries = [mutate(rng, text[at : at + 40], k, DNA, True)[:PAPER_LENGTH] for at in starts]
        figures, tables = [], []
        for method in ("qgram", "pieces", "scan"):
            index.search(queries[:1], k=k, method=method)
            started = time.perf_counter()
            hits = index.search(queries, k=k, method=method, threads=1)
            figures.append(f"{method} {1e3 * (time.perf_counter() - started) / PAPER_QUERIES:.3f}")
            tables.append([column.tolist() for column in hits.values()])
        same = tables[0] == tables[1] == tables[2]
        card.check(f"k={k}, the same hits; ms a query", same, ", ".join(figures))


def main() -> None:
    data, card = parser(__doc__).parse_args().data, Scorecard()
    [(_, text)] = read_fasta(data / "chrx.fa")
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        hard_queries(card, seqtrawl.build(data / "chrx.fa", work / "chrx").path, text, work)
        clean = max(text.split("N"), key=len)
        cold_cache(card, work, clean)
        qgram_method(card, work, clean)
    card.finish()


if __name__ == "__main__":
    main()
