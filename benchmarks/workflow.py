"""The workflow on chrx with reads100 and guides20, checked against `seqtrawl search`."""

import csv
import filecmp
import tempfile
from collections import Counter
from pathlib import Path

from benchmarks.harness import SEQTRAWL, THREADS, Scorecard, parser, time_once

# name: (k, metric, queries, queries in a batch)
SETS = {"reads100": (4, "edit", 100_000, 40_000), "guides20": (3, "hamming", 5_000, 2_000)}
GUIDE_HITS = 5_358_827
AGGREGATION_SECONDS = 3


def set_up(folder: Path, data: Path) -> None:
    time_once([*SEQTRAWL, "init", folder])
    config = folder / "config"
    (config / "config.yaml").write_text(
        "genomes: config/genomes.tsv\nqueries: config/queries.tsv\n"
    )
    (config / "genomes.tsv").write_text(f"genome\tpath\nchrx\t{data}/chrx.fa\n")
    rows = [
        f"{name}\t{data}/{name}.fa\t{k}\t{metric}\t{batch_size}\n"
        for name, (k, metric, _, batch_size) in SETS.items()
    ]
    (config / "queries.tsv").write_text("query_set\tpath\tk\tmetric\tbatch_size\n" + "".join(rows))


def read_table(path: Path) -> list[dict[str, str]]:
    with path.open() as stream:
        return list(csv.DictReader(stream, delimiter="\t"))


def tally(hits: Path) -> dict[str, tuple[int, int]]:
    """Each query's count of hits and least distance, from a hit table."""
    counts: Counter[str] = Counter()
    best: dict[str, int] = {}
    with hits.open() as rows:
        next(rows)
        for query, _, _, _, _, distance, _ in map(str.split, rows):
            counts[query] += 1
            best[query] = min(int(distance), best.get(query, int(distance)))
    return {query: (count, best[query]) for query, count in counts.items()}


def check_set(card: Scorecard, name: str, results: Path, expected: Path) -> None:
    hits, summary = results / f"hits/{name}/chrx.tsv", read_table(results / f"summary/{name}.tsv")
    same = filecmp.cmp(hits, expected, shallow=False)
    card.check(f"{name}: the table equals that of seqtrawl search", same, same)
    found = {
        row["query"]: (int(row["hits"]), int(row["best_distance"]))
        for row in summary
        if row["hits"] != "0"
    }
    total = sum(count for count, _ in found.values())
    agrees = found == tally(expected) and len(summary) == SETS[name][2]
    card.check(f"{name}: the summary agrees", agrees, f"{len(summary):,} rows, {total:,} hits")
    if name == "guides20":
        card.check(f"{name}: {GUIDE_HITS:,} hits", total == GUIDE_HITS, f"{total:,}")
    jobs = [f"benchmarks/aggregate/{name}/chrx.tsv", f"benchmarks/summarise/{name}.tsv"]
    seconds = sum(float(read_table(results / job)[0]["s"]) for job in jobs)
    quick = seconds < AGGREGATION_SECONDS
    card.check(f"{name}: aggregation under {AGGREGATION_SECONDS} s", quick, f"{seconds:.2f} s")


def main() -> None:
    data, card = parser(__doc__).parse_args().data.resolve(), Scorecard()
    with tempfile.TemporaryDirectory() as scratch:
        folder, expected = Path(scratch, "project"), Path(scratch, "expected.tsv")
        results, index = folder / "results", Path(scratch, "index")
        set_up(folder, data)
        timing = time_once([*SEQTRAWL, "run", folder, "--cores", THREADS])
        card.note("the whole workflow", f"{timing.seconds:.1f} s")
        for stage in sorted((results / "benchmarks").iterdir()):
            times = [float(read_table(job)[0]["s"]) for job in stage.rglob("*.tsv")]
            card.note(stage.name, f"{sum(times):.1f} s in {len(times)} job(s)")
        time_once([*SEQTRAWL, "index", data / "chrx.fa", "-o", index])
        for name, (k, metric, *_) in SETS.items():
            options = ["-k", k, "--metric", metric, "-o", expected]
            time_once([*SEQTRAWL, "search", index, data / f"{name}.fa", *options])
            check_set(card, name, results, expected)
    card.finish()


if __name__ == "__main__":
    main()
