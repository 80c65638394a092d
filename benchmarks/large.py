"""Indexes of human size and past 2³² bases, from mutated copies of the real references.

At full size this needs 30 GB of free disk under $TMPDIR. Everything is deleted afterwards.
"""

import tempfile
from pathlib import Path

from benchmarks.harness import SEQTRAWL, THREADS, Scorecard, parser, time_once, time_warm
from benchmarks.indexing import index_command, output_of, properties
from benchmarks.synthetic import QUERY_ERRORS, QUERY_LENGTH, apart, write_reference

HUMAN, PAST_32_BITS = 3_100_000_000, 2**32 + 100_000_000


def build_and_search(card: Scorecard, data: Path, bases: int, megabytes: int) -> float:
    """Returns the build's nanoseconds a base."""
    with tempfile.TemporaryDirectory() as folder:
        reference, queries, index = (Path(folder, name) for name in ("r.fa", "q.fa", "index"))
        apart(write_reference, data, bases, reference, queries)
        seconds, peak = time_once(index_command(reference, index, "--memory", f"{megabytes}M"))
        reference.unlink()
        found = properties(index)
        letters, what = int(found["letters"]), f"{bases / 1e9:.2f} Gbp"
        layout = ", ".join(f"{name} {found[name]}" for name in ("shards", "parts", "lookup_length"))
        card.note(
            what, f"{seconds:.1f} s, {int(found['bytes']) / letters:.2f} bytes a base, {layout}"
        )
        card.check(f"{what} under --memory {megabytes}M", peak <= megabytes, f"{peak:.0f} MB")

        options = ["-k", QUERY_ERRORS, "--metric", "hamming", "-t", THREADS]
        table = output_of([*SEQTRAWL, "search", index, queries, *options]).stdout
        hits = {tuple(row.split("\t")[:5]) for row in table.splitlines()}
        names = [line[1:] for line in queries.read_text().splitlines()[::2]]
        origins = [(name, *name.split(":")) for name in names]
        missed = sum(
            (*origin, str(int(origin[2]) + QUERY_LENGTH), "+") not in hits for origin in origins
        )
        figure = f"{len(names) - missed} of {len(names)}"
        card.check(f"{what}: planted queries found at their origin", not missed, figure)
    return 1e9 * seconds / letters


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--bases", type=float, help="make one reference, of so many bases")
    options.add_argument("--memory", type=int, default=4096, metavar="MB")
    arguments, card = options.parse_args(), Scorecard()
    with tempfile.TemporaryDirectory() as folder:
        index = Path(folder, "index")
        seconds = time_warm(index_command(arguments.data / "chrx.fa", index), remove=index).seconds
        small = 1e9 * seconds / int(properties(index)["letters"])
    large = build_and_search(card, arguments.data, int(arguments.bases or HUMAN), arguments.memory)
    figure = f"{large:.1f} ns, chrx {small:.1f} ns: {large / small:.2f}x"
    card.check("time a base, at most twice chrx's", large <= 2 * small, figure)
    if not arguments.bases:
        build_and_search(card, arguments.data, PAST_32_BITS, arguments.memory)
    card.finish()


if __name__ == "__main__":
    main()
