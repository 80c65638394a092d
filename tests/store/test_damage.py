import json
import random
import shutil
import subprocess
import sys

import pytest
from helpers import random_text, write_fasta

from seqtrawl.errors import SeqtrawlError
from seqtrawl.index.build import build_index
from seqtrawl.index.folder import open_index
from seqtrawl.parallel.team import Team
from seqtrawl.store.verify import verify

RECORDS = {"a": random_text(random.Random(1), 700, "ACGTacgN"), "b": "ACGU" * 30}


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sound")
    build_index([write_fasta(folder / "a.fa", RECORDS)], folder / "index", Team(1), parts=2)
    return folder / "index"


@pytest.fixture
def index(sound, tmp_path):
    return shutil.copytree(sound, tmp_path / "index")


def files_of(index):
    return sorted(path for path in index.rglob("[!.]*") if path.is_file())


def flipped(rng, data):
    at = rng.choice([at for at, byte in enumerate(data) if byte not in b" \n"])
    return data[:at] + bytes([data[at] ^ 1 << rng.randrange(8)]) + data[at + 1 :]


def test_verify_names_any_file_with_a_flipped_bit(index):
    rng = random.Random(2)
    assert verify(index, Team(2))[0] == len(files_of(index)) - 2  # all but the two manifests
    for path in files_of(index):
        whole = path.read_bytes()
        for _ in range(60 if path.suffix == ".json" else 2):
            path.write_bytes(flipped(rng, whole))
            with pytest.raises(SeqtrawlError) as caught:
                verify(index, Team(2))
            named = path.parent if path.suffix == ".json" else path
            assert str(caught.value).startswith(str(named))
        path.write_bytes(whole)


def test_verify_names_every_damaged_file(index):
    for name in ("text.bin", "names.bin"):
        next(index.rglob(name)).write_bytes(b"")
    with pytest.raises(SeqtrawlError, match=r"names\.bin, .*text\.bin"):
        verify(index, Team(2))


def test_opening_refuses_any_short_or_missing_file(index):
    for path in files_of(index):
        whole = path.read_bytes()
        path.write_bytes(whole[:-8])
        with pytest.raises(SeqtrawlError, match=f"{path.name}: damaged"):
            open_index(index)
        path.unlink()
        with pytest.raises(SeqtrawlError, match=r"missing|unfinished|no manifest"):
            open_index(index)
        path.write_bytes(whole)


def test_no_damaged_table_reaches_a_kernel(index):
    rng = random.Random(3)
    for path in open_index(index).database.folder.glob("*.bin"):
        whole = path.read_bytes()
        path.write_bytes(flipped(rng, whole))
        if path.name == "text.bin":  # too big to check on opening, and any bits are bases
            assert len(open_index(index).database.letters(0, 820)) == 820
        else:
            with pytest.raises(SeqtrawlError, match=f"{path.name}: damaged"):
                open_index(index).database.letters(0, 820)
        path.write_bytes(whole)


SEARCH_DAMAGED = """
import pathlib, random, sys, seqtrawl
folder, query, *matrices = sys.argv[1:]
rng, answered = random.Random(6), 0
for path in sorted(pathlib.Path(folder).rglob("*.bin")):
    whole = path.read_bytes()
    for noise in (rng.randbytes(len(whole)), b"\\xff" * len(whole), bytes(len(whole))):
        path.unlink(), path.write_bytes(noise)
        scored = [{"matrix": matrix, "gap": -8, "min_score": 90} for matrix in matrices]
        for options in [{"k": 0}, {"k": 2}, *scored]:
            try:
                seqtrawl.open(folder).search({"q": query}, threads=1, **options)
                answered += 1
            except seqtrawl.SeqtrawlError as error:
                assert "damaged" in str(error), error
    path.unlink(), path.write_bytes(whole)
assert answered
"""


@pytest.mark.parametrize(("letters", "matrices"), [("ACGT", []), ("ACDEFGHIKLMN", ["BLOSUM62"])])
def test_a_search_survives_noise_in_any_file(tmp_path, letters, matrices):
    text = random_text(random.Random(7), 30_000, letters)
    build_index([write_fasta(tmp_path / "a.fa", {"a": text})], tmp_path / "index", Team(1))
    command = [sys.executable, "-c", SEARCH_DAMAGED, tmp_path / "index", text[99:135], *matrices]
    result = subprocess.run(command, capture_output=True, text=True, timeout=600)
    assert result.returncode == 0, result.stderr


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "has format 2.*upgrade seqtrawl"),
        ({"format": "web app"}, "not a seqtrawl index .*another program's"),
        ({"format": "seqtrawl database"}, "it is a seqtrawl database"),
        ({"database": "elsewhere"}, "manifest.json: damaged"),
    ],
)
def test_foreign_and_newer_folders_are_refused(index, change, message):
    path = index / "manifest.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(SeqtrawlError, match=message):
        open_index(index)


def test_the_commands(cli, index):
    lines = cli("extract", index, "b", "a:5-20", "a:3-3").stdout.splitlines()
    assert lines == [">b", "ACGU" * 15, "ACGU" * 15, ">a:5-20", RECORDS["a"][5:20], ">a:3-3"]
    refused = cli("extract", index, "b", "c", status=1)
    assert not refused.stdout
    assert "no record is named 'c'" in refused.stderr
    assert "sound" in cli("verify", index).stdout
    text = next(index.rglob("text.bin"))
    text.write_bytes(flipped(random.Random(4), text.read_bytes()))
    assert "text.bin: damaged" in cli("verify", index, status=1).stderr


def test_ranks_share_the_files_and_the_leader_reads_standard_input(cli, tmp_path):
    rng = random.Random(5)
    texts = [random_text(rng, 70_000) for _ in range(3)]
    for number, text in enumerate(texts):
        flat = f"LOCUS r{number} 70000 bp\nORIGIN\n{text}\n//\n"
        (tmp_path / f"{number}.gb").write_text(flat)
    cli("index", "0.gb", "-", "1.gb", "2.gb", "-o", "ix", "-t", 1, ranks=2, stdin=">in\nACGT\n")
    database = open_index(tmp_path / "ix").database
    assert database.names.texts() == ["r0", "in", "r1", "r2"]
    assert database.letters(0, 210_004).decode() == "".join([texts[0], "ACGT", *texts[1:]])
