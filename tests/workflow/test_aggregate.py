import random

import numpy as np
import pytest
from helpers import random_text

from seqtrawl.formats.queries import given_queries
from seqtrawl.parallel.team import Team
from seqtrawl.workflow import summary
from seqtrawl.workflow.aggregate import join_tables
from seqtrawl.workflow.batches import read_batch, write_batches
from seqtrawl.workflow.summary import Totals, write_summary


def make_batches(folder, pairs, batch_size):
    write_batches(given_queries(pairs, batch_letters=50), batch_size, folder)
    return [folder / str(number) for number in range(len(list(folder.iterdir())))]


@pytest.mark.parametrize("batch_size", [1, 7, 20, 40, 41])
def test_batches_hold_every_query_once_in_order(tmp_path, batch_size):
    rng = random.Random(batch_size)
    pairs = [(f"q{number}é", random_text(rng, rng.randint(1, 30))) for number in range(40)]
    found = []
    for file in make_batches(tmp_path, pairs, batch_size):
        batch = []
        for run in read_batch(file):
            assert run.first == len(batch)
            batch += zip(run.names.texts(), run.letters.texts(), strict=True)
        found.append(batch)
    assert found == [pairs[at : at + batch_size] for at in range(0, 40, batch_size)]


def test_joined_tables_have_one_header(tmp_path):
    tables = [tmp_path / name for name in "abcd"]
    for table, rows in zip(tables, ["", "1\n2\n", "", "3\n"], strict=True):
        table.write_text(f"head\n{rows}")
    join_tables(tables, tmp_path / "all")
    assert (tmp_path / "all").read_text() == "head\n1\n2\n3\n"


@pytest.mark.parametrize(("column", "best"), [("best_distance", min), ("best_score", max)])
def test_summary_has_every_query_in_every_genome(tmp_path, monkeypatch, column, best):
    monkeypatch.setattr(summary, "SUMMARY_ROWS", 7)
    rng, scored = random.Random(1), best is max
    names = [f"pair{number // 2}" for number in range(25)]  # names may repeat
    batches = make_batches(tmp_path / "batches", [(name, "ACGTACGT") for name in names], 10)
    hits = {
        genome: [[rng.randint(-3, 200) for _ in range(rng.randrange(4))] for _ in names]
        for genome in ("y", "x", "z")
    }
    for genome, values in hits.items():
        (tmp_path / genome).mkdir()
        for number in range(3):
            mine = values[10 * number : 10 * number + 10]
            totals = Totals(len(mine), scored)
            rows = [(query, value) for query, found in enumerate(mine) for value in found]
            for half in np.array_split(np.array(rows), 2):
                totals.add(half[:, 0], half[:, 1])
            totals.write(tmp_path / genome / f"{number}.totals", Team(1))
    write_summary(batches, {genome: tmp_path / genome for genome in hits}, scored, tmp_path / "out")
    assert (tmp_path / "out").read_text().splitlines() == [
        f"query\tgenome\thits\t{column}",
        *(
            f"{name}\t{genome}\t{len(values[at])}\t{best(values[at], default='NA')}"
            for at, name in enumerate(names)
            for genome, values in hits.items()
        ),
    ]
