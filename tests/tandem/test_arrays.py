import random
from fractions import Fraction

import numpy as np
import pytest
from helpers import mutate, random_text, reverse_complement


def distance_to_copies(text, motif):
    """The least edit distance between the text and any prefix of endless copies of the motif."""
    guide = np.frombuffer((motif * (2 * len(text) // len(motif) + 1)).encode(), np.uint8)
    row = steps = np.arange(len(guide) + 1)
    for number, letter in enumerate(text.encode(), 1):
        row = np.append(number, np.minimum(row[:-1] + (guide != letter), row[1:] + 1))
        row = np.minimum.accumulate(row - steps) + steps
    return row.min()


def mismatches_by_copy(text, motif):
    copies = (text[at : at + len(motif)] for at in range(0, len(text), len(motif)))
    return [sum(a != b for a, b in zip(copy, motif, strict=False)) for copy in copies]


def primitive_unit(rng, period):
    while True:
        unit = random_text(rng, period)
        if (unit * 2).index(unit, 1) == period:
            return unit


def array(rng, unit, length, rate, indels=True):
    return mutate(rng, (unit * (length // len(unit) + 1))[:length], int(rate * length), indels)


def rough_text(rng, arrays):
    pieces = []
    for _ in range(arrays):
        unit = random_text(rng, rng.choice([1, 2, 3, 5, 12, 30, 70]), rng.choice(["ACGT", "AAT"]))
        pieces.append(array(rng, unit, rng.randint(10, 400), rng.uniform(0, 0.3)))
        pieces.append(rng.choice(["", "N", random_text(rng, 40), random_text(rng, 40, "AT")]))
    return "".join(pieces)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"error_rate": 0.1},
        {"error_rate": 0.029, "min_length": 10},
        {"metric": "hamming"},
        {"metric": "hamming", "error_rate": 0.05},
        {"max_period": 11, "min_score": 30, "min_length": 60},
        {"motif": "AAT"},
    ],
    ids=str,
)
def test_every_array_realigns_and_keeps_to_the_limits(find, small_tiles, options):
    rng = random.Random(str(options))
    records = {name: rough_text(rng, 40) for name in "ab"}
    options = {"max_period": 100, **options}
    rows = find(records, **options)
    assert len(rows) > 10
    assert rows == sorted(rows, key=lambda row: (row["record"], row["start"], row["end"]))
    for row in rows:
        text, motif, edits = (
            records[row["record"]][row["start"] : row["end"]],
            row["motif"],
            row["edits"],
        )
        assert "N" not in text and len(text) == row["end"] - row["start"]
        assert (motif * 2).index(motif, 1) == row["period"] <= options["max_period"]
        assert distance_to_copies(text, motif) <= edits
        assert edits <= Fraction(str(options.get("error_rate", 0.25))) * len(text)
        assert row["score"] == len(text) - len(motif) - 4 * edits >= options.get("min_score", 5)
        assert len(text) >= options.get("min_length", 12)
        assert row["purity"] == pytest.approx(1 - edits / len(text), abs=0.001)
        assert row["copies"] >= 1.8
        assert abs(row["copies"] * len(motif) - len(text)) <= edits + len(motif) / 100
        assert edits / (row["copies"] + 1.01) <= row["worst_copy_edits"] <= edits
        if options.get("metric") == "hamming":
            counts = mismatches_by_copy(text, motif)
            assert (sum(counts), max(counts)) == (edits, row["worst_copy_edits"])


@pytest.mark.parametrize("metric", ["edit", "hamming"])
def test_planted_arrays_give_one_row_each(find, metric):
    rng = random.Random(4)
    periods = [*range(1, 13), 17, 33, 64, 171, 500, 1024, 2000]
    arrays = [
        array(rng, primitive_unit(rng, period), max(8 * period, 80), 0.05, metric == "edit")
        for period in periods
    ]
    records = {
        str(n): random_text(rng, 100) + text + random_text(rng, 100)
        for n, text in enumerate(arrays)
    }
    rows = find(records, metric=metric)
    assert [row["period"] for row in rows] == periods
    for row, text in zip(rows, arrays, strict=True):
        assert abs(row["start"] - 100) < 20 and abs(row["end"] - 100 - len(text)) < 20


def test_the_consensus_need_not_be_any_copy(find):
    unit = "ACGGTCATTGCAGTCCGATA"
    copies = [unit[:6] + unit[7:], unit[:9] + "A" + unit[9:], unit[:14] + "A" + unit[15:]]
    copies += [unit[:7] + "C" + unit[8:], unit[:11] + unit[12:]]
    [row] = find({"r": "".join(copies)})
    assert (row["motif"], row["copies"], row["edits"], row["worst_copy_edits"]) == (unit, 5, 5, 1)


@pytest.mark.parametrize(("period", "rate"), [(1, 0), (2, 0.05), (5, 0.15), (171, 0.02)])
def test_an_array_over_many_tiles_is_one_row(find, small_tiles, period, rate):
    rng = random.Random(period)
    text = array(rng, primitive_unit(rng, period), 150_000, rate)
    [row] = find({"r": random_text(rng, 500) + "N" + text}, max_period=400)
    assert row["period"] == period and row["end"] - row["start"] > len(text) - 30
    assert row["edits"] <= rate * 150_000


def test_arrays_at_tile_boundaries_are_whole(find, small_tiles):
    rng, text, planted = random.Random(8), "", []
    for _ in range(300):
        period, length = rng.choice([1, 3, 10, 40]), rng.choice([400, 1000, 5000])
        text += random_text(rng, rng.randint(100, 300))
        start, text = len(text), text + array(rng, primitive_unit(rng, period), length, 0.03)
        planted.append((start, len(text), period))
    rows = find({"r": text}, max_period=50, min_length=100)
    assert len(rows) == len(planted)
    for row, (start, end, period) in zip(rows, planted, strict=True):
        assert row["period"] == period
        assert abs(row["start"] - start) < 40 and abs(row["end"] - end) < 40


def test_neighbours_with_one_period_are_two_arrays(find):
    rows = find({"r": "G" + "CT" * 20 + "CA" * 25 + "G"})
    assert [(row["canonical"], row["edits"]) for row in rows] == [("AG", 0), ("AC", 0)]


def test_the_purer_period_wins(find):
    [row] = find({"r": "AAAAAAAAAT" * 12})
    assert (row["period"], row["edits"]) == (10, 0)


def test_a_strict_rate_keeps_the_pure_part_of_a_rough_array(find):
    rough = "GATCAGATTAGATCTGATCAGCTCA" * 4
    rows = find({"r": rough + "GATCA" * 20 + rough}, error_rate=0.01, max_period=10, min_length=50)
    [row] = rows
    assert row["start"] <= 100 and row["end"] >= 200 and row["edits"] <= 1


def test_gaps_and_record_ends_are_never_crossed(find):
    rows = find({"a": "N" * 5000 + "CAG" * 10 + "N" + "CAG" * 10, "b": "CAG" * 10, "c": "N" * 99})
    places = [(row["record"], row["start"], row["end"]) for row in rows]
    assert places == [("a", 5000, 5030), ("a", 5031, 5061), ("b", 0, 30)]


def test_random_text_is_nearly_free_of_arrays(find):
    rows = find({"r": random_text(random.Random(5), 500_000)})
    assert sum(row["end"] - row["start"] for row in rows) < 500


def test_a_motif_is_counted_on_both_strands(find):
    interrupted = "CAG" * 19 + "CAA" + "CAG" * 22
    parts = [interrupted, reverse_complement("CAG" * 5), "CAA" * 30]
    rows = find({"r": ("T" * 30).join(["", *parts, ""])}, motif="cag")
    found = [(row["strand"], row["copies"], row["edits"], row["motif"]) for row in rows]
    assert found == [("+", 42, 1, "CAG"), ("-", 5, 0, "CTG")]


def best_scores(text, motif):
    """For each end in the text, the best score of any alignment to copies of the motif."""
    row, period = [0] * len(motif), len(motif)
    for letter in text:
        row = [
            max(0, row[at - 1] + (1 if letter == motif[at] else -3), row[at] - 3)
            for at in range(period)
        ]
        for at in 2 * list(range(period)):
            row[at] = max(row[at], row[at - 1] - 4)
        yield max(row) - period


@pytest.mark.parametrize("motif", ["A", "CAG", "AAGGG", "GGGGCCTTACA"])
def test_a_motif_s_arrays_are_those_of_the_full_table(find, motif):
    rng = random.Random(motif)
    records = {
        str(number): random_text(rng, 20) + array(rng, motif, rng.randint(8, 70), 0.2) + "T"
        for number in range(400)
    }
    found = dict.fromkeys(records, 0)
    for row in find(records, motif=motif, min_length=1, min_score=10):
        found[row["record"]] = max(found[row["record"]], row["score"])
    strands = (motif, reverse_complement(motif))
    best = {
        name: max(max(best_scores(records[name], unit)) for unit in strands) for name in records
    }
    assert found == {name: score * (score >= 10) for name, score in best.items()}


def test_a_long_motif_is_not_revised(find):
    rng = random.Random(6)
    unit = random_text(rng, 300)
    variant = unit[:100] + unit[101:]
    [row] = find({"r": reverse_complement(variant * 5)}, motif=unit, max_period=10)
    assert (row["motif"], row["strand"], row["edits"]) == (reverse_complement(unit), "-", 5)


def test_two_letter_text_is_not_one_array(find):
    """Here any two stretches align fairly well, and following each would take hours."""
    rows = find({"r": random_text(random.Random(7), 100_000, "AT")})
    assert 0 < max(row["end"] - row["start"] for row in rows) < 10_000
