import random
import signal
import subprocess
import sys
import time

import pytest
from helpers import launcher, mutate, random_text, write_fasta
from search_oracle import search
from search_samples import awkward_queries, awkward_records, build

import seqtrawl

# Runs many searches in one launch, with tasks so small that ranks divide them differently.
PROGRAM = """
import sys
from pathlib import Path
from seqtrawl.index.folder import open_index
from seqtrawl.parallel.launch import start_team
from seqtrawl.search import exchange, pipeline, tasks
from seqtrawl.search.settings import SearchSettings
from seqtrawl.search.stage import load_queries, search_to_file

team = start_team(2)
exchange.TASK_ENDS = pipeline.TASK_ENDS = 150
tasks.TASK_QUERIES = 16
for layout in sys.argv[2:]:
    index = open_index(layout)
    for number, settings in enumerate(eval(sys.argv[1])):
        settings = SearchSettings(error_rate=0.1, **settings)
        queries = load_queries(Path("queries.fa"), index, settings)
        search_to_file(index, queries, settings, Path(f"{layout}-{number}-{team.size}.tsv"), team)
team.finish()
"""
LAYOUTS = {"whole": (1, 1), "parts": (1, 7), "shards": (6, 1), "both": (3, 2)}
SETTINGS = [
    {"method": "pieces"},
    {"method": "scan"},
    {"method": "qgram", "metric": "hamming"},
    {"report": "best"},
    {"pam": "N", "max_hits": 9},
]


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("ranks"), random.Random(8)
    records = {**awkward_records(rng, 1500), "poly": mutate(rng, "A" * 500, 9)}
    queries = {**awkward_queries(rng, records, [20, 40, 70] * 3, 10), "poly": "A" * 20}
    whole, reference = "".join(records.values()).upper(), write_fasta(folder / "r.fa", records)
    edges = {len(whole) * rank // ranks for ranks in (2, 3, 7) for rank in range(1, ranks)}
    for name, (shards, parts) in LAYOUTS.items():
        index = seqtrawl.build(reference, folder / name, shards=shards, parts=parts)
        edges |= {part.origin for part in index._stored.parts if part.origin}
    queries |= {
        f"edge{edge}": mutate(rng, whole[edge - 15 : edge + 15], 2) for edge in sorted(edges)
    }
    write_fasta(folder / "queries.fa", queries)
    plain = [{name: value for name, value in each.items() if name != "method"} for each in SETTINGS]
    return folder, [search(records, queries, percent=10, **settings) for settings in plain]


@pytest.mark.parametrize("ranks", [1, 2, 3, 7])
def test_any_ranks_search_any_layout(planted, ranks):
    folder, expected = planted
    command = [*launcher(ranks), sys.executable, "-c", PROGRAM, repr(SETTINGS), *LAYOUTS]
    subprocess.run(command, cwd=folder, check=True, timeout=900)
    for layout in LAYOUTS:
        for number, rows in enumerate(expected):
            body = (folder / f"{layout}-{number}-{ranks}.tsv").read_text().partition("\n")[2]
            assert body == "".join("\t".join(map(str, row)) + "\n" for row in rows)
    assert not list(folder.glob(".*"))


def test_ranks_take_a_pipe_and_give_one(cli, planted):
    arguments = "search", planted[0] / "both", "-", "-k", 1
    queries = (planted[0] / "queries.fa").read_text()
    assert cli(*arguments, ranks=2, stdin=queries).stdout == cli(*arguments, stdin=queries).stdout


def test_one_failing_rank_stops_all(cli, tmp_path, planted):
    result = cli(
        "search", planted[0] / "both", "-q", "ACG", "-k", 3, "-o", "o.tsv", ranks=3, status=1
    )
    assert result.stderr.count("has 3 letters") == 1
    assert not list(tmp_path.iterdir())


def test_separate_worlds_are_explained(cli, planted):
    arguments = "search", planted[0] / "both", "-q", "ACGT", "-k", 0
    assert "--mpi=pmi2" in cli(*arguments, env={"SLURM_STEP_NUM_TASKS": "2"}, status=1).stderr


def test_interrupt_leaves_no_output(tmp_path):
    index = build(tmp_path, {"r": random_text(random.Random(1), 1000)})
    (folder := tmp_path / "out").mkdir()
    command = [sys.executable, "-m", "seqtrawl", "search", index.path, "-", "-k", "1"]
    with subprocess.Popen([*command, "-o", folder / "hits.tsv"], stdin=subprocess.PIPE) as process:
        while not any(folder.iterdir()):  # once the file is there, it waits for its queries
            assert process.poll() is None
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        assert process.wait(timeout=60) == 130
    assert not list(folder.iterdir())
