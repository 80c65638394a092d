"""Search under MPI: two ranks against one, parts against shards, and the lookup table's gain."""

import random
import subprocess
from collections import deque
from pathlib import Path

import seqtrawl
from benchmarks.harness import MPIEXEC, SEQTRAWL, Command, Scorecard, parser, time_once
from benchmarks.make_workloads import DNA, mutate, read_fasta
from seqtrawl.formats.queries import read_queries
from seqtrawl.index.folder import open_index
from seqtrawl.parallel.team import Team
from seqtrawl.search.distance.searcher import DistanceSearcher
from seqtrawl.search.pipeline import Pipeline
from seqtrawl.search.settings import SearchSettings
from seqtrawl.search.stats import Stats

RANKS = 4  # as in the paper; CPU time is compared, so fewer cores will do
QUERY_LETTERS = 400_000


def search(ranks: int, index: Path, queries: Path, *options: object) -> Command:
    launcher = [MPIEXEC, "-n", ranks] if ranks > 1 else []
    output = index.with_name("partitioning.tsv")
    return [*launcher, *SEQTRAWL, "search", index, queries, *options, "-t", 1, "-o", output]


def two_ranks(card: Scorecard, data: Path) -> None:
    index = seqtrawl.build(data / "chrx.fa", data / "partitioning.seqtrawl", parts=2).path
    (queries := data / "partitioning.fa").write_bytes((data / "noisy100.fa").read_bytes() * 16)
    time_once(search(2, index, data / "noisy100.fa", "-k", 10))
    one, two = (time_once(search(ranks, index, queries, "-k", 10)).seconds for ranks in (1, 2))
    card.check("one rank takes ten seconds or more", one >= 10, f"{one:.1f} s")
    card.faster("80,000 noisy100 queries on two ranks", two, "one rank", one, 1.7)


def write_queries(path: Path, text: str, length: int, edits: int) -> None:
    rng, lines = random.Random(length + edits), list[str]()
    while len(lines) < QUERY_LETTERS // length:
        start = rng.randrange(len(text) - 2 * length)
        if "N" not in (piece := text[start : start + length + 2 * edits]):
            lines.append(mutate(rng, piece, rng.randint(0, edits), DNA, True)[:length] + "\n")
    path.write_text("".join(lines))


def parts_against_shards(card: Scorecard, data: Path) -> None:
    reference, queries = data / "chrx.fa", data / "partitioning.txt"
    indexes = {
        "parts": seqtrawl.build(reference, data / "parts.seqtrawl", shards=1, parts=RANKS),
        "shards": seqtrawl.build(reference, data / "shards.seqtrawl", shards=RANKS, parts=1),
    }
    [(_, text)] = read_fasta(reference)
    for length in (100, 250, 1000):
        for rate in (0.05, 0.075, 0.1):
            write_queries(queries, text, length, int(rate * length))
            figures = []
            for name, index in indexes.items():
                command = search(RANKS, index.path, queries, "--error-rate", rate, "--stats")
                run = subprocess.run(
                    list(map(str, command)), capture_output=True, text=True, check=True
                )
                stats = dict(line.split("\t") for line in run.stderr.splitlines() if "\t" in line)
                scale = 1e6 / RANKS / (QUERY_LETTERS // length)
                plan, select, verify = (
                    scale * float(stats[f"{phase} seconds"])
                    for phase in ("plan", "select", "verify")
                )
                figures.append(f"{name} {plan:.0f} + {select:.0f} + {verify:.0f}")
            what = f"{length} bases at {rate:.1%}, µs a query and rank to plan + select + verify"
            card.note(what, "; ".join(figures))


def lookup_gain(card: Scorecard, data: Path) -> None:
    """Thin out the table, so that binary search does the rest of the same look-ups."""
    index = open_index(seqtrawl.build(data / "chrx.fa", data / "partitioning.seqtrawl").path)
    [part], text = index.parts, index.database.text
    for name, k in (("reads100", 4), ("noisy100", 10)):
        batches, settings = list(read_queries(data / f"{name}.fa")), SearchSettings(k=k)
        figures = []
        for length in (part.prefix_length, 0, 4, 6, 8, 10, part.prefix_length):  # first, to warm up
            lookup = part.lookup[:: 4 ** (part.prefix_length - length)].copy()
            lookup.flags.writeable = False
            stats = Stats()
            searcher = DistanceSearcher(text, index, settings, Team(1), stats)
            searcher.parts = [part._replace(lookup=lookup, prefix_length=length)]
            deque(Pipeline(text, searcher, settings, Team(1), stats).hits(batches, len), 0)
            figures.append(f"{length}: {stats.totals['select']:.2f}")
        card.note(f"{name}, seconds to select by prefix length", ", ".join(figures[1:]))


def main() -> None:
    data, card = parser(__doc__).parse_args().data, Scorecard()
    two_ranks(card, data)
    parts_against_shards(card, data)
    lookup_gain(card, data)
    card.finish()


if __name__ == "__main__":
    main()
