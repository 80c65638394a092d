"""Scored search from end to end: the table, the command line and the errors."""

import json
import random
import shutil
from pathlib import Path

import pytest
from helpers import random_text, write_fasta
from protein_samples import families, queries_from, rows_of
from scored_oracle import AMINO_ACIDS, Oracle

import seqtrawl
from seqtrawl.parallel.team import Team
from seqtrawl.store.verify import verify

HERE = Path(__file__).parent
CASES = [json.loads(line) for line in (HERE / "cases.jsonl").read_text().splitlines()]
BLOSUM50 = {"matrix": "BLOSUM50", "gap": -8}
METHODS = ["auto", "bass", "scan"]


def indexed(folder, records, alphabet="protein"):
    reference = write_fasta(folder / "db.fa", records)
    return seqtrawl.build(reference, folder / "db", alphabet=alphabet, threads=1)


@pytest.fixture(scope="module")
def records():
    return families(random.Random(5), AMINO_ACIDS, 5000, 300)


@pytest.fixture(scope="module")
def index(tmp_path_factory, records):
    return indexed(tmp_path_factory.mktemp("proteins"), records)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("case", CASES, ids=[case["case"] for case in CASES])
def test_worked_cases(tmp_path, case, method):
    options = {name: case[name] for name in ("matrix", "gap", "min_score", "report")}
    hits = indexed(tmp_path, case["records"]).search([case["query"]], method=method, **options)
    expected = [(hit["record"], hit["end"], hit["score"]) for hit in case["hits"]]
    assert list(zip(hits["record"], hits["end"], hits["score"], strict=True)) == expected


@pytest.mark.parametrize("report", ["loci", "best"])
@pytest.mark.parametrize(
    "options",
    [
        {**BLOSUM50, "min_score_ratio": 0.45},
        {"matrix": "PAM250", "gap": -2, "min_score_ratio": 0.6},
        {"k": 3},
        {"error_rate": 0.4, "metric": "hamming"},
    ],
)
def test_the_table_is_the_oracles(index, records, options, report):
    oracle = Oracle(report=report, **options)
    queries = queries_from(random.Random(report), records, AMINO_ACIDS, [6, 9, 14, 25], oracle)
    expected = oracle.search(records, queries)
    assert expected
    for method in METHODS:
        assert rows_of(index.search(queries, report=report, method=method, **options)) == expected


@pytest.mark.parametrize("report", ["loci", "best"])
def test_the_table_for_dna_is_the_oracles(tmp_path, report):
    rng, options = random.Random(report), {"matrix": "TRANS", "gap": -4, "min_score_ratio": 0.85}
    records = families(rng, "ACGT" * 20 + "Nn", 1500, 200)
    oracle = Oracle("dna", report=report, **options)
    queries = queries_from(rng, records, "ACGT" * 5 + "Y", [8, 12, 20, 20], oracle)
    expected = oracle.search(records, queries)
    assert {row[4] for row in expected} == {"+", "-"}
    hits = indexed(tmp_path, records, "dna").search(queries, report=report, **options)
    assert rows_of(hits) == expected


def test_a_class_scores_as_its_best_member_and_a_wildcard_as_zero(tmp_path):
    index = indexed(tmp_path, {"p": "GGWLKHGG", "odd": "GGWJOHGG"})
    hits = index.search({"q": "W[FL].H"}, **BLOSUM50, min_score=20)
    assert rows_of(hits) == [
        ("q", "p", 2, 6, "+", 15 + 5 + 0 + 10, "4="),
        ("q", "odd", 2, 6, "+", 15 - 1 + 0 + 10, "1=1X2="),  # BLOSUM50 lacks J, so it is X
    ]


def test_a_score_beyond_sixteen_bits_is_exact(tmp_path):
    protein = random_text(random.Random(1), 6000, AMINO_ACIDS)
    index, oracle = indexed(tmp_path, {"titan": protein}), Oracle(**BLOSUM50)
    query = protein[:3000] + protein[3002:]
    score = sum(map(oracle.score, query, query)) - 16
    assert score > 1 << 15
    for method in METHODS:
        hits = index.search([query], **BLOSUM50, min_score_ratio=0.97, method=method)
        assert [row[2:4] + row[5:6] for row in rows_of(hits)] == [(0, 6000, score)]


def test_threads_ranks_and_methods_give_the_same_bytes(cli, tmp_path, index, records):
    oracle = Oracle(**BLOSUM50, min_score_ratio=0.6)
    queries = queries_from(random.Random(2), records, AMINO_ACIDS, [5, 8, 12, 30, 60], oracle)
    write_fasta(tmp_path / "queries.fa", queries)
    search = ["search", index.path, "queries.fa", "--matrix", "BLOSUM50", "--gap", -8]
    search += ["--min-score-ratio", 0.6]
    rows = [("query", "record", "start", "end", "strand", "score", "cigar")]
    expected = "".join(
        "\t".join(map(str, row)) + "\n" for row in rows + oracle.search(records, queries)
    )
    assert cli(*search, "-t", 3).stdout == expected
    assert cli(*search, "--method", "bass", ranks=2).stdout == expected
    assert cli(*search, "--method", "scan", ranks=2).stdout == expected


@pytest.mark.parametrize(
    ("query", "options", "message"),
    [
        ("WC[FL", {"k": 0}, "brackets are wrong"),
        ("WCF]L", {"k": 0}, "brackets are wrong"),
        ("WC[]L", {"k": 0}, "brackets are wrong"),
        ("WC[F[L]]", {"k": 0}, "brackets are wrong"),
        ("WC[F.]", {"k": 0}, "brackets are wrong"),
        ("W[FLM]K", {"k": 3}, "would match everywhere"),
        ("WCH", {**BLOSUM50, "min_score": -24}, "would match everywhere"),
        ("WCH", {"matrix": "BLOSUM50", "gap": -(10**30), "min_score": 1}, "--gap must be"),
        ("W" * 2000, {"matrix": "PAM30", "gap": -(10**6), "min_score": -19 * 10**8}, "scale the"),
        ("WCH", {"k": 0, "method": "qgram"}, "takes --method auto, bass, scan"),
        ("WCH", {"k": 0, "strand": "reverse"}, "is for DNA"),
        ("WCH", {"k": 0, "pam": "NGG"}, "is for DNA"),
        ("ACGTACGTTGCAACGTGGCA", {"k": 0}, "the letters are DNA"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_search_that_makes_no_sense_is_refused(index, query, options, message):
    with pytest.raises(seqtrawl.SeqtrawlError, match=message):
        index.search([query], **options)


def test_a_threshold_beyond_reach_finds_nothing(index):
    for method in METHODS:
        assert not rows_of(index.search(["WCH"], **BLOSUM50, min_score=10**30, method=method))


def test_dna_has_no_tree(tmp_path):
    index = indexed(tmp_path, {"r": "GATTACAGATTACA"}, "dna")
    with pytest.raises(seqtrawl.SeqtrawlError, match="takes --method auto, scan"):
        index.search(["GATT"], matrix="TRANS", gap=-5, min_score=15, method="bass")


def test_a_matrix_for_another_alphabet_draws_a_warning(tmp_path, index, caplog):
    index.search(["WCH"], matrix="NUC.4.4", gap=-8, min_score=100)
    assert "NUC.4.4 lacks E, F, I, L, P, Q" in caplog.text
    indexed(tmp_path, {"r": "GATTACA"}, "dna").search(["GATT"], **BLOSUM50, min_score=20)
    assert "BLOSUM50 scores proteins" in caplog.text


@pytest.mark.parametrize("damaged", ["0.entries", "0.labels"])
def test_a_damaged_tree_gives_no_false_hit_and_fails_verification(tmp_path, index, damaged):
    [file] = shutil.copytree(index.path, tmp_path / "copy").glob(f"*/{damaged}")
    file.write_bytes(random.Random(0).randbytes(file.stat().st_size))
    options = {**BLOSUM50, "min_score": 12, "report": "ends", "method": "bass"}
    found = rows_of(seqtrawl.open(tmp_path / "copy").search(["AAAAA", "LKEV"], **options))
    assert set(found) < set(rows_of(index.search(["AAAAA", "LKEV"], **options)))
    with pytest.raises(seqtrawl.SeqtrawlError, match="damaged"):
        verify(tmp_path / "copy", Team(1))


def test_an_index_of_format_1_still_works(tmp_path):
    """It was built, then lost a record and gained one. Never make it again."""
    path = shutil.copytree(HERE / "format-1" / "index", tmp_path / "index")
    lines = (HERE / "format-1" / "records.fa").read_text().split()
    records = {name[1:]: text for name, text in zip(lines[::2], lines[1::2], strict=True)}
    verify(path, Team(1))
    options = {**BLOSUM50, "min_score_ratio": 0.7}
    queries = {name: text[5:17] for name, text in records.items()}
    for dropped in (None, "p3"):
        if dropped:
            seqtrawl.remove(path, dropped)
            del records[dropped]
        hits = seqtrawl.open(path).search(queries, method="bass", **options)
        assert rows_of(hits) == Oracle(**options).search(records, queries)
