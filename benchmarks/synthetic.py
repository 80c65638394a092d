"""Large inputs that are cut and mutated from the real references. Both generators are seeded."""

from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

SOURCES = ("chrx", "bacteria", "pfal", "contigs")
BASES = np.frombuffer(b"ACGT", np.uint8)
LINE = 80
DIVERGENCE = 0.01  # the share of a copy's bases that are drawn anew
QUERY_LENGTH, QUERY_ERRORS, QUERIES_A_RECORD = 100, 3, 25


def apart(generator: Callable[..., Any], *arguments: object) -> None:
    """Run a generator in its own process: a command's peak memory starts from its parent's."""
    with ProcessPoolExecutor(1) as pool:
        pool.submit(generator, *arguments).result()


def real_letters(path: Path) -> np.ndarray:
    """A file's records end to end, less their gaps."""
    bodies = (record.partition(b"\n")[2] for record in path.read_bytes().split(b">"))
    others = bytes(set(range(256)) - set(b"ACGT"))
    return np.frombuffer(b"".join(bodies).upper().translate(None, others), np.uint8)


def mutated_copies(data: Path, bases: int, rng: np.random.Generator) -> Iterator[tuple[str, Any]]:
    sources = {name: real_letters(data / f"{name}.fa") for name in SOURCES}
    for number in count(1):
        for name, letters in sources.items():
            copy = letters[: min(bases, len(letters)) // LINE * LINE].copy()
            if len(copy) < 2 * QUERY_LENGTH:
                return
            places = rng.integers(0, len(copy), int(DIVERGENCE * len(copy)))
            copy[places] = rng.choice(BASES, len(places))
            bases -= len(copy)
            yield f"{name}-{number}", copy


def write_reference(data: Path, bases: int, reference: Path, queries: Path) -> None:
    """Copies of the real sequences, and queries that are named `record:start` for their origin.

    Queries are planted at random, at each record's ends, and across the middle of the whole
    text and its position 2³², where a second shard and 64-bit positions begin.
    """
    rng, offset = np.random.default_rng(0), 0
    with reference.open("wb") as records, queries.open("wb") as planted:
        for name, letters in mutated_copies(data, bases, rng):
            lines = np.full((len(letters) // LINE, LINE + 1), ord("\n"), np.uint8)
            lines[:, :LINE] = letters.reshape(-1, LINE)
            records.writelines([f">{name}\n".encode(), lines.data])
            last = len(letters) - QUERY_LENGTH
            edges = [
                edge - offset - back for edge in (bases // 2, 2**32) for back in range(0, 200, 20)
            ]
            for start in sorted({0, last, *edges, *rng.integers(0, last, QUERIES_A_RECORD)}):
                if 0 <= start <= last:
                    query = letters[start : start + QUERY_LENGTH].copy()
                    query[rng.integers(0, QUERY_LENGTH, QUERY_ERRORS)] = rng.choice(BASES)
                    planted.write(f">{name}:{start}\n".encode() + query.tobytes() + b"\n")
            offset += len(letters)


def write_reads(data: Path, reads: int, length: int, path: Path) -> None:
    """Reads from either strand of loci of 2 kbp, some loci far more often than others."""
    rng = np.random.default_rng(0)
    letters = np.concatenate([real_letters(data / f"{name}.fa") for name in SOURCES])
    loci = rng.integers(0, len(letters) - 4 * length, max(1, reads // 10))
    weights = rng.lognormal(0, 1.5, len(loci))
    starts = rng.choice(loci, reads, p=weights / weights.sum()) + rng.integers(0, 3 * length, reads)
    errors, drawn = rng.integers(0, length, (reads, 2)), rng.choice(BASES, (reads, 2))
    complement = bytes.maketrans(b"ACGT", b"TGCA")
    with path.open("wb") as out:
        for number, start in enumerate(starts.tolist()):
            read = letters[start : start + length].copy()
            read[errors[number]] = drawn[number]
            text = read.tobytes().translate(complement)[::-1] if number % 2 else read.tobytes()
            out.write(b">read%d\n%s\n" % (number, text))
