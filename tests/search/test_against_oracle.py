import json
import random
from pathlib import Path

import numpy as np
import pytest
from helpers import mutate, random_text, reverse_complement
from search_oracle import STANDS_FOR, rows_of, search
from search_samples import awkward_queries, awkward_records, build

from seqtrawl.search import exchange, pipeline, tasks
from seqtrawl.search.distance import costs, pieces, searcher

METHODS = ("auto", "pieces", "qgram", "scan")
CASES = [
    json.loads(line) for line in Path(__file__).with_name("cases.jsonl").read_text().splitlines()
]
LENGTHS = [5, 12, 20, 23, 29, 31, 32, 33, 50, 63, 64, 65, 100, 127, 128, 129, 200]


def check(index, records, queries, methods=METHODS, percent=None, **settings):
    expected = search(records, queries, percent=percent, **settings)
    rate = None if percent is None else percent / 100
    for method in methods:
        assert (
            rows_of(index.search(queries, method=method, error_rate=rate, **settings)) == expected
        ), method
    return expected


def sample(folder, seed, percent, lengths=LENGTHS):
    rng = random.Random(seed)
    records = awkward_records(rng)
    index = build(folder, records, shards=rng.randint(1, 3), parts=rng.randint(1, 4))
    return index, records, awkward_queries(rng, records, lengths, percent)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["case"])
def test_worked_example(tmp_path, case):
    index = build(tmp_path, case["records"])
    settings = {name: case[name] for name in ("k", "metric", "report")}
    rows = check(index, case["records"], {"q": case["query"]}, **settings)
    assert [(row[1], *row[3:6]) for row in rows] == [tuple(hit.values()) for hit in case["hits"]]


@pytest.mark.parametrize("metric", ["edit", "hamming"])
@pytest.mark.parametrize("percent", [0, 3, 6, 10, 15, 22, 30])
def test_mixed_lengths(tmp_path, metric, percent):
    index, records, queries = sample(tmp_path, f"{metric}{percent}", percent)
    for report in ("loci", "ends", "best"):
        assert check(index, records, queries, percent=percent, metric=metric, report=report)


@pytest.mark.parametrize("metric", ["edit", "hamming"])
@pytest.mark.parametrize("percent", [5, 10, 17, 25])
def test_plans_made_for_a_large_genome(tmp_path, monkeypatch, metric, percent):
    """Inflated counts make the planner move cuts and choose pieces with errors."""
    census, errors = costs.Census, set()

    def inflated(sums, count_length, _table_length, size):
        return census(np.frombuffer((sums * 10**6).tobytes(), "i8"), count_length, 13, size * 10**6)

    def watched(verifier, parts, chosen, *rest):
        errors.update(chosen["errors"].tolist())
        pieces.search_pieces(verifier, parts, chosen, *rest)

    monkeypatch.setattr(costs, "Census", inflated)
    monkeypatch.setattr(searcher, "search_pieces", watched)
    index, records, queries = sample(tmp_path, f"large{metric}{percent}", percent, LENGTHS[1:] * 2)
    assert check(index, records, queries, ["pieces"], percent, metric=metric, report="ends")
    assert percent == 5 or max(errors) > 0


@pytest.mark.parametrize("metric", ["edit", "hamming"])
@pytest.mark.parametrize("length", [1, 2, 7, 33, 70])
def test_k_just_below_the_length(tmp_path, metric, length):
    rng = random.Random(length)
    records = {"a": random_text(rng, 150, "ACGTN"), "b": "G", "c": random_text(rng, 60)}
    assert check(
        build(tmp_path, records),
        records,
        {"q": random_text(rng, length)},
        k=length - 1,
        metric=metric,
    )


@pytest.mark.parametrize(("length", "percent"), [(400, 10), (1000, 2), (1000, 10), (1500, 14)])
def test_long_queries_with_every_error_spent(tmp_path, length, percent):
    rng = random.Random(length + percent)
    query, k = random_text(rng, length), length * percent // 100
    half = length // 2
    copies = [
        mutate(rng, query, k),
        query[:half] + random_text(rng, k) + query[half:],
        reverse_complement(query[:half] + query[half + k :]),
        "".join("N" if at * k % length < k else base for at, base in enumerate(query)),
        query[k:],
    ]
    records = {"all": random_text(rng, 100).join(copies[:-1]), "short": copies[-1]}
    rows = check(build(tmp_path, records), records, {"q": query}, ["pieces", "scan"], k=k)
    assert len(rows) >= len(copies)


@pytest.mark.parametrize("metric", ["edit", "hamming"])
@pytest.mark.parametrize(("pam", "side"), [("NGG", 3), ("TTV", 5), ("N", 3), ("R", 5)])
def test_pam(tmp_path, metric, pam, side):
    rng = random.Random(f"{metric}{pam}")
    records = awkward_records(rng)
    queries = awkward_queries(rng, records, [10, 14, 20, 20, 23, 70] * 2, 20)
    for name, query in queries.items():  # a site that fills a record, perhaps with a bulge
        guide, motif = (
            "".join(rng.choice(STANDS_FOR[letter]) for letter in text) for text in (query, pam)
        )
        guide = mutate(rng, guide, 2, metric == "edit")
        site = guide + motif if side == 3 else motif + guide
        records[name] = rng.choice([site, reverse_complement(site)])
    index = build(tmp_path, records, shards=2)
    for report in ("loci", "best"):
        assert check(
            index,
            records,
            queries,
            percent=20,
            metric=metric,
            pam=pam,
            pam_side=side,
            report=report,
        )


@pytest.mark.parametrize(
    "settings",
    [{"strand": "forward"}, {"strand": "reverse"}, {"ambiguous": "mismatch"}, {"max_hits": 3}],
    ids=str,
)
def test_options(tmp_path, settings):
    assert check(*sample(tmp_path, str(settings), 12), percent=12, **settings)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"report": "ends"},
        {"report": "best"},
        {"max_hits": 40},
        {"pam": "N"},
        {"metric": "hamming"},
    ],
    ids=str,
)
@pytest.mark.parametrize("slow", [False, True])
def test_tasks_divided_by_queries_and_ranges(tmp_path, monkeypatch, settings, slow):
    for module in (pipeline, exchange):
        monkeypatch.setattr(module, "TASK_ENDS", 25)
    monkeypatch.setattr(tasks, "TASK_QUERIES", 4)
    monkeypatch.setattr(tasks, "TASK_NANOSECONDS", 1 if slow else 1e12)
    monkeypatch.setattr(pieces, "SEEDS_AT_ONCE", 16)
    monkeypatch.setattr(pieces, "CANDIDATES_AT_ONCE", pieces.ROUND + 5)
    rng = random.Random(1)
    records = {"a": mutate(rng, "A" * 400, 12), "b": mutate(rng, "CA" * 200, 12) + "T" * 90}
    queries = {
        "a": "A" * 12,
        "none": "GCGGCCGCGC",
        "ca": "CACACACACAC",
        "n": "NNNNNNNAT",
        "t": "TTTTTATTT",
    }
    index = build(tmp_path, records, parts=2)
    assert len(check(index, records, queries, ["pieces", "scan"], k=2, **settings)) > 100


def test_error_rate_has_no_rounding_slip(tmp_path):
    text = random_text(random.Random(2), 100)
    index = build(tmp_path, {"r": "N" * 29 + text[29:]})
    assert index.search([text], error_rate=0.29, metric="hamming")["distance"].tolist() == [29]
