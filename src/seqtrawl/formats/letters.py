"""Alphabets: which letters they have, which one a file uses, and how people write sequences."""

import re
from string import ascii_uppercase

import numpy as np

from seqtrawl.errors import UsageError
from seqtrawl.formats.strings import frozen
from seqtrawl.jit import i64, inline, kernel, u8, u64
from seqtrawl.jit.intrinsics import trailing_zeros
from seqtrawl.jit.vectors import VECTOR_BYTES, Vector, load

IUPAC = "ACGTURYSWKMBDHVN"
QUERY_ALPHABETS = {"dna": IUPAC, "protein": ascii_uppercase + "*"}
REFERENCE_ALPHABETS = QUERY_ALPHABETS | {"dna": IUPAC + "X"}  # repeat maskers write X
CLASS_MARKS = "[]."
CASE_BIT = 0x20
SAMPLE_LETTERS = 100_000  # how many of a source's first letters show its alphabet

_PRIME = "['`\u2019\u2018\u2032\u00b4\u02b9]"
_DASH = "[-\u2010-\u2015\u2212]"
_OLIGO_ENDS = re.compile(
    rf"^[ \t]*5[ \t]*{_PRIME}[ \t]*{_DASH}?|(?:{_DASH}[ \t]*)?3[ \t]*{_PRIME}[ \t]*$", re.MULTILINE
)
_ODD_SPACES = re.compile("[\u00a0\u2000-\u200b\u202f\ufeff]")


def check_alphabet(alphabet: str | None) -> None:
    if alphabet not in (None, *QUERY_ALPHABETS):
        raise UsageError(f"the alphabet must be dna or protein, not {alphabet!r}")


def undecorated(text: str) -> str:
    """Sequence text without the 5'- and -3' of an oligo, and with plain spaces."""
    return _OLIGO_ENDS.sub("", _ODD_SPACES.sub(" ", text))


def misfit(text: str) -> str:
    """Why the first symbol of `text`, which is no letter, cannot stand in a sequence."""
    symbol = text[0]
    if symbol in "-.~":
        return f"{symbol!r} is an alignment gap; remove the gaps first"
    if symbol == ">":
        return "'>' inside a sequence; put each header on a line of its own"
    if symbol in "[]":
        return "letter classes such as [FL] are for queries under --matrix"
    if re.match(f"[35]?{_PRIME}", text):
        return "an end mark out of place; write oligos from 5' to 3', as in 5'-ACGT-3'"
    return f"{symbol!r} is not a sequence letter; remove it"


def count_letters(letters: np.ndarray, *groups: str) -> list[int]:
    """How many of the first letters, in either case, belong to each group."""
    sample = letters[:SAMPLE_LETTERS].tobytes()
    return [len(sample) - len(sample.translate(None, _both_cases(group))) for group in groups]


def detect_alphabet(letters: np.ndarray) -> str | None:
    """The alphabet that the first letters show, or None if they leave doubt."""
    bases, possible, masked = count_letters(letters, "ACGTUN", IUPAC, "X")
    telling = min(len(letters), SAMPLE_LETTERS) - masked
    if possible < telling:  # mostly bases with a stray letter is faulty DNA, not protein
        return "dna" if bases >= 0.75 * telling else "protein"
    return "dna" if bases >= 0.5 * telling else None


def first_foreign(letters: np.ndarray, alphabet: str) -> int | None:
    """The place of the first letter that is not in `alphabet`, which must have A, C, G and T."""
    allowed = np.zeros(256, np.bool_)
    allowed[list(_both_cases(alphabet))] = True
    at = _first_foreign(frozen(letters), allowed)
    return at if at < len(letters) else None


def _both_cases(letters: str) -> bytes:
    return (letters + letters.lower()).encode()


@inline
def base_lanes(vector: Vector, fourth: int) -> int:
    """The mask of the lanes that hold A, C, G or `fourth`."""
    return (vector == ord("A")) | (vector == ord("C")) | (vector == ord("G")) | (vector == fourth)


@inline
def letter_lanes(vector: Vector) -> int:
    return (vector | CASE_BIT) - ord("a") < 26


@kernel
def _first_foreign(letters: np.ndarray, allowed: np.ndarray) -> int:
    at = i64(0)
    while at + VECTOR_BYTES <= len(letters):
        others = ~base_lanes(load(letters, at) & u8(0xFF ^ CASE_BIT), u8(ord("T")))
        while others:
            if not allowed[letters[u64(at + trailing_zeros(others))]]:
                return at + trailing_zeros(others)
            others &= others - u64(1)
        at += VECTOR_BYTES
    while at < len(letters) and allowed[letters[u64(at)]]:
        at += 1
    return at
