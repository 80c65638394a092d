"""DNA search beside Columba, Yara and bowtie: speed, memory, scaling and completeness."""

import os
import re
from pathlib import Path

import seqtrawl
from benchmarks import completeness
from benchmarks.harness import SEQTRAWL, THREADS, Command, Scorecard, parser, time_once, time_warm
from benchmarks.make_workloads import read_fasta, write_queries
from benchmarks.peers import Workload, available, time_peer
from benchmarks.plot import plot_times
from benchmarks.watch import watch

WORKLOADS = [
    Workload("exact100", 100, 0, "edit", {"Columba": 2, "bowtie": 2.8}),
    Workload("reads100", 100, 4, "edit", {"Columba": 3, "Yara": 6}),
    Workload("reads150", 150, 8, "edit", {"Columba": 4}),
    Workload("noisy100", 100, 10, "edit", {"Yara": 4}),
    Workload("noisy250", 250, 25, "edit", {"Yara": 5}),
    Workload("long1000", 1000, 100, "edit", {"Yara": 15}),
    Workload("guides20", 20, 3, "hamming", {"bowtie": 8}),
    Workload("guides20", 20, 4, "hamming", {"Columba": 10}),
    Workload("guides20", 20, 3, "edit", {"Columba": 5}),
]
KNOWN_COUNTS = {"exact100 edit 0": 597_528, "guides20 hamming 3": 5_358_827}  # for seed 0


def search(index: Path, queries: Path, workload: Workload, output: Path) -> Command:
    settings = "-k", workload.k, "--metric", workload.metric, "-t", THREADS
    return [*SEQTRAWL, "search", index, queries, *settings, "-o", output]


def against_peers(
    card: Scorecard, index: seqtrawl.Index, workload: Workload, peers: list[str]
) -> dict[str, float]:
    data, title, records = index.path.parent, workload.title, list(index.records)
    queries, sam = data / f"{workload.queries}.fa", data / "hits.sam"
    command = search(index.path, queries, workload, sam)
    _, _, memory, count = watch(command)
    times = {"seqtrawl": time_warm(command, sam).seconds}
    card.note(title, f"{times['seqtrawl']:.2f} s, {count:,} hits")
    card.check(f"{title}, memory beyond the index under 1 GB", memory < 1000, f"{memory:.0f} MB")
    if title in KNOWN_COUNTS:
        card.check(f"{title}, {KNOWN_COUNTS[title]:,} hits", count == KNOWN_COUNTS[title], count)
    ours = completeness.read_sam(sam, records, workload.length)
    claims = {"planted": completeness.planted(queries, records, workload.length)}
    for peer in peers:
        times[peer] = time_peer(peer, data / "chrx.fa", queries, workload, sam)
        card.faster(title, times["seqtrawl"], peer, times[peer], workload.factors[peer])
        claims[peer] = completeness.read_sam(sam, records, workload.length)
    sam.unlink()
    for source, places in claims.items():
        reasons = completeness.explain(
            completeness.uncovered(places, ours), index, queries, workload
        )
        figure = f"{len(places):,} places; exceptions: {dict(reasons) or 'none'}"
        card.check(f"{title}, {source} covered", completeness.UNEXPLAINED not in reasons, figure)
    return times


def scaling(card: Scorecard, index: Path, workload: Workload, discard: Path) -> None:
    queries, tenfold = index.parent / f"{workload.queries}.fa", index.parent / "tenfold.fa"
    tenfold.write_bytes(queries.read_bytes() * 10)
    once = time_warm(search(index, queries, workload, discard), runs=1).seconds
    tenfold_command = search(index, tenfold, workload, discard)
    ratio = time_once(tenfold_command).seconds / once
    figure = f"{ratio:.1f}x the time, {watch(tenfold_command).private_mb:.0f} MB"
    card.check(f"{workload.title}, ten times the queries", ratio <= 10.5, figure)
    tenfold.unlink()


def on_pfal(card: Scorecard, data: Path, workloads: list[Workload], discard: Path) -> None:
    """The same settings on an AT-rich genome, with a tenth of the guides. The SAM is discarded."""
    index = seqtrawl.build(data / "pfal.fa", data / "pfal.seqtrawl").path
    (folder := data / "pfal-queries").mkdir(exist_ok=True)
    records = read_fasta(data / "pfal.fa")
    for workload in workloads:
        write_queries(folder, workload.queries, records, "0")
        queries = folder / f"{workload.queries}.fa"
        if workload.queries == "guides20":  # each has tens of thousands of hits here
            lines = queries.read_text().splitlines(keepends=True)
            queries.write_text("".join(lines[: len(lines) // 10]))
        run = watch(search(index, queries, workload, discard))
        card.check(f"pfal {workload.title}, under 1 GB", run.private_mb < 1000, run)


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--only", default="", help="a regular expression for workloads' titles")
    options.add_argument("--plot", type=Path, help="draw the times in this file")
    arguments, card = options.parse_args(), Scorecard()
    data, workloads = (
        arguments.data,
        [each for each in WORKLOADS if re.search(arguments.only, each.title)],
    )
    index = seqtrawl.build(data / "chrx.fa", data / "chrx.seqtrawl")
    (discard := data / "discard.sam").unlink(missing_ok=True)
    discard.symlink_to(os.devnull)

    guide = read_fasta(data / "guides20.fa")[0][1]
    seconds = time_warm([*SEQTRAWL, "search", index.path, "-q", guide, "-k", 3], runs=5).seconds
    card.check("one query in under 0.8 s", seconds < 0.8, f"{seconds:.2f} s")
    times = {}
    for workload in workloads:
        peers = [] if arguments.no_peers else list(filter(available, workload.factors))
        times[workload.title] = against_peers(card, index, workload, peers)
    if arguments.plot:
        plot_times(times, arguments.plot)
    for workload in workloads[1::2]:
        scaling(card, index.path, workload, discard)
    on_pfal(card, data, workloads, discard)
    card.finish()


if __name__ == "__main__":
    main()
