import bz2
import gzip
import io
import lzma
import os
import random
import tarfile
import threading
import zipfile

import pytest
from Bio import bgzf
from helpers import random_text
from xopen import xopen

from seqtrawl.errors import SeqtrawlError
from seqtrawl.formats.references import read_reference

CLEAN = ">one first\nACGTACGTAC\nGGTTN\n>two\nacguRY\n"
RECORDS = [("one", "ACGTACGTACGGTTN"), ("two", "acguRY")]


def zstd(data):
    buffer = io.BytesIO()
    with xopen(buffer, "wb", threads=0, format="zst") as stream:
        stream.write(data)
    return buffer.getvalue()


def bgzip(data):
    buffer = io.BytesIO()
    buffer.close = lambda: None
    with bgzf.BgzfWriter(fileobj=buffer) as stream:
        stream.write(data)
    return buffer.getvalue()


COMPRESSORS = [gzip.compress, bgzip, bz2.compress, lzma.compress, zstd]


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.rstrip(),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", " \t\n\n"),
        CLEAN.replace("\n", "\u00a0\n").replace("two\u00a0", "two"),
        CLEAN.replace(">", "> "),
        CLEAN.replace(">", "  >"),
        CLEAN.replace(">", "\ufeff>"),
        CLEAN + "\x1a",
        "\n; a comment\n# another\n" + CLEAN.replace("GGTTN", ";old style\nGGTTN"),
        CLEAN.replace("ACGTACGTAC\nGGTTN", "   1 ACGTA CGTAC 10\n  11 GGTTN"),
        CLEAN.replace("acguRY", "5\u2032-acg uRY-3'"),
        CLEAN.replace("first", "caf\xe9").encode("latin-1"),
        *(CLEAN.encode(name) for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        gzip.compress(gzip.compress(CLEAN.encode("utf-16"))),
    ],
)
def test_untidy_files_read_like_clean_ones(reference, content):
    assert reference(content) == RECORDS


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1", "utf-16"])
def test_names_come_out_in_utf8(reference, caplog, encoding):
    assert reference(">g\xe8ne x\nACGT\n>b\nA".encode(encoding)) == [
        ("g\xe8ne", "ACGT"),
        ("b", "A"),
    ]
    assert ("read as Windows-1252" in caplog.text) == (encoding == "latin-1")


@pytest.mark.parametrize("compress", COMPRESSORS)
def test_members_are_joined_whatever_the_ending(saved, reference, compress):
    content = compress(CLEAN[:20].encode()) + compress(CLEAN[20:].encode())
    assert reference(content) == RECORDS
    assert read_reference(saved(content, 'it\'s a "file".xz')).alphabet == "dna"


@pytest.mark.parametrize("compress", COMPRESSORS)
def test_every_truncation_is_noticed(reference, compress):
    whole = compress(f">a\n{random_text(random.Random(1), 300)}\n".encode())
    for size in range(1, len(whole)):
        with pytest.raises(SeqtrawlError, match="input"):
            reference(whole[:size])


def test_a_pipe_may_trickle(tmp_path):
    os.mkfifo(tmp_path / "pipe")

    def trickle():
        with (tmp_path / "pipe").open("wb", buffering=0) as stream:
            for byte in gzip.compress(CLEAN.encode()):
                stream.write(bytes([byte]))

    writer = threading.Thread(target=trickle)
    writer.start()
    stretches = list(read_reference(tmp_path / "pipe").stretches)
    writer.join()
    assert stretches[0].names.texts() == ["one", "two"]


@pytest.mark.parametrize("seed", range(30))
def test_block_edges_change_nothing(reference, queries, small_blocks, seed):
    rng = random.Random(seed)
    small_blocks(rng.randrange(100, 400))
    newline, records, lines = rng.choice(["\n", "\r\n", "\r"]), [], []
    for number in range(20):
        text = random_text(rng, rng.choice([1, 63, 64, 65, 128, 1000]), "ACGTacgtN")
        records.append(("n" * rng.randrange(80) + str(number), text))
        lines.append(f">{records[-1][0]} {'a>b ' * rng.choice([0, 300])}")
        width, joint = rng.choice([7, 64, 5000]), rng.choice([newline, " 12345 "])
        lines.append(joint.join(text[at : at + width] for at in range(0, len(text), width)))
    assert reference(newline.join(lines)) == records
    upper = [(name, text.upper()) for name, text in records]
    assert queries(newline.join(lines), "dna", rng.choice([1, 500, 10**6])) == upper
    with pytest.raises(SeqtrawlError, match=f"line {newline.join(lines).count(newline) + 2}: '-'"):
        reference(newline.join([*lines, "AC-T"]))


def test_a_chromosome_on_one_line_comes_in_bounded_stretches(saved):
    stretches = read_reference(saved(">long\n" + "ACGT" * 2_000_000)).stretches
    sizes = [len(stretch.letters) for stretch in stretches]
    assert sum(sizes) == 8_000_000
    assert max(sizes) < 2_000_000


def archive(kind):
    buffer = io.BytesIO()
    if kind == "zip":
        with zipfile.ZipFile(buffer, "w") as members:
            members.writestr("a.fa", CLEAN)
    else:
        with tarfile.open(fileobj=buffer, mode="w:gz") as members:
            members.addfile(tarfile.TarInfo("a.fa"))
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (" \n\n", "is empty"),
        (">a\n>b\n", "no letters"),
        (">a\nACGT\n>\nACGT\n", "line 3: a record has no name"),
        (f">{'n' * 5000}\nACGT\n", "line 1: the name .* over 4096 bytes"),
        (">a\nACGT\nAC--GT\n", "line 3: '-' is an alignment gap"),
        (">a\nACGT\nAC..GT\n", "record 'a', letter 7: '.' is an alignment gap"),
        (">a\nACGT>b\nACGT\n", "line 2: '>' inside a sequence"),
        (">a\nT0123012\n", "line 2: '0' is not a sequence letter"),
        (">a\n3'-ACGT-5'\n", "line 2: an end mark out of place"),
        (">a\nACGT\n>b\nACGTACGTEACGT\n", "line 3: record 'b', letter 9: 'E' is not a base"),
        (">a\nMKVHWRS\n", "could be DNA or protein"),
        ("My genes\n>a\nACGT\n", "line 1: 'My genes' stands before the first '>'"),
        ("ACGT\nACGT\n", "needs a >name line"),
        ("@r\nACGT\n+\nIIII\n", "is FASTQ"),
        (">P1;CRAB\nALPHA CRYSTALLIN\nMDIT*\n", "PIR"),
        ("<!DOCTYPE html>\n<p>Not found", "failed download"),
        (archive("zip"), "zip archive"),
        (archive("tar"), "tar archive"),
        (bytes(range(256)), "not text"),
        (CLEAN.encode("utf-16")[:-1], "cut short"),
    ],
    ids=lambda value: "bytes" if isinstance(value, bytes) else None,  # archives hold the time
)
def test_faults_are_named(reference, content, message):
    with pytest.raises(SeqtrawlError, match=f"input.*{message}"):
        reference(content)


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(SeqtrawlError, match="absent: No such file"):
        read_reference(tmp_path / "absent")
    with pytest.raises(SeqtrawlError, match="is a folder"):
        read_reference(tmp_path)


@pytest.mark.parametrize(
    ("letters", "given", "found"),
    [
        ("ACGTNNNNNNNNXXXXXXXXXXXXXRY", None, "dna"),
        ("MKLVBZJUOX*", None, "protein"),
        ("GATTACA", "protein", "protein"),
        ("MKVHWRS", "dna", "dna"),
    ],
)
def test_alphabet(saved, letters, given, found):
    assert read_reference(saved(f">a\n{letters}\n"), given).alphabet == found
