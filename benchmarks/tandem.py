"""`seqtrawl tandem` against TRF, on planted arrays, on shuffled text, and on 10 Mbp arrays."""

import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.harness import SEQTRAWL, THREADS, Scorecard, installed, parser, time_once, time_warm

TRF_SETTINGS = (2, 7, 7, 80, 10, 50, 500, "-h", "-ngs")
PLANTED_ARRAYS, FLANK = 3000, 300
LETTERS = np.frombuffer(b"ACGT", np.uint8)


class Array(NamedTuple):
    record: str
    start: int
    end: int
    period: int


def tandem(source: Path, output: Path, *options: object) -> list[object]:
    return [*SEQTRAWL, "tandem", source, "-t", THREADS, "-o", output, *options]


def read_ours(path: Path) -> list[Array]:
    rows = (line.split("\t", 4) for line in path.read_text().splitlines()[1:])
    return [Array(row[0], *map(int, row[1:4])) for row in rows]


def read_trf(path: Path) -> list[Array]:
    arrays, record = [], ""
    for words in map(str.split, path.read_text().splitlines()):
        if words[0].startswith("@"):
            record = words[0][1:]
        else:
            arrays.append(Array(record, int(words[0]) - 1, int(words[1]), int(words[2])))
    return arrays


def marked_bases(arrays: Iterable[Array]) -> int:
    total, record, reached = 0, "", 0
    for array in sorted(arrays):
        if array.record != record:
            record, reached = array.record, 0
        total += max(0, array.end - max(array.start, reached))
        reached = max(reached, array.end)
    return total


def write_records(path: Path, records: Iterable[np.ndarray]) -> Path:
    """Write arrays of letters as FASTA records named 0, 1, 2 and so on."""
    lines = (b">%d\n%b\n" % (number, letters.tobytes()) for number, letters in enumerate(records))
    path.write_bytes(b"".join(lines))
    return path


def mutated(rng: np.random.Generator, bases: np.ndarray, edits: int) -> np.ndarray:
    """Base codes after so many edits: substitutions, insertions and deletions in equal shares."""
    places, kinds = rng.choice(len(bases), edits, replace=False), rng.integers(3, size=edits)
    copies = np.ones(len(bases), np.int64)
    copies[places] = np.array([1, 2, 0])[kinds]
    result, new_places = bases.repeat(copies), (copies.cumsum() - copies)[places]
    changed, inserted = new_places[kinds == 0], new_places[kinds == 1]
    result[changed] = (result[changed] + rng.integers(1, 4, len(changed))) % 4
    result[inserted] = rng.integers(4, size=len(inserted))
    return result


def primitive_unit(rng: np.random.Generator, period: int) -> np.ndarray:
    while True:
        unit = rng.integers(4, size=period, dtype=np.uint8)
        if (unit.tobytes() * 2).index(unit.tobytes(), 1) == period:
            return unit


def against_trf(card: Scorecard, genome: Path, folder: Path, kept: Path | None) -> None:
    """`kept` is where TRF's output and seconds are read from if there, and else written to."""
    name, output = genome.stem, folder / "arrays.tsv"
    timing = time_warm(tandem(genome, output, "--max-period", 500))
    ours = read_ours(output)
    card.note(name, f"{timing.seconds:.2f} s, {timing.peak_mb:.0f} MB, {len(ours)} arrays")
    if kept is None:
        return
    table, seconds = kept / f"{name}.trf", kept / f"{name}.seconds"
    if not seconds.exists():
        if not installed("trf"):
            card.check(f"{name} against TRF", False, "trf is not installed")
            return
        seconds.write_text(
            str(time_once(["trf", genome, *TRF_SETTINGS], table, check=False).seconds)
        )
    theirs = read_trf(table)
    our_bases, their_bases = marked_bases(ours), marked_bases(theirs)
    share = (our_bases + their_bases - marked_bases(ours + theirs)) / their_bases
    ratio = our_bases / their_bases
    card.check(f"{name}: 90% of TRF's bases", share >= 0.9, f"{share:.1%} of {their_bases}")
    card.check(f"{name}: at most twice TRF's bases", ratio <= 2, f"{ratio:.2f}x")
    card.faster(f"{name}: speed", timing.seconds, "TRF", float(seconds.read_text()), 4)


def plant(rng: np.random.Generator, hardest: bool) -> tuple[np.ndarray, int]:
    """An array and its log-uniform period. The hardest are as short and as rough as allowed."""
    period = round(2000 ** rng.random())
    length = round(max(4 * period, 40) * (1 if hardest else rng.uniform(1, 3)))
    edits = int(length * (0.1 if hardest else rng.uniform(0, 0.1)))
    return mutated(rng, np.resize(primitive_unit(rng, period), length), edits), period


def planted_shares(folder: Path, hardest: bool) -> tuple[float, float, float]:
    """The shares of arrays that a row covers by half: at all, with a near period, with theirs."""
    rng = np.random.default_rng(1)
    plants = [plant(rng, hardest) for _ in range(PLANTED_ARRAYS)]
    flanks = rng.integers(4, size=(len(plants), 2, FLANK), dtype=np.uint8)
    records = (
        LETTERS[np.concatenate([left, bases, right])]
        for (bases, _), (left, right) in zip(plants, flanks, strict=True)
    )
    output = folder / "arrays.tsv"
    time_once(tandem(write_records(folder / "planted.fa", records), output))
    periods, slips = np.array([period for _, period in plants]), np.full(len(plants), np.inf)
    for array in read_ours(output):
        number = int(array.record)
        length = len(plants[number][0])
        if 2 * (min(array.end, FLANK + length) - max(array.start, FLANK)) >= length:
            slips[number] = min(slips[number], abs(array.period - periods[number]))
    return np.isfinite(slips).mean(), (slips <= 0.02 * periods).mean(), (slips == 0).mean()


def planted(card: Scorecard, folder: Path) -> None:
    # Four copies with 10% edits do not fix a long period to the base: their votes tie.
    shown = "{:.1%} found, {:.1%} with the period within 2%, {:.1%} with it exact".format
    shares = planted_shares(folder, hardest=False)
    card.check("99% of planted arrays, period within 2%", shares[1] >= 0.99, shown(*shares))
    card.note(
        "all at the fewest copies and 10% edits", shown(*planted_shares(folder, hardest=True))
    )


def shuffled(card: Scorecard, genome: Path, folder: Path) -> None:
    sequence = b"".join(genome.read_bytes().upper().splitlines()[1:])
    letters = np.frombuffer(sequence, np.uint8)
    letters = np.random.default_rng(2).permutation(letters[np.isin(letters, LETTERS)])
    source, output = write_records(folder / "shuffled.fa", [letters]), folder / "arrays.tsv"
    time_once(tandem(source, output, "--max-period", 500))
    share = marked_bases(read_ours(output)) / len(letters)
    card.check(f"under 0.1% of shuffled {genome.stem}", share < 0.001, f"{share:.4%}")


def giant(card: Scorecard, folder: Path, name: str, unit: np.ndarray, divergence: float) -> None:
    rng, output = np.random.default_rng(3), folder / "arrays.tsv"
    for mode, options in (("approximate", ()), ("exact", ("--error-rate", 0))):
        seconds = []
        for length in (10_000_000, 40_000_000):
            bases = mutated(rng, np.resize(unit, length), int(divergence * length))
            source = write_records(folder / "giant.fa", [LETTERS[bases]])
            seconds.append(time_warm(tandem(source, output, *options), runs=1).seconds)
        card.check(f"10 Mbp of {name}, {mode}, in a minute", seconds[0] < 60, f"{seconds[0]:.2f} s")
        card.check(
            "  4x the length, under 6x the time", seconds[1] < 6 * seconds[0], f"{seconds[1]:.2f} s"
        )
        if mode == "approximate" or not divergence:
            found = [(array.period, array.end - array.start) for array in read_ours(output)]
            whole = len(found) == 1 and found[0][0] == len(unit) and found[0][1] > len(bases) - 100
            card.check("  one row, whole", whole, found[:3])


def main() -> None:
    options = parser(__doc__)
    options.add_argument(
        "--trf-results",
        type=Path,
        metavar="DIR",
        help="reuse TRF's NAME.trf and NAME.seconds from here; what is missing is run and kept",
    )
    arguments, card = options.parse_args(), Scorecard()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        kept = arguments.trf_results or (None if arguments.no_peers else folder)
        if kept:
            kept.mkdir(parents=True, exist_ok=True)
        chrx = arguments.data / "chrx.fa"
        for genome in (chrx, arguments.data / "pfal.fa"):
            against_trf(card, genome, folder, kept)
        for extra in (
            (),
            ("--error-rate", 0),
            ("--error-rate", 0, "--max-period", 50_000),
            ("--motif", "CAG"),
        ):
            seconds = time_warm(tandem(chrx, folder / "arrays.tsv", *extra), runs=1).seconds
            card.note(f"chrx, {' '.join(map(str, extra)) or 'defaults'}", f"{seconds:.2f} s")
        planted(card, folder)
        shuffled(card, chrx, folder)
        giant(
            card,
            folder,
            "a 171-base unit at 2%",
            primitive_unit(np.random.default_rng(4), 171),
            0.02,
        )
        giant(card, folder, "poly-A", np.zeros(1, np.uint8), 0)
    card.finish()


if __name__ == "__main__":
    main()
