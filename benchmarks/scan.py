"""`seqtrawl.scan` against `bytes.find`, in this process, and on periodic text."""

import statistics
import tempfile
import timeit
from collections.abc import Callable
from pathlib import Path

import seqtrawl
from benchmarks.harness import SEQTRAWL, THREADS, Scorecard, parser, time_warm
from seqtrawl.parallel.team import Team
from seqtrawl.store.build import build_database

PATTERN_BASES = 7000
COMPLEMENT = bytes.maketrans(b"ACGT", b"TGCA")


def median_seconds(action: Callable[[], object], runs: int = 5) -> float:
    action()
    return statistics.median(timeit.repeat(action, number=1, repeat=runs))


def find_all(text: bytes, pattern: bytes) -> list[int]:
    starts = []
    for word in (pattern, pattern.translate(COMPLEMENT)[::-1]):
        at = text.find(word)
        while at >= 0:
            starts.append(at)
            at = text.find(word, at + 1)
    return sorted(starts)


def against_find(card: Scorecard, text: bytes, database: Path, start: int) -> None:
    pattern = text[start : start + PATTERN_BASES]

    def scan(threads: int) -> list[int]:
        return seqtrawl.scan(database, [pattern.decode()], threads=threads)["start"].tolist()

    ours, alone = median_seconds(lambda: scan(THREADS)), median_seconds(lambda: scan(1))
    theirs = median_seconds(lambda: find_all(text, pattern))
    figure = (
        f"{1000 * ours:.1f} ms ({1000 * alone:.1f} on one thread), "
        f"bytes.find {1000 * theirs:.0f} ms: {theirs / ours:.0f}x (target 5x)"
    )
    card.check(f"{PATTERN_BASES} bases from {start}", theirs >= 5 * ours, figure)
    card.check("  the same matches", scan(THREADS) == find_all(text, pattern), len(scan(THREADS)))


def in_poly_a(card: Scorecard, folder: Path) -> None:
    """Text and patterns grow together, so any cost in their product would show 16-fold."""
    seconds: dict[str, list[float]] = {}
    for length in (2_000_000, 8_000_000):
        (folder / "a.fa").write_text(f">a\n{'A' * length}\n")
        database, quarter = folder / f"a{length}", "A" * (length // 4)
        build_database([folder / "a.fa"], database, Team(THREADS))
        for name, pattern in (("poly-A", 2 * quarter), ("A..ACA..A", f"{quarter}C{quarter}")):
            timer = timeit.Timer(lambda: seqtrawl.scan(database, [pattern], threads=THREADS))  # noqa: B023
            seconds.setdefault(name, []).append(min(timer.repeat(3, 1)))
    for name, (short, long) in seconds.items():
        what = f"{name} in poly-A: 4x the lengths, under 6x the time"
        card.check(what, long < 6 * short, f"{short:.2f} s, {long:.2f} s")


def main() -> None:
    data, card = parser(__doc__).parse_args().data, Scorecard()
    text = b"".join((data / "chrx.fa").read_bytes().upper().splitlines()[1:])
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        build_database([data / "chrx.fa"], folder / "chrx", Team(THREADS))
        for start in range(len(text) // 4, len(text) - PATTERN_BASES, len(text) // 4):
            while b"N" in text[start : start + PATTERN_BASES]:
                start += PATTERN_BASES
            against_find(card, text, folder / "chrx", start)
        in_poly_a(card, folder)
        pattern = text[start : start + PATTERN_BASES].decode()
        timing = time_warm([*SEQTRAWL, "scan", data / "chrx.fa", "-q", pattern, "-t", THREADS])
        card.note("the whole command, from FASTA", f"{timing.seconds:.2f} s")
    card.finish()


if __name__ == "__main__":
    main()
