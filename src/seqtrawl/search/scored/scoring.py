"""What each letter of a query scores against each letter of the text."""

import logging
from typing import NamedTuple

import numpy as np

from seqtrawl.align.patterns import LETTERS_BY_MASK
from seqtrawl.errors import UsageError
from seqtrawl.formats.matrices import LARGEST_SCORE, Matrix, read_matrix
from seqtrawl.search.settings import SearchSettings
from seqtrawl.store.text import BASES, RESIDUES

log = logging.getLogger(__name__)

QUERY_LETTERS = RESIDUES + "."
AMINO_ACIDS = "ACDEFGHIKLMNPQRSTVWY"
MEANINGS = {
    letter: "".join(base for bit, base in enumerate(BASES) if mask >> bit & 1)
    for mask, letter in enumerate(LETTERS_BY_MASK)
    if mask
}
NO_GAPS = 1 << 31  # a gap's cost under Hamming distance: beyond any budget


class Scoring(NamedTuple):
    """Tables have a row for each of `QUERY_LETTERS` and a column for each of `RESIDUES`."""

    scores: np.ndarray  # int64. A distance is the negative of a score.
    matches: np.ndarray  # bool: what a CIGAR shows as `=`
    gap_cost: int
    usual: np.ndarray  # the columns of the letters that make up nearly all text


def scoring_for(settings: SearchSettings, alphabet: str) -> Scoring:
    usual = BASES if alphabet == "dna" else AMINO_ACIDS
    if alphabet == "protein":
        meanings = {letter: letter for letter in RESIDUES} | {".": RESIDUES}
    elif settings.ambiguous == "match":
        meanings = MEANINGS | {".": BASES}
    else:
        meanings = {base: base for base in BASES} | {".": BASES}
    matches = np.array(
        [[column in meanings.get(row, "") for column in RESIDUES] for row in QUERY_LETTERS]
    )
    columns = np.array([RESIDUES.index(letter) for letter in usual])
    if settings.matrix is None or settings.gap is None:
        gap_cost = NO_GAPS if settings.metric == "hamming" else 1
        return Scoring(matches.astype(np.int64) - 1, matches, gap_cost, columns)
    if settings.gap < -LARGEST_SCORE:
        raise UsageError(f"--gap must be from -1 to {-LARGEST_SCORE:,}, not {settings.gap}")
    matrix = read_matrix(settings.matrix)
    listed = {letter: letter for letter in matrix}
    if alphabet == "dna" and "U" in listed:
        listed.setdefault("T", "U")
    if lacking := ", ".join(letter for letter in usual if letter not in listed):
        log.warning("warning: %s lacks %s; is it meant for this index?", settings.matrix, lacking)
    elif alphabet == "dna" and set(listed) >= set(AMINO_ACIDS):
        log.warning("warning: %s scores proteins, and this index holds DNA", settings.matrix)
    scores = _tabulate(matrix, [listed.get(letter, listed.get("X")) for letter in RESIDUES])
    for row, letter in enumerate(RESIDUES):
        if letter not in listed and matches[row].sum() > 1:  # IUPAC: as the best of its bases
            scores[row] = scores[: len(RESIDUES)][matches[row]].max(axis=0)
    return Scoring(scores, matches, -settings.gap, columns)


def _tabulate(matrix: Matrix, letters: list[str | None]) -> np.ndarray:
    """The scores among `letters`, None scoring the lowest of all, and zeros for the wildcard."""
    lowest = min(min(row.values()) for row in matrix.values())
    rows = [
        [matrix[row][column] if row and column else lowest for column in letters] for row in letters
    ]
    return np.array([*rows, [0] * len(letters)], np.int64)
