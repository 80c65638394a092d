import random
import re

import numpy as np
import pytest
from helpers import random_text, write_fasta

from seqtrawl.errors import SeqtrawlError
from seqtrawl.parallel.team import Team
from seqtrawl.store.build import build_database
from seqtrawl.store.convert import convert
from seqtrawl.store.database import Database
from seqtrawl.store.ingest import ingest
from seqtrawl.store.regions import extract
from seqtrawl.store.revise import revise
from seqtrawl.store.text import PADDING_BYTES, RESIDUES

STYLES = {
    "dna": ["ACGT", "ACGT", "acgt", "ACGU", "acgu", "N", "n", "ACGTUacgtuNRyX"],
    "protein": [RESIDUES, RESIDUES.lower(), "Uu*Tt"],
}


def random_records(rng, alphabet, label="r"):
    def run():
        return random_text(rng, rng.choice([1, 3, 64, 200]), rng.choice(STYLES[alphabet]))

    texts = ["".join(run() for _ in range(rng.randrange(5))) for _ in range(rng.randrange(12))]
    texts.insert(rng.randint(0, len(texts)), run())
    return {f"{label}{number}": text for number, text in enumerate(texts)}


def build(folder, *files, **options):
    paths = [write_fasta(folder.with_name(f"{folder.name}{n}.fa"), f) for n, f in enumerate(files)]
    build_database(paths, folder, Team(2), **options)
    return Database.open(folder)


def assert_holds(database, records):
    """Check every table against the records, wherever the database puts them."""
    text, dna = database.text, database.alphabet == "dna"
    assert database.names.texts() == list(records)
    codes = (text.packed[:, None] >> [6, 4, 2, 0] & 3).ravel() if dna else text.packed
    clean = []
    for name, start, end in zip(records, text.record_starts, text.record_ends, strict=True):
        letters = records[name]
        assert (extract(database, name), end - start) == (letters, len(letters))
        upper = letters.upper().replace("U", "T") if dna else letters.upper()
        for run in re.finditer("[ACGT]+" if dna else ".+", upper):
            clean.append((start + run.start(), start + run.end()))
            wanted = [("ACGT" if dna else RESIDUES).index(letter) for letter in run[0]]
            assert codes[slice(*clean[-1])].tolist() == wanted
    assert list(zip(text.clean_starts, text.clean_ends, strict=True)) == clean
    assert not codes[text.length :].any()
    assert len(text.packed) == -(-text.length // (4 if dna else 1)) + PADDING_BYTES


@pytest.mark.parametrize("alphabet", STYLES)
@pytest.mark.parametrize("seed", range(20))
def test_a_database_gives_back_what_was_read(tmp_path, monkeypatch, alphabet, seed):
    rng = random.Random(seed)
    files = [random_records(rng, alphabet, label) for label in "abc"]
    records = files[0] | files[1] | files[2]
    whole = build(tmp_path / "whole", records, alphabet=alphabet)
    assert_holds(whole, records)
    for name, letters in records.items():
        start, end = sorted(rng.randint(0, len(letters)) for _ in range(2))
        assert extract(whole, f"{name}:{start}-{end}") == letters[start:end]
    monkeypatch.setattr("seqtrawl.formats.streams.BLOCK_BYTES", rng.randrange(70, 200))
    monkeypatch.setattr("seqtrawl.formats.sequences._HEAD_BYTES", 1)
    monkeypatch.setattr("seqtrawl.store.build._is_slow", lambda _file: rng.random() < 0.7)
    assert build(tmp_path / "split", *files, alphabet=alphabet).fingerprint == whole.fingerprint


def test_gaps_are_filled_evenly_and_never_alike(tmp_path):
    database = build(tmp_path / "db", {"a": "N" * 40_000}, {"b": "N" * 40_000})
    packed = database.text.packed[:20_000]
    assert np.bincount(packed, minlength=256).min() > 40
    assert len(np.unique(packed.view(np.uint64))) == 2500


@pytest.mark.parametrize("alphabet", STYLES)
@pytest.mark.parametrize("seed", range(6))
def test_revising_moves_no_kept_letter(tmp_path, alphabet, seed):
    rng = random.Random(seed)
    records = random_records(rng, alphabet)
    database = build(tmp_path / "first", records, alphabet=alphabet)
    for step in range(4):
        drop = [number for number in range(len(records)) if rng.random() < 0.3]
        more = random_records(rng, alphabet, f"s{step}_") if rng.random() < 0.6 else {}
        append = build(tmp_path / f"more{step}", more, alphabet=alphabet) if more else None
        revise(database, tmp_path / f"step{step}", append=append, drop=drop)
        old, database = database.text, Database.open(tmp_path / f"step{step}")
        records = {name: records[name] for n, name in enumerate(records) if n not in drop} | more
        assert_holds(database, records)
        kept = np.delete(old.record_starts, drop)
        assert np.array_equal(database.text.record_starts[: len(kept)], kept)
        assert np.array_equal(database.text.packed[: len(old.packed)], old.packed)


def test_revising_refuses_a_name_in_use_and_another_alphabet(tmp_path):
    old, new = build(tmp_path / "old", {"a": "ACGT"}), build(tmp_path / "new", {"a": "GGGG"})
    with pytest.raises(SeqtrawlError, match="already has a record named 'a'"):
        revise(old, tmp_path / "both", append=new)
    with pytest.raises(SeqtrawlError, match="cannot add proteins to an index of DNA"):
        revise(old, tmp_path / "both", append=build(tmp_path / "other", {"p": "MKLE"}))
    revise(old, tmp_path / "both", append=new, drop=[0])
    assert extract(Database.open(tmp_path / "both"), "a") == "GGGG"


def test_a_repeated_name_is_an_error_with_both_places(tmp_path, monkeypatch):
    monkeypatch.setattr("seqtrawl.store.names.NAMES_A_BLOCK", 7)
    monkeypatch.setattr("seqtrawl.store.names.HASHES_A_PASS", 20)
    many = {f"contig_{number}": "ACGT" for number in range(90)}
    for repeated in range(0, 90, 11):
        message = (
            rf"db1.fa, line 3: .* also at .*db0.fa, line {2 * repeated + 1}; use --prefix-names"
        )
        with pytest.raises(SeqtrawlError, match=message):
            build(tmp_path / "db", many, {"x": "A", f"contig_{repeated}": "C"})
    with pytest.raises(SeqtrawlError, match=r"line 3: .*'a' is also at .*line 1; rename"):
        build(tmp_path / "db", {"a 1": "A", "a 2": "C"})
    with pytest.raises(SeqtrawlError, match="is given twice"):
        build_database([tmp_path / "db1.fa"] * 2, tmp_path / "db", Team(1))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["db0.fa", "db1.fa"]


@pytest.mark.parametrize(
    ("files", "labels"),
    [
        (["x/K-12.v2.fna.gz", "y/my strain.fa"], ["K-12.v2", "my_strain"]),
        (["x/spades/contigs.fa", "y/spades/contigs.fa"], ["x/spades/contigs", "y/spades/contigs"]),
    ],
)
def test_names_take_their_files(tmp_path, files, labels):
    for file in files:
        (tmp_path / file).parent.mkdir(parents=True)
        write_fasta(tmp_path / file, {"c1": "ACGT", "c2": "GG"})
    build_database([tmp_path / file for file in files], tmp_path / "db", Team(2), prefix_names=True)
    database = Database.open(tmp_path / "db")
    assert database.names.texts() == [
        f"{label}:{name}" for label in labels for name in ("c1", "c2")
    ]
    assert extract(database, f"{labels[1]}:c1:1-3") == "CG"


def test_the_two_stages_apart(tmp_path):
    ingest(write_fasta(tmp_path / "a.fa", {"c": "ACGT"}), tmp_path / "piece")
    convert([tmp_path / "piece"] * 2, tmp_path / "db", prefixes=["one:", "two:"])
    assert_holds(Database.open(tmp_path / "db"), {"one:c": "ACGT", "two:c": "ACGT"})
    ingest(write_fasta(tmp_path / "p.fa", {"p": "MKLE"}), tmp_path / "protein")
    with pytest.raises(SeqtrawlError, match=r"p.fa: holds proteins, but .*a.fa holds DNA"):
        convert([tmp_path / "piece", tmp_path / "protein"], tmp_path / "db")
    assert Database.open(tmp_path / "db").names.size == 2


def test_empty_records_are_kept_with_a_warning(tmp_path, caplog):
    records = {"a": "AC", "b": "", "c": "G", "d": ""}
    assert_holds(build(tmp_path / "db", records), records)
    assert re.search(r"kept 2 empty.*first 'b' \(.*db0.fa, line 3\)", caplog.text)


def test_a_foreign_folder_is_not_replaced(tmp_path):
    (tmp_path / "db").mkdir()
    (tmp_path / "db" / "thesis.tex").write_text("precious")
    with pytest.raises(SeqtrawlError, match="exists and is not a seqtrawl database"):
        build(tmp_path / "db", {"a": "ACGT"})
    assert (tmp_path / "db" / "thesis.tex").read_text() == "precious"


def test_regions(tmp_path):
    database = build(tmp_path / "db", {"c": "A" * 1000 + "CGT", "c:0-2": "GGG", "HLA:01": "TTAC"})
    found = {"c:1,000-1,002": "CG", "c:1001-": "GT", "HLA:01": "TTAC", "HLA:01:2-4": "AC"}
    for region, letters in (found | {"{c:0-2}": "GGG", "{c}:0-2": "AA", "c:5-5": ""}).items():
        assert extract(database, region) == letters
    for region, message in {
        "c:0-2": "both a record and a range",
        "c:0-1004": "end <= 1003",
        "c:9-8": "start <= end",
        "c:7": "'7' is not a range",
        "d:0-1": "no record is named 'd'; the first ones are c, ",
    }.items():
        with pytest.raises(SeqtrawlError, match=message):
            extract(database, region)
