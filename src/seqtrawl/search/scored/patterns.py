"""From a batch of queries to patterns: rows of symbols, with their costs and budgets.

A symbol's cost against a letter is how far it scores below its best. A pattern's cost is then
how far its score falls short of the highest that it can reach.
"""

from typing import NamedTuple, NoReturn

import numpy as np

from seqtrawl.align.patterns import COMPLEMENTS, LETTERS_BY_MASK
from seqtrawl.align.scored import CODE_COUNT, Patterns
from seqtrawl.errors import SeqtrawlError
from seqtrawl.formats.batch import QueryBatch
from seqtrawl.search.scored.scoring import QUERY_LETTERS, Scoring
from seqtrawl.search.settings import SearchSettings, exact_fraction

LARGEST_COST = (1 << 30) - 1  # a rank must fit 32 bits
_FAR = 1 << 60  # beyond any score
_OPEN, _CLOSE, _WILDCARD = b"[]."
_SYMBOLS = np.array([max(0, QUERY_LETTERS.find(chr(byte))) for byte in range(256)])
_PAIRS = {LETTERS_BY_MASK[mask]: LETTERS_BY_MASK[COMPLEMENTS[mask]] for mask in range(1, 16)}
_COMPLEMENTS = [QUERY_LETTERS.index(_PAIRS.get(letter, letter)) for letter in QUERY_LETTERS]


class Prepared(NamedTuple):
    patterns: Patterns
    numbers: np.ndarray  # each pattern's number in the pipeline: 2 * query, plus 1 if reversed
    handicaps: np.ndarray  # how far each pattern's best falls short of its query's, on any strand
    top_scores: np.ndarray  # by query


def prepare_patterns(
    batch: QueryBatch, settings: SearchSettings, scoring: Scoring, alphabet: str
) -> Prepared:
    symbols, lengths, members = _parse(batch)
    starts = np.cumsum(lengths) - lengths
    forward_count = len(members)
    if alphabet == "dna":
        members = np.concatenate([members, members[:, _COMPLEMENTS]])
    scores = np.array([scoring.scores[letters].max(axis=0) for letters in members])
    bests = np.maximum(scores.max(axis=1), -scoring.gap_cost)
    if settings.matrix is None:
        bests[:] = 0
    strand_tops = np.add.reduceat(bests.reshape(-1, forward_count)[:, symbols], starts, axis=1)
    tops = strand_tops.max(axis=0)
    budgets = _budgets(batch, settings, lengths, tops)

    strands = {"both": [0, 1], "forward": [0], "reverse": [1]}[settings.strand]
    numbers = np.add.outer(2 * np.arange(batch.size), strands if alphabet == "dna" else [0]).ravel()
    query, reverse = numbers >> 1, numbers & 1
    offsets = np.concatenate([[0], np.cumsum(lengths[query])])
    owner = np.repeat(np.arange(len(numbers)), lengths[query])
    steps = (np.arange(offsets[-1]) - offsets[owner]) * (1 - 2 * reverse)[owner]
    rows = symbols[(starts[query] + reverse * (lengths[query] - 1))[owner] + steps]
    rows += (reverse * forward_count)[owner]

    handicaps = tops[query] - strand_tops[reverse, query]
    budgets = np.maximum(budgets[query] - handicaps, -1)
    spendable, insertions = np.maximum(budgets, 0), bests + scoring.gap_cost
    cheapest = np.minimum.reduceat(insertions[rows], offsets[:-1])
    affordable = np.where(cheapest > 0, spendable // np.maximum(cheapest, 1), lengths[query])
    substitutions = np.pad(
        bests[:, None] - scores, ((0, 0), (0, CODE_COUNT - scores.shape[1])), "edge"
    )
    patterns = Patterns(
        offsets=offsets,
        symbols=rows,
        budgets=budgets,
        most_insertions=np.minimum(affordable, lengths[query]),
        most_deletions=spendable // scoring.gap_cost,
        substitutions=substitutions.ravel(),
        insertions=insertions,
        deletion=scoring.gap_cost,
        matches=(members @ scoring.matches) @ (1 << np.arange(scores.shape[1])),
    )
    return Prepared(patterns, numbers, handicaps, tops)


def _refuse(batch: QueryBatch, query: int, problem: str) -> NoReturn:
    raise SeqtrawlError(f"{batch.source}: query {batch.names.text(query)!r}: {problem}")


def _parse(batch: QueryBatch) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """All queries' symbols end to end, each query's count of them, and each symbol's letters."""
    data, offsets = batch.letters
    letters, offsets = data[offsets[0] : offsets[-1]], offsets - offsets[0]
    symbols, members = _SYMBOLS[letters], np.eye(len(QUERY_LETTERS), dtype=np.bool_)
    opens, closes = letters == _OPEN, letters == _CLOSE
    if not opens.any() and not closes.any():
        return symbols, np.diff(offsets), members
    depths = np.cumsum(opens) - np.cumsum(closes)
    faults = (depths < 0) | (depths > 1) | (depths == 1) & (letters == _WILDCARD)
    faults[:-1] |= opens[:-1] & closes[1:]
    faults[offsets[1:] - 1] |= depths[offsets[1:] - 1] != 0
    if faults.any():
        query = int(offsets.searchsorted(faults.argmax(), "right")) - 1
        _refuse(
            batch, query, "its brackets are wrong; write a class as letters in a pair, like [FL]"
        )
    bits = np.where((depths == 1) & ~opens, 1 << symbols, 0)
    classes, numbers = np.unique(
        np.bitwise_or.reduceat(bits, np.flatnonzero(opens)), return_inverse=True
    )
    symbols[closes] = len(members) + numbers  # a class's closing bracket stands for it
    class_members = (classes[:, None] >> np.arange(len(members)) & 1).astype(np.bool_)
    lengths = np.add.reduceat(depths == 0, offsets[:-1], dtype=np.int64)
    return symbols[depths == 0], lengths, np.concatenate([members, class_members])


def _budgets(
    batch: QueryBatch, settings: SearchSettings, lengths: np.ndarray, tops: np.ndarray
) -> np.ndarray:
    """The highest cost at which each query is a hit."""
    if settings.gap is None:
        return settings.limits(batch)
    if settings.min_score_ratio is None:
        thresholds = np.full(batch.size, max(-_FAR, min(settings.min_score or 0, _FAR)))
    else:
        ratio = exact_fraction(settings.min_score_ratio, "--min-score-ratio")
        thresholds = -(-tops.astype(object) * ratio.numerator // ratio.denominator).astype(np.int64)
    if (vacuous := thresholds <= settings.gap * lengths).any():
        problem = "gaps alone reach the threshold, so it would match everywhere; raise that"
        _refuse(batch, int(vacuous.argmax()), problem)
    budgets = tops - thresholds
    if budgets.max() > LARGEST_COST:
        problem = (
            f"its hits could score over {LARGEST_COST:,} below its best; scale the matrix down"
        )
        _refuse(batch, int(budgets.argmax()), problem)
    return budgets
