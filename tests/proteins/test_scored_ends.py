"""Each method finds the ends, scores and alignments that plain dynamic programming does."""

import random

import numpy as np
import pytest
from helpers import mutate, random_text, write_fasta
from protein_samples import families, queries_from
from scored_oracle import AMINO_ACIDS, EVERY_LETTER, Oracle

from seqtrawl.align.ends import CIGAR_LETTERS, POSITION_BITS, Ends
from seqtrawl.formats.batch import QueryBatch
from seqtrawl.formats.strings import Strings
from seqtrawl.index.bass import build
from seqtrawl.index.build import build_index
from seqtrawl.index.folder import open_index
from seqtrawl.parallel.team import Team
from seqtrawl.search.matcher import TooManyError
from seqtrawl.search.scored import descent, searcher
from seqtrawl.search.settings import SearchSettings
from seqtrawl.search.stats import Stats


@pytest.fixture(autouse=True)
def small_steps(monkeypatch):
    """Make small texts span several trees, stretches and lots of alignments."""
    monkeypatch.setattr(build, "TREE_SPAN", 3500)
    monkeypatch.setattr(searcher, "STRETCH_LETTERS", 700)
    monkeypatch.setattr(searcher, "TRACE_LETTERS", 2000)


def indexed(folder, records, alphabet="protein"):
    build_index(write_fasta(folder / "db.fa", records), folder / "db", Team(1), alphabet=alphabet)
    return open_index(folder / "db")


def batch_of(queries):
    return QueryBatch(Strings.of(queries), Strings.of(queries.values()), None, 0, "queries")


def ends_found(index, queries, ranks=1, cut=0, **options):
    """The rows of `--report ends`, gathered from all ranks and both sides of a cut."""
    text, pieces = index.database.text, []
    for rank in range(ranks):
        team = Team(1)
        team.rank, team.size = rank, ranks
        matcher = searcher.ScoredSearcher(index, SearchSettings(**options), team, Stats()).prepare(
            batch_of(queries)
        )
        pieces += [matcher.find_ends(0, cut, None), matcher.find_ends(cut + 1, text.length, None)]
    found = Ends.join(pieces)
    ends = found.take(np.unique(found.keys, return_index=True)[1])
    assert len(set(zip(found.keys, found.ranks, strict=True))) == ends.size
    starts, operations, offsets = matcher.align(ends)
    assert (ends.positions - starts <= matcher.reach).all()
    rows, names = [], list(queries)
    for at, (query, end, cost) in enumerate(
        zip(ends.queries, ends.positions, ends.costs, strict=True)
    ):
        record = text.record_ends.searchsorted(end)
        origin, steps = text.record_starts[record], operations[offsets[at] : offsets[at + 1]]
        cigar = "".join(f"{step >> 4}{CIGAR_LETTERS[step & 15]}" for step in steps)
        assert ends.ranks[at] & 1 == ("I" in cigar or "D" in cigar)
        strand = "+-"[ends.keys[at] >> POSITION_BITS & 1]
        value = cost if matcher.top_scores is None else matcher.top_scores[query] - cost
        where = index.database.names.text(record), starts[at] - origin, end - origin, strand
        rows.append((names[query], *where, value, cigar))
    return sorted(rows)


def write_matrix(path, rng, letters, scale):
    """One with no symmetry, and with no promise that a letter is its own best match."""
    rows = [
        " ".join(
            [
                row,
                *(
                    str(rng.randint(-6 * scale, (2 + 7 * (row == column)) * scale))
                    for column in letters
                ),
            ]
        )
        for row in letters
    ]
    path.write_text("\n".join(["# random", " ".join(letters), *rows]))
    return str(path)


def check(rng, index, records, queries, methods, options):
    expected = sorted(
        Oracle(index.database.alphabet, report="ends", **options).search(records, queries)
    )
    assert expected
    for method in methods:
        sharing = {"ranks": rng.randint(1, 3), "cut": rng.randrange(index.database.text.length)}
        assert ends_found(index, queries, **sharing, method=method, **options) == expected, method


PROTEIN_SEARCHES = [
    {"matrix": "BLOSUM50", "gap": -8, "min_score_ratio": 0.8},
    {"matrix": "BLOSUM50", "gap": -8, "min_score_ratio": 0.5},
    {"matrix": "BLOSUM62", "gap": -1, "min_score_ratio": 0.65},
    {"matrix": "PAM30", "gap": -300, "min_score_ratio": 0.3},
    {"matrix": "PAM250", "gap": -3, "min_score": 22},
    {"matrix": "STR", "gap": -4, "min_score": -2},
    {"matrix": "RAO", "gap": -2, "min_score_ratio": 0.85},
    {"matrix": "BLOSUM90", "gap": -5, "min_score_ratio": 1},
    {"matrix": 1, "gap": -2, "min_score_ratio": 0.7},
    {"matrix": 900, "gap": -100, "min_score_ratio": 0.7},
    {"k": 0},
    {"k": 2},
    {"error_rate": 0.4},
    {"k": 3, "metric": "hamming"},
]


@pytest.mark.parametrize("seed", range(len(PROTEIN_SEARCHES)))
def test_proteins(tmp_path, seed):
    rng, options = random.Random(seed), dict(PROTEIN_SEARCHES[seed % len(PROTEIN_SEARCHES)])
    if isinstance(scale := options.get("matrix"), int):
        options["matrix"] = write_matrix(tmp_path / "matrix", rng, AMINO_ACIDS + "X", scale)
    letters = AMINO_ACIDS * 5 + EVERY_LETTER
    records = families(rng, letters, 4500, 400)
    queries = queries_from(rng, records, letters, [2, 4, 6, 9, 9, 12, 20, 33], Oracle(**options))
    check(rng, indexed(tmp_path, records), records, queries, ["bass", "scan", "auto"], options)


@pytest.mark.parametrize(
    "options",
    [
        {"matrix": "BLOSUM50", "gap": -8, "min_score_ratio": 0.6},
        {"matrix": "PAM30", "gap": -2, "min_score_ratio": 0.4},
        {"matrix": "BLOSUM62", "gap": -11, "min_score": -100},
        {"error_rate": 0.7},
        {"error_rate": 0.8, "metric": "hamming"},
    ],
)
def test_long_queries_whose_budget_exceeds_a_byte(tmp_path, options):
    rng = random.Random(str(options))
    records = families(rng, AMINO_ACIDS, 800, 380) | {"long": random_text(rng, 420, AMINO_ACIDS)}
    queries = queries_from(rng, records, AMINO_ACIDS, [130], Oracle(**options))
    queries["whole"] = mutate(
        rng, records["long"][20:390], 80, "metric" not in options, AMINO_ACIDS
    )
    check(rng, indexed(tmp_path, records), records, queries, ["bass", "scan"], options)


DNA_SEARCHES = [
    {"matrix": "NUC.4.4", "gap": -6, "min_score_ratio": 0.6},
    {"matrix": "TRANS", "gap": -3, "min_score_ratio": 0.9, "strand": "reverse"},
    {"matrix": "HOXD70", "gap": -150, "min_score_ratio": 0.6},
    {"matrix": "HOXD70", "gap": -90, "min_score": 600, "ambiguous": "mismatch"},
    {"matrix": 3, "gap": -9, "min_score_ratio": 0.7},
    {"matrix": 1, "gap": -2, "min_score_ratio": 0.5, "strand": "forward"},
]


@pytest.mark.parametrize("seed", range(len(DNA_SEARCHES)))
def test_dna(tmp_path, seed):
    rng, options = random.Random(seed), dict(DNA_SEARCHES[seed % len(DNA_SEARCHES)])
    if isinstance(scale := options.get("matrix"), int):
        options["matrix"] = write_matrix(tmp_path / "matrix", rng, "ACGTN", scale)
    records = families(rng, "ACGT" * 12 + "acgtuNnRYX", 1800, 300)
    records["gap"] = "ACGT" + "N" * 70 + records["r1"]
    oracle = Oracle("dna", **options)
    queries = queries_from(rng, records, "ACGT" * 4 + "NRB", [5, 9, 14, 20, 70], oracle)
    check(rng, indexed(tmp_path, records, "dna"), records, queries, ["scan"], options)


def test_the_descent_resumes_when_its_buffer_fills(tmp_path, monkeypatch):
    monkeypatch.setattr(build, "TREE_SPAN", 1 << 20)
    length = 2 * descent.CANDIDATES_A_CALL
    index = indexed(tmp_path, {"run": "Q" * length})
    settings = SearchSettings(k=0, method="bass")
    matcher = searcher.ScoredSearcher(index, settings, Team(1), Stats()).prepare(
        batch_of({"q": "QQQ"})
    )
    assert set(matcher.find_ends(0, length, None).positions) == set(range(3, length + 1))
    with pytest.raises(TooManyError):
        matcher.find_ends(0, length, 1000)
