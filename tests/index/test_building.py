"""Building as a user meets it: ranks, limits, interruptions and the folder's safety."""

import random
import re
import signal
import subprocess
import sys

import numpy as np
import pytest
from helpers import launcher, random_text, write_fasta

from seqtrawl.errors import SeqtrawlError, UsageError
from seqtrawl.index import plan
from seqtrawl.index.build import build_index
from seqtrawl.index.finish import finish_index
from seqtrawl.index.folder import is_index, open_index, revising
from seqtrawl.index.memory import MEGABYTE, parse_memory
from seqtrawl.index.sort import sort_parts
from seqtrawl.parallel.team import Team
from seqtrawl.store.build import build_database
from seqtrawl.store.database import Database

# Runs the command line with `fault()` called before each pass of the sort.
FAULTY = """
import errno, os, resource, signal, time
from pathlib import Path
from seqtrawl.cli.main import main
from seqtrawl.index.passes import ShardSorter
run = ShardSorter._run
def faulty(sorter, task, buffer):
    {fault}
    run(sorter, task, buffer)
ShardSorter._run = faulty
main()
"""
STOP_AFTER_TWO_PARTS = """
    while task.part == 2 and len(list(task.file.parent.glob("*.suffixes"))) < 2: time.sleep(0.01)
    if task.part == 2: os.kill(os.getpid(), signal.{name}); time.sleep(60)"""
# A small parent, since a child's peak starts from what its parent held.
MEASURE = """
import resource, subprocess, sys
subprocess.run([sys.executable, "-m", "seqtrawl", *sys.argv[1:]], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


@pytest.fixture
def reference(tmp_path):
    rng = random.Random(1)
    repeat = random_text(rng, 900)
    records = {f"r{n}": random_text(rng, 9000) + repeat + "NN" + "A" * 300 for n in range(5)}
    return write_fasta(tmp_path / "reference.fa", records)


def files_of(folder):
    """Everything in an index, whatever the numbers of its subfolders."""
    files = (path for path in folder.glob("*/*") if path.is_file())
    return {(path.parent.name.split("-")[0], path.name): path.read_bytes() for path in files}


def sorted_parts(folder):
    return {(path.stat().st_ino, path.stat().st_mtime_ns) for path in folder.glob("*/*.suffixes")}


def run_faulty(tmp_path, fault, *options, ranks=1):
    program = [*launcher(ranks), sys.executable, "-c", FAULTY.format(fault=fault)]
    command = [*program, "index", "reference.fa", "-o", "index", "-t", "1", *options]
    return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)


@pytest.mark.parametrize(("ranks", "shards", "parts", "depth"), [(2, 1, 3, "full"), (3, 2, 1, 40)])
def test_ranks_build_the_same_bytes(tmp_path, cli, reference, ranks, shards, parts, depth):
    build_index(reference, tmp_path / "alone", Team(1), shards=shards, parts=parts, depth=depth)
    layout = ["--shards", shards, "--parts", parts, "--depth", depth]
    cli("index", reference, "-o", "together", *layout, ranks=ranks)
    assert files_of(tmp_path / "together") == files_of(tmp_path / "alone")


def test_separate_stages_build_the_same_bytes(tmp_path, reference):
    team, work = Team(2), tmp_path / "work"
    build_database([reference], work / "database", team)
    database = Database.open(work / "database")
    for parts in (2, 3):  # the second plan must not take the first one's parts
        plan.plan_index(database, work / "plan", team, shards=2, parts=parts)
        sort_parts(database, work / "plan", work / "sorted", team)
    before = files_of(work)
    finish_index(database, work / "plan", work / "sorted", tmp_path / "staged", team)
    build_index(reference, tmp_path / "whole", team, shards=2, parts=3)
    assert files_of(tmp_path / "staged") == files_of(tmp_path / "whole")
    assert files_of(work) == before
    assert len(list(work.glob("sorted/*.suffixes"))) == 6


@pytest.mark.parametrize(("name", "status"), [("SIGKILL", -signal.SIGKILL), ("SIGINT", 130)])
def test_a_stopped_build_resumes(tmp_path, cli, reference, name, status):
    stopped = run_faulty(tmp_path, STOP_AFTER_TWO_PARTS.format(name=name), "--parts", "5")
    assert stopped.returncode == status, stopped.stderr
    with pytest.raises(SeqtrawlError, match="unfinished"):
        open_index(tmp_path / "index")
    finished = sorted_parts(tmp_path / "index")
    assert len(finished) == 2

    assert "2 part(s) sorted, 3 to go" in cli("index", reference, "-o", "index").stderr
    assert finished < sorted_parts(tmp_path / "index")
    build_index(reference, tmp_path / "whole", Team(1), parts=5)
    assert files_of(tmp_path / "index") == files_of(tmp_path / "whole")


def test_a_killed_rebuild_keeps_the_old_index_and_leaves_nothing_stale(tmp_path, reference):
    build_index(reference, tmp_path / "index", Team(1))
    run_faulty(tmp_path, STOP_AFTER_TWO_PARTS.format(name="SIGKILL"), "--parts", "5")
    assert len(open_index(tmp_path / "index").parts) == 1

    reference.write_text(reference.read_text().replace("ACGT", "AGCT", 1))
    for name in ("index", "whole"):
        build_index(reference, tmp_path / name, Team(1), parts=5)
    assert files_of(tmp_path / "index") == files_of(tmp_path / "whole")
    assert len(list(tmp_path.glob("index/*"))) == len(list(tmp_path.glob("whole/*")))


def test_a_failing_rank_stops_all_with_its_message(tmp_path, reference):
    fault = (
        'if os.environ["PMI_RANK"] == "1": raise OSError(errno.EIO, "Input/output error", "sdb")'
    )
    result = run_faulty(tmp_path, fault, ranks=2)
    assert result.returncode == 1
    assert re.findall("seqtrawl: error: .*", result.stderr) == [
        "seqtrawl: error: sdb: Input/output error"
    ]
    with pytest.raises(SeqtrawlError, match="unfinished"):
        open_index(tmp_path / "index")


def test_a_full_disk(tmp_path, reference):
    result = run_faulty(tmp_path, "resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))")
    assert result.returncode == 1
    assert re.search(r"error: index\S*: File too large; free some space", result.stderr)
    assert not (tmp_path / "index").exists()


@pytest.mark.parametrize("command", ["index", "shared"])
def test_the_least_memory_is_named_and_is_enough_when_one_prefix_is_all(tmp_path, cli, command):
    reference = write_fasta(tmp_path / "run.fa", {"run": "A" * 6_000_000, "other": "CA" * 50})
    arguments = ["index", reference, "-o", "index"]
    if command == "shared":
        build_index(reference, tmp_path / "index", Team(1))
        arguments = ["shared", "index", "-l", "30", "-o", "out.npz"]
    refusal = cli(*arguments, "--memory", "100M", status=1).stderr
    least = int(re.search(r"least that works is (\d+)M", refusal)[1])
    assert len(list(tmp_path.iterdir())) == 1 + (command == "shared")
    cli(*arguments, "--memory", f"{least - 1}M", status=1)

    measured = [sys.executable, "-c", MEASURE, *arguments, "--memory", f"{least}M", "-t", "16"]
    peak = int(subprocess.run(measured, cwd=tmp_path, check=True, stdout=subprocess.PIPE).stdout)
    assert peak * (1 if sys.platform == "darwin" else 1024) <= least * MEGABYTE
    suffixes = open_index(tmp_path / "index").parts[0].suffixes
    assert np.array_equal(suffixes[:5_999_000], np.arange(5_999_000))


@pytest.mark.parametrize(
    ("bases", "shards", "memory", "expected"),
    [
        (3_100_000_000, None, "4G", 1),
        (2**32 - 1, None, "64G", 1),
        (2**32, None, "64G", 2),
        (2**33, 1, "64G", 3),
        (2**33, 5, "64G", 5),
        (3_100_000_000, None, "1G", 2),
    ],
)
def test_shards_follow_from_size_and_memory(bases, shards, memory, expected):
    ranges = plan.cut_shards(
        0, bases, plan.Layout.checked(shards, None, None), parse_memory(memory)
    )
    starts, ends = zip(*ranges, strict=True)
    assert (len(ranges), (*starts, bases)) == (expected, (0, *ends))
    largest = max(end - start for start, end in ranges)
    assert largest < 2**32
    assert plan.least_for_shard(largest) <= parse_memory(memory)


def test_parts_are_even_and_each_goes_to_one_rank(tmp_path, reference):
    build_index(reference, tmp_path / "index", Team(1), shards=2, parts=3)
    index, team = open_index(tmp_path / "index"), Team(1)
    assert max(len(part.suffixes) for part in index.parts) < 1.2 * index.database.text.length / 6
    for team.size in (1, 2, 4, 7):
        dealt = [[id(part) for part in index.parts_of(team)] for team.rank in range(team.size)]
        assert sorted(part for parts in dealt for part in parts) == sorted(map(id, index.parts))
        assert max(map(len, dealt)) == -(-6 // team.size)


def test_only_an_index_or_an_empty_folder_is_overwritten(tmp_path, reference):
    for name in ("notes.txt", "manifest.json", "parts-1"):
        folder = tmp_path / f"has-{name}"
        folder.mkdir()
        (folder / name).write_text("{}")
        with pytest.raises(SeqtrawlError, match="not a seqtrawl index"):
            build_index(reference, folder, Team(1))
        assert [path.name for path in folder.iterdir()] == [name]
        assert not is_index(folder)
    with pytest.raises(SeqtrawlError, match="not a seqtrawl index"):
        build_index(reference, reference, Team(1))


def test_bad_input_changes_nothing(tmp_path, reference):
    (tmp_path / "bad.fa").write_text(">twice\nACGT\n>twice\nACGT\n")
    build_index(reference, tmp_path / "old", Team(1))
    (tmp_path / "old" / "notes.txt").write_text("mine")
    before = sorted(tmp_path.rglob("*"))
    for name in ("old", "new"):
        with pytest.raises(SeqtrawlError, match="twice"):
            build_index(tmp_path / "bad.fa", tmp_path / name, Team(1))
    assert sorted(tmp_path.rglob("*")) == before
    build_index(reference, tmp_path / "old", Team(1))
    assert (tmp_path / "old" / "notes.txt").read_text() == "mine"


def test_two_commands_cannot_change_one_index(tmp_path, reference):
    with revising(tmp_path / "index", Team(1)), pytest.raises(SeqtrawlError, match="another"):
        build_index(reference, tmp_path / "index", Team(1))


@pytest.mark.parametrize(
    "option", [{"shards": 0}, {"parts": 1.5}, {"depth": "all"}, {"memory": "x"}]
)
def test_senseless_options(tmp_path, reference, option):
    with pytest.raises(UsageError, match=next(iter(option))):
        build_index(reference, tmp_path / "index", Team(1), **option)


def test_info(tmp_path, cli, reference):
    build_index(reference, tmp_path / "index", Team(1), shards=2, parts=3)
    rows = dict(line.split("\t") for line in cli("info", "index").stdout.splitlines())
    expected = {"records": "5", "letters": "51010", "ambiguous_letters": "10", "depth": "64"}
    assert rows.items() >= (expected | {"shards": "2", "parts": "3"}).items()
    assert int(rows["bytes"]) <= 6 * 51010
    assert cli("info", "index", "--records").stdout.startswith("record\tlength\nr0\t10202\n")
