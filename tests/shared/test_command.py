"""`seqtrawl shared`: its files, its limits, and the same bytes however it is run."""

import random
import sys
from subprocess import run

import numpy as np
import pytest
from helpers import launcher, mutate, random_text, reverse_complement, write_fasta

import seqtrawl
from seqtrawl.errors import SeqtrawlError, UsageError
from seqtrawl.index.build import build_index
from seqtrawl.index.folder import open_index
from seqtrawl.parallel.team import Team
from seqtrawl.repeats.shared.settings import SharedSettings
from seqtrawl.repeats.shared.stage import shared_to_file

OUTPUTS = {"s.tsv": "substrings", "s.npz": "substrings", "m.tsv": "matches", "g.tsv": "groups"}
# One launch writes every report, in tasks small enough for each rank to get some.
ALL_REPORTS = f"""
from pathlib import Path
from seqtrawl.index.folder import open_index
from seqtrawl.parallel.launch import start_team
from seqtrawl.repeats.shared import detection, matches, settings, stage
detection.TASK_SPOTS, detection.CHUNK, matches.CHUNK = 2000, 300, 128
team = start_team(1)
for name, report in {OUTPUTS}.items():
    wanted = settings.SharedSettings(12, report, "both", max_occurrences=9)
    stage.shared_to_file(open_index("index"), wanted, Path(name), team)
team.finish()
"""


def build(folder, records, **layout):
    folder.mkdir(exist_ok=True)
    reference = write_fasta(folder / "reference.fa", records)
    build_index(reference, folder / "index", Team(1), alphabet="dna", **layout)
    return folder / "index"


def write(index, output, length=12, **options):
    shared_to_file(open_index(index), SharedSettings(length, **options), output, Team(2))
    return output.read_bytes()


def all_reports(index):
    options = {"strand": "both", "max_occurrences": 9}
    return {
        name: write(index, index.parent / name, report=report, **options)
        for name, report in OUTPUTS.items()
    }


@pytest.fixture(scope="module")
def reads():
    rng = random.Random(5)
    genome = random_text(rng, 30_000) + "CAG" * 100
    pieces = [mutate(rng, genome[at:][:200], 3) for at in rng.sample(range(30_200), 400)]
    turned = [rng.choice([piece, reverse_complement(piece)]) for piece in pieces]
    return {f"read{number}": text for number, text in enumerate([*turned, genome[-400:]])}


@pytest.mark.parametrize(("ranks", "layout"), [(1, {"parts": 7}), (3, {"shards": 4, "parts": 2})])
def test_ranks_and_layouts_give_the_same_bytes(tmp_path, reads, ranks, layout):
    expected = all_reports(build(tmp_path / "plain", reads))
    build(tmp_path, reads, depth=32, **layout)
    run(
        [*launcher(ranks), sys.executable, "-c", ALL_REPORTS], cwd=tmp_path, check=True, timeout=600
    )
    assert {name: (tmp_path / name).read_bytes() for name in OUTPUTS} == expected
    assert all(data.count(b"\n") > 100 for data in expected.values())
    assert not list(tmp_path.glob(".*"))


def test_added_and_removed_records_give_what_a_new_index_gives(tmp_path, reads):
    names = list(reads)
    index = build(tmp_path, {name: reads[name] for name in names[:250]}, shards=2)
    seqtrawl.remove(index, names[240:250])
    seqtrawl.add(index, [write_fasta(tmp_path / "more.fa", {n: reads[n] for n in names[250:]})])
    seqtrawl.remove(index, names[::7][:30])
    kept = {name: reads[name] for name in names if name not in names[240:250] + names[::7][:30]}
    changed, fresh = all_reports(index), all_reports(build(tmp_path / "fresh", kept))
    assert changed == fresh


def test_tables_and_paf(tmp_path, cli):
    index = build(tmp_path, {"a": "GGACGTTCA", "b": "CACGTTNTGAACG", "c": "CCCCC"})
    result = cli("shared", index, "-l", 5)
    assert result.stdout == "cluster\trecord\tposition\n1\ta\t2\n1\tb\t1\n"
    assert "1 clusters with 2 places; start words" in result.stderr
    both = {"report": "matches", "strand": "both"}
    assert write(index, tmp_path / "out.tsv", 5, **both).decode().splitlines() == [
        "record1\tstart1\trecord2\tstart2\tlength\tstrand",
        "a\t2\tb\t1\t5\t+",
        "a\t3\tb\t7\t6\t-",
    ]
    assert write(index, tmp_path / "out.paf", 5, **both).decode().splitlines() == [
        "a\t9\t2\t7\t+\tb\t13\t1\t6\t5\t5\t255",
        "a\t9\t3\t9\t-\tb\t13\t7\t13\t6\t6\t255",
    ]
    assert write(index, tmp_path / "out.tsv", 5, report="groups") == b"group\trecord\n1\ta\n1\tb\n"
    assert write(index, tmp_path / "out.tsv", 9, report="groups") == b"group\trecord\n"
    assert write(index, tmp_path / "out.paf", 9, report="matches") == b""


@pytest.mark.parametrize(("length", "strand"), [(12, "forward"), (12, "both"), (500, "both")])
def test_binary_substrings_open_as_the_table(tmp_path, reads, length, strand):
    index = build(tmp_path, reads)
    write(index, tmp_path / "out.npz", length, strand=strand)
    opened = seqtrawl.open_substrings(tmp_path / "out.npz")
    expected = seqtrawl.shared(index, length, strand=strand)
    assert list(opened) == list(expected)
    assert all(np.array_equal(opened[name], expected[name]) for name in expected)
    (tmp_path / "cut.npz").write_bytes((tmp_path / "out.npz").read_bytes()[:-99])
    for name in ("cut.npz", "reference.fa", "absent.npz"):
        with pytest.raises(SeqtrawlError, match=name):
            seqtrawl.open_substrings(tmp_path / name)


def test_a_word_with_a_million_places(tmp_path):
    index = build(tmp_path, {"run": "A" * 1_000_019, "short": "A" * 20, "other": "ACGT" * 4})
    assert np.array_equal(seqtrawl.shared(index, 20)["position"][:-1], np.arange(1_000_000))
    assert seqtrawl.shared(index, 20, report="groups")["record"].tolist() == ["run", "short"]
    found = seqtrawl.shared(index, 20, report="matches")
    within = found["record2"] == "run"
    assert np.array_equal(found["length"][within], 1_000_019 - np.arange(1, 1_000_000))


def test_too_many_matches_are_refused_and_skipping_is_reported(tmp_path, cli):
    rng = random.Random(1)
    word, rare = random_text(rng, 20), random_text(rng, 30)
    index = build(tmp_path, {"many": (word + "N") * 20_000, "a": rare, "b": rare})
    arguments = ["shared", index, "-l", 20, "--report", "matches", "-o", "out.tsv"]
    assert "--max-occurrences" in cli(*arguments, status=1).stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["index", "reference.fa"]
    warning = cli(*arguments, "--max-occurrences", 100).stderr
    assert "skipped 1 word(s) with more than 100 places each, 20,000 places in all" in warning
    assert (tmp_path / "out.tsv").read_text().splitlines()[1:] == ["a\t0\tb\t0\t30\t+"]


def test_the_limit_counts_matches_exactly(tmp_path, reads):
    index = build(tmp_path, reads)
    count = len(seqtrawl.shared(index, 12, report="matches")["length"])
    seqtrawl.shared(index, 12, report="matches", max_matches=count)
    with pytest.raises(SeqtrawlError, match="--max-matches"):
        seqtrawl.shared(index, 12, report="matches", max_matches=count - 1)


def test_what_is_refused(tmp_path):
    index = build(tmp_path, {"a": "ACGTACGT"})
    for options in ({"length": 3}, {"report": "pairs"}, {"strand": "reverse"}, {"memory": "a"}):
        with pytest.raises(UsageError, match=next(iter(options))):
            write(index, tmp_path / "out.tsv", **options)
    with pytest.raises(UsageError, match=r"cannot write \.paf"):
        write(index, tmp_path / "out.paf")
    with pytest.raises(SeqtrawlError, match="would overwrite"):
        write(index, index / "parts-1" / "statistics")
    proteins = write_fasta(tmp_path / "proteins.fa", {"p": "MKVLEEQFPIWE" * 3})
    build_index(proteins, tmp_path / "proteins", Team(1))
    with pytest.raises(SeqtrawlError, match="needs a DNA index"):
        seqtrawl.shared(tmp_path / "proteins", 5)
