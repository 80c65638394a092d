"""Small tools for making test data. They use nothing from the package."""

import sys
from pathlib import Path

COMPLEMENT = str.maketrans("ACGTRYSWKMBDHVNacgt", "TGCAYRSWMKVHDBNtgca")


def reverse_complement(text):
    return text.translate(COMPLEMENT)[::-1]


def random_text(rng, length, letters="ACGT"):
    return "".join(rng.choices(letters, k=length))


def mutate(rng, text, edits, indels=True, letters="ACGT"):
    """At most `edits` random edits."""
    symbols = list(text)
    for _ in range(edits):
        at, kind = rng.randrange(len(symbols)), rng.randrange(3) if indels else 0
        if kind == 1:
            symbols.insert(at, rng.choice(letters))
        elif kind == 2 and len(symbols) > 1:
            del symbols[at]
        else:
            symbols[at] = rng.choice(letters)
    return "".join(symbols)


def write_fasta(path, records):
    """Write a dict of name → sequence, and return the path."""
    path.write_text("".join(f">{name}\n{text}\n" for name, text in records.items()))
    return path


def launcher(ranks):
    """The words that start a command on so many MPI ranks."""
    return [] if ranks == 1 else [str(Path(sys.executable).with_name("mpiexec")), "-n", str(ranks)]
