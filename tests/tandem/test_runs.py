import random
import re

import pytest
from helpers import random_text, reverse_complement


def oracle(records, max_period, min_length):
    rows = []
    for name, text in records.items():
        runs = {}
        for period in range(1, max_period + 1):
            agree = "".join(
                "=" if a == b != "N" else " " for a, b in zip(text, text[period:], strict=False)
            )
            for match in re.finditer(f"={{{max(period, min_length - period)},}}", agree):
                runs.setdefault((match.start(), match.end() + period), period)
        rows += [
            (name, *run, period, text[run[0] :][:period]) for run, period in sorted(runs.items())
        ]
    return rows


def places(rows):
    return [
        tuple(row[name] for name in ("record", "start", "end", "period", "motif")) for row in rows
    ]


def repetitive_text(rng, length):
    text = ""
    while len(text) < length:
        letters = rng.choice(["ACGT", "AT", "A", "ACGTN", "N"])
        unit = random_text(rng, rng.choice([1, 2, 3, 6, 11, 40]), letters)
        unit = rng.choice([unit, unit, text[-rng.randint(1, 90) :] + unit[0]])
        text += (unit * 400)[: rng.choice([5, 30, 2 * len(unit), 3 * len(unit), 900])]
    return text


@pytest.mark.parametrize("seed", range(30))
def test_runs_equal_the_oracle(find, small_tiles, seed):
    rng = random.Random(seed)
    records = {f"r{n}": repetitive_text(rng, rng.choice([0, 1, 50, 5000])) for n in range(4)}
    records["last"] = repetitive_text(rng, 2000) + "ACGT" * 900
    max_period, min_length = rng.choice([1, 4, 30, 100]), rng.choice([1, 5, 24, 200, 1500])
    rows = find(records, error_rate=0, max_period=max_period, min_length=min_length)
    assert places(rows) == oracle(records, max_period, min_length)


def test_a_fibonacci_word_has_runs_within_runs(find):
    shorter, text = "A", "AC"
    while len(text) < 1500:
        shorter, text = text, text + shorter
    rows = find({"f": text}, error_rate=0, min_length=2)
    assert places(rows) == oracle({"f": text}, 800, 2)


def test_periods_of_tens_of_thousands(find):
    unit = "C" + random_text(random.Random(1), 30_000) + "G"
    [row] = find({"r": f"T{unit}{unit}T"}, error_rate=0, max_period=40_000, min_length=100)
    assert (row["start"], row["end"], row["motif"], row["copies"]) == (1, 60_005, unit, 2)


def test_canonical_forms_are_the_least_rotation_over_both_strands(find):
    rows = find({"r": repetitive_text(random.Random(2), 30_000)}, error_rate=0, min_length=2)
    assert len(rows) > 100
    for row in rows:
        strands = (row["motif"], reverse_complement(row["motif"]))
        rotations = (text[at:] + text[:at] for text in strands for at in range(len(text)))
        assert row["canonical"] == min(rotations)


@pytest.mark.parametrize("motif", ["A", "TA", "aau", "ATTATT"])
def test_exact_runs_of_a_motif(find, motif):
    records = {"r": random_text(random.Random(3), 20_000, "AT")}
    unit = {"A": "A", "TA": "TA", "aau": "AAT", "ATTATT": "ATT"}[motif]
    wanted = [
        (row, "+" if row[4] in unit * 2 else "-")
        for row in oracle(records, 3, 8)
        if row[3] == len(unit) and (row[4] in unit * 2 or reverse_complement(row[4]) in unit * 2)
    ]
    rows = find(records, error_rate=0, motif=motif, min_length=8)
    assert wanted
    assert list(zip(places(rows), (row["strand"] for row in rows), strict=True)) == wanted
