"""After any adds and removes, an index answers as a fresh one would. A kill loses nothing."""

import random
import subprocess
import sys

import pytest
from helpers import mutate, random_text, reverse_complement, write_fasta
from protein_samples import families, rows_of
from scored_oracle import AMINO_ACIDS

import seqtrawl
from seqtrawl.index.bass import build
from seqtrawl.index.folder import open_index, revising
from seqtrawl.parallel.team import Team
from seqtrawl.store.manifest import entries, read_manifest
from seqtrawl.store.verify import verify

LETTERS = {"dna": "ACGT" * 30 + "acgtN", "protein": AMINO_ACIDS + "Xl"}


def make(folder, name, records, alphabet, **options):
    reference = write_fasta(folder / f"{name}.fa", records)
    return seqtrawl.build(reference, folder / name, alphabet=alphabet, threads=1, **options).path


def answers(path, queries):
    """What every command says of an index."""
    index = seqtrawl.open(path)
    tables = [
        index.search(queries, k=2, report="ends"),
        index.search(queries, k=2, metric="hamming"),
    ]
    if index.alphabet == "protein":
        scoring = {"matrix": "BLOSUM62", "gap": -5, "min_score_ratio": 0.6}
        tables += [index.search(queries, method=method, **scoring) for method in ("bass", "scan")]
    else:
        tables += [index.search(queries, k=1, method=name) for name in ("pieces", "qgram", "scan")]
        tables.append(index.search(queries, matrix="TRANS", gap=-6, min_score_ratio=0.9))
        tables.append(seqtrawl.shared(path, 14, strand="both"))
        tables.append(seqtrawl.shared(path, 20, report="matches", strand="both"))
        tables.append(seqtrawl.shared(path, 20, report="groups"))
        tables += [seqtrawl.tandem(path), seqtrawl.scan(path, queries)]
    texts = [(name, index.extract(name)) for name in index.records]
    return [texts, *map(rows_of, tables)]


def stray_files(path):
    manifest = read_manifest(path, "index")
    named = {path / entry["file"] for entry in entries(manifest)}
    return {file for file in path.glob("parts-*/*") if file not in named}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("alphabet", ["dna", "protein"])
def test_a_series_of_changes_answers_as_a_fresh_index(tmp_path, monkeypatch, alphabet, seed):
    monkeypatch.setattr(build, "TREE_SPAN", 6000 if seed else 1 << 20)
    rng, letters = random.Random(seed), LETTERS[alphabet]
    spare = families(rng, letters, 12_000, 500)
    spare |= {"run": "A" * 150, "repeat": "CAG" * 40 + "AAAA", "twin": spare["r3"] + spare["r3"]}
    text = "".join(spare.values()).upper()
    starts = rng.sample(range(len(text) - 16), 40)
    queries = [mutate(rng, text[at : at + 16], rng.randrange(2), letters="ACGT") for at in starts]
    queries += ["A" * 12, reverse_complement("CAG" * 5) + "W" * (alphabet == "protein")]

    def move(names, source, target):
        target |= {name: source.pop(name) for name in names}
        return {name: target[name] for name in names}

    held, filled = {}, set()
    path = make(
        tmp_path,
        "index",
        move(list(spare)[:25], spare, held),
        alphabet,
        shards=2 if alphabet == "dna" else None,
    )
    for count in (1, 2, -3, 30, 1, 1, -35, 12):
        if count > 0:  # among them, some that were removed
            added = move(rng.sample(list(spare), min(count, len(spare))), spare, held)
            seqtrawl.add(path, write_fasta(tmp_path / "added.fa", added))
        else:
            seqtrawl.remove(
                path, move(rng.sample(list(held), min(-count, len(held) - 1)), held, spare)
            )
        expected = answers(make(tmp_path, "fresh", held, alphabet), queries)
        assert answers(path, queries) == expected
        assert not stray_files(path)
        filled |= {number for number, table in enumerate(expected) if table}
    assert len(filled) == len(expected)
    verify(path, Team(1))


def test_a_leaf_with_many_recent_entries_is_searched_whole(tmp_path):
    records = {"old": random_text(random.Random(0), 9000, AMINO_ACIDS)}
    path = make(tmp_path, "index", records, "protein")
    seqtrawl.add(path, write_fasta(tmp_path / "run.fa", {"run": "Q" * 300}))
    assert open_index(path).tree["trees"][0]["recent"]["shape"] == [300]
    hits = seqtrawl.open(path).search(["Q" * 9], k=0, method="bass")
    assert list(hits["start"]) == list(range(292))


@pytest.fixture(params=["dna", "protein"])
def small(request, tmp_path):
    """An index of records a and b, beside more.fa, which holds c."""
    rng = random.Random(3)
    records = {name: random_text(rng, 300, LETTERS[request.param]) for name in "abc"}
    write_fasta(tmp_path / "more.fa", {"c": records.pop("c")})
    return make(tmp_path, "index", records, request.param)


def contents(path):
    return {file: file.read_bytes() for file in path.rglob("*") if file.is_file()}


def test_a_refused_change_leaves_the_index_alone(tmp_path, small):
    before = contents(small)
    again = write_fasta(
        tmp_path / "again.fa", dict.fromkeys(["new", "b"], seqtrawl.open(small).extract("a"))
    )
    (tmp_path / "bad.fa").write_text(">new\nACGT\n>worse\nAC?GT\n")
    for change, argument, message in [
        (seqtrawl.add, again, "already has a record named"),
        (seqtrawl.add, tmp_path / "bad.fa", "line 4"),
        (seqtrawl.add, [], "at least one"),
        (seqtrawl.remove, ["a", "z"], "no record named.*z.*nothing was removed"),
        (seqtrawl.remove, ["a"] * 60 + ["z"], "no record named.*z"),
        (seqtrawl.remove, ["a", "b"], "leave no record"),
    ]:
        with pytest.raises(seqtrawl.SeqtrawlError, match=message):
            change(small, argument)
        assert contents(small) == before


def test_the_other_alphabet_is_refused(tmp_path, small):
    other = {"dna": "protein", "protein": "dna"}[seqtrawl.open(small).alphabet]
    write_fasta(tmp_path / "other.fa", {"c": random_text(random.Random(0), 300, LETTERS[other])})
    with pytest.raises(seqtrawl.SeqtrawlError, match="protein"):
        seqtrawl.add(small, tmp_path / "other.fa")


def test_a_protein_that_looks_like_dna_can_be_added(tmp_path):
    path = make(tmp_path, "index", {"a": AMINO_ACIDS}, "protein")
    seqtrawl.add(
        path, write_fasta(tmp_path / "silk.fa", {"silk": "GAGAGT" * 9}), alphabet="protein"
    )
    assert seqtrawl.open(path).records == {"a": 20, "silk": 54}


@pytest.mark.parametrize("alphabet", ["dna", "protein"])
def test_records_with_no_letters_come_and_go(tmp_path, alphabet):
    text = random_text(random.Random(0), 50, LETTERS[alphabet][:20])
    path = make(tmp_path, "index", {"void": "", "a": text}, alphabet)
    seqtrawl.remove(path, "a")
    assert not rows_of(seqtrawl.open(path).search([text], k=1))
    seqtrawl.add(path, write_fasta(tmp_path / "more.fa", {"hollow": "", "b": text}))
    seqtrawl.remove(path, "void")
    assert [row[1:4] for row in rows_of(seqtrawl.open(path).search([text], k=1))] == [("b", 0, 50)]


def test_a_missing_index_is_not_made(tmp_path):
    with pytest.raises(seqtrawl.SeqtrawlError, match="no such index"):
        seqtrawl.remove(tmp_path / "absent", "a")
    assert not list(tmp_path.iterdir())


def test_damage_is_not_copied_under_a_new_checksum(tmp_path):
    path = make(tmp_path, "index", {"a": AMINO_ACIDS * 9, "b": "MKVLEF"}, "protein")
    [file] = path.glob("*/*.entries")
    file.write_bytes(b"\xff" * 4 + file.read_bytes()[4:])
    with pytest.raises(seqtrawl.SeqtrawlError, match="damaged"):
        seqtrawl.remove(path, "b")


def test_a_second_writer_is_refused(tmp_path, small):
    with revising(small, Team(1)), pytest.raises(seqtrawl.SeqtrawlError, match="another command"):
        seqtrawl.add(small, tmp_path / "more.fa")
    assert list(seqtrawl.open(small).records) == ["a", "b"]


def test_an_open_index_keeps_answering_as_it_did(tmp_path, small):
    index = seqtrawl.open(small)
    query = seqtrawl.open(small).extract("a:10-40").upper().replace("N", "A")
    seqtrawl.add(small, tmp_path / "more.fa")
    seqtrawl.remove(small, "a")
    assert list(index.search([query], k=3, report="best")["record"]) == ["a"]
    assert len(index.extract("a")) == 300


def test_the_commands_also_work_on_two_ranks(cli, small):
    assert "added 300 letters in 1 record" in cli("add", small, "more.fa", ranks=2).stderr
    cli("remove", small, "a", ranks=2 if seqtrawl.open(small).alphabet == "protein" else 1)
    index = seqtrawl.open(small)
    assert list(index.records) == ["b", "c"]
    query = index.extract("c:100-130").upper().replace("N", "A")
    assert list(index.search([query], k=3, report="best")["record"]) == ["c"]


# Forks a copy for each n, which is killed just before its nth change to the file system.
KILLER = """
import itertools, os, shutil, signal, sys, threading
import seqtrawl

source, change, argument = sys.argv[1:]
getattr(seqtrawl, change)(shutil.copytree(source, "warm"), argument, threads=1)
for thread in set(threading.enumerate()) - {threading.main_thread()}:
    thread.join()
for step in itertools.count():
    path, left = shutil.copytree(source, f"killed-{step}"), itertools.count(step, -1)

    def watch(event, details):
        writes = event == "open" and details[2] & (os.O_WRONLY | os.O_RDWR)
        if writes or event in ("os.rename", "os.remove", "os.mkdir", "os.rmdir", "os.link"):
            if next(left) == 0:
                os.kill(os.getpid(), signal.SIGKILL)

    if not (child := os.fork()):
        sys.addaudithook(watch)
        getattr(seqtrawl, change)(path, argument, threads=1)
        os._exit(0)
    if not os.WIFSIGNALED(os.waitpid(child, 0)[1]):
        break
"""


@pytest.mark.parametrize(
    ("change", "argument", "after"), [("add", "more.fa", "abc"), ("remove", "a", "b")]
)
def test_a_kill_at_any_step_leaves_the_old_index_or_the_new(
    tmp_path, small, change, argument, after
):
    subprocess.run(
        [sys.executable, "-c", KILLER, small, change, argument],
        cwd=tmp_path,
        check=True,
        timeout=600,
    )
    states = []
    for step in range(len(list(tmp_path.glob("killed-*")))):
        path = tmp_path / f"killed-{step}"
        verify(path, Team(1))
        states.append("".join(seqtrawl.open(path).records))
    turn = states.index(after)
    assert 10 < turn < len(states) - 5
    assert states == ["ab"] * turn + [after] * (len(states) - turn)
    # The next change takes the lock, and clears away what the killed one left.
    path = tmp_path / f"killed-{turn - 1}"
    getattr(seqtrawl, change)(path, tmp_path / argument if change == "add" else argument)
    assert sorted(file.name for file in path.iterdir()) == sorted(
        file.name for file in (tmp_path / "warm").iterdir()
    )
