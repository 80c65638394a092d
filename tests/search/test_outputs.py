import random
import re
import shutil
import subprocess
import sys
from collections import Counter

import pysam
import pytest
from helpers import mutate, random_text, reverse_complement, write_fasta
from search_oracle import search
from search_samples import build

import seqtrawl
from seqtrawl.parallel.team import Team
from seqtrawl.search import pipeline
from seqtrawl.search.settings import SearchSettings
from seqtrawl.search.stage import load_queries, search_to_file

COLUMNS = ["query", "record", "start", "end", "strand", "distance", "cigar"]


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("outputs"), random.Random(5)
    reads = [random_text(rng, 40) for _ in range(4)]
    copies = [mutate(rng, read, edits) for read in reads for edits in (3, 0, 2, 0)]
    copies[::3] = map(reverse_complement, copies[::3])
    records = {"one": "TGG".join(copies[::2]), "empty": "", "two": "CCA".join(copies[1::2])}
    queries = {"lost": "GC" * 20, **{f"read{at}": read for at, read in enumerate(reads)}}
    index = build(folder, records)
    return index.path, write_fasta(folder / "queries.fa", queries), records, queries


def table(text):
    return [line.split("\t") for line in text.splitlines()]


def as_text(rows):
    return [[str(cell) for cell in row] for row in rows]


def write(data, output, count=False, **settings):
    index, settings = seqtrawl.open(data[0])._stored, SearchSettings(**settings)
    search_to_file(
        index, load_queries(data[1], index, settings), settings, output, Team(2), count=count
    )
    return output


def test_tsv_goes_to_standard_output(cli, data):
    index, queries, *given = data
    result = cli("search", index, "-k", 3, "-", "--stats", stdin=queries.read_text())
    expected = search(*given, k=3)
    assert table(result.stdout) == [COLUMNS, *as_text(expected)]
    assert f"hits\t{len(expected)}\n" in result.stderr
    assert "verify seconds" in result.stderr


def test_no_hit_is_no_error(cli, data):
    assert table(cli("search", data[0], "-q", "GC" * 20, "-k", 1).stdout) == [COLUMNS]


def test_a_cut_is_marked_and_reported(cli, data):
    result = cli("search", *data[:2], "-k", 3, "--max-hits", 2)
    assert table(result.stdout) == [[*COLUMNS, "cut"], *as_text(search(*data[2:], k=3, max_hits=2))]
    assert "left out hits of 4 queries" in result.stderr


def test_bed(tmp_path, data):
    rows = [(r[1], r[2], r[3], r[0], r[5], r[4]) for r in search(*data[2:], k=3)]
    assert table(write(data, tmp_path / "hits.bed", k=3).read_text()) == as_text(rows)


@pytest.mark.parametrize("report", ["loci", "best"])
@pytest.mark.parametrize("room", [2, 10_000])
def test_count(tmp_path, monkeypatch, data, report, room):
    monkeypatch.setattr(pipeline, "TASK_ENDS", room)
    counts = Counter((row[0], row[5]) for row in search(*data[2:], k=3, report=report))
    rows = [(name, distance, counts[name, distance]) for name in data[3] for distance in range(4)]
    output = write(data, tmp_path / "counts.tsv", count=True, k=3, report=report)
    assert table(output.read_text()) == [["query", "distance", "hits"], *as_text(rows)]


@pytest.mark.parametrize("name", ["hits.sam", "hits.bam"])
@pytest.mark.parametrize("room", [2, 10_000])
def test_sam_and_bam(tmp_path, monkeypatch, data, name, room):
    monkeypatch.setattr(pipeline, "TASK_ENDS", room)
    with pysam.AlignmentFile(write(data, tmp_path / name, k=3)) as stream:
        assert (stream.is_bam, stream.references) == (name == "hits.bam", ("one", "two"))
        lost, *reads = stream
    assert (lost.query_name, lost.flag, lost.query_sequence) == ("lost", 4, data[3]["lost"])
    expected = search(*data[2:], k=3)
    assert expected == [
        (
            *(read.query_name, read.reference_name, read.reference_start, read.reference_end),
            *("+-"[read.is_reverse], read.get_tag("NM"), read.cigarstring),
        )
        for read in reads
    ]
    for read, row in zip(reads, expected, strict=True):
        same = [other for other in expected if other[0] == row[0]]
        assert read.is_secondary == (row != min(same, key=lambda other: other[5]))
        assert read.get_tag("NH") == len(same)
        assert read.get_forward_sequence() == data[3][read.query_name]


def test_samtools_agrees_on_the_edits(tmp_path, data):
    reference = write_fasta(
        tmp_path / "r.fa", {name: text for name, text in data[2].items() if text}
    )
    hits = write(data, tmp_path / "hits.bam", k=3, report="ends")
    pysam.quickcheck(str(hits))
    ours, theirs = (
        re.findall(r"NM:i:(\d+)", text)
        for text in (pysam.view(str(hits)), pysam.calmd(str(hits), str(reference)))
    )
    assert ours == theirs
    assert set(ours) == set("0123")


def test_sam_keeps_qualities_pams_and_cuts(tmp_path):
    guide = "GATTCCAGTGAC"
    index = build(tmp_path, {"r": f"CCT{reverse_complement(guide)}AA{guide}TGG"})
    (tmp_path / "q.fq").write_text(f"@@g\n{guide}\n+\nABCDEFGHIJKL\n")
    output = write((index.path, tmp_path / "q.fq"), tmp_path / "h.sam", k=0, pam="NGG", max_hits=1)
    assert output.read_text().splitlines()[-1].split("\t") == [
        *("_g", "16", "r", "4", "255", "12=", "*", "0", "0", reverse_complement(guide)),
        *("LKJIHGFEDCBA", "NM:i:0", "NH:i:1", "XP:Z:AGG", "XC:i:1"),
    ]


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["-q", "ACGT", "-k", 4, "-o", "out.tsv"], 1, "has 4 letters"),
        (["absent.fa", "-k", 1, "-o", "out.bam"], 1, "absent.fa"),
        (["-q", "ACGT", "-o", "out.tsv"], 2, "either -k or --error-rate"),
        (["-q", "ACGT", "-k", 1, "-o", "out.xls"], 2, ".tsv, .bed, .sam, .bam"),
        (["-q", "ACGT", "-k", 1, "-o", "nowhere/out.tsv"], 1, "nowhere/out.tsv"),
    ],
)
def test_an_error_is_one_line_and_leaves_nothing(cli, tmp_path, data, arguments, status, words):
    result = cli("search", data[0], *arguments, status=status)
    [line] = [line for line in result.stderr.splitlines() if "compiling" not in line]
    assert words in line
    assert not list(tmp_path.iterdir())


def test_inputs_are_not_overwritten(cli, tmp_path, data):
    queries = shutil.copy(data[1], tmp_path / "queries.txt")
    assert "overwrite" in cli("search", data[0], queries, "-k", 1, "-o", queries, status=1).stderr
    assert queries.read_text() == data[1].read_text()


def test_head_ends_quietly(tmp_path):
    index = build(tmp_path, {"a": "A" * 200_000})
    command = [sys.executable, "-m", "seqtrawl", "search", index.path, "-q", "AAAAAAAA", "-k", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline().startswith(b"query")
        process.stdout.close()
        assert b"rror" not in process.stderr.read()
    assert process.returncode == 0


def test_api_gives_typed_columns(data):
    index = seqtrawl.open(data[0])
    for queries in (data[1], [], ["GC" * 20]):
        hits = index.search(queries, k=2)
        assert list(hits) == COLUMNS
        assert "".join(column.dtype.kind for column in hits.values()) == "OOiiOiO"
    assert index.records == {name: len(text) for name, text in data[2].items()}
    assert index.extract("one:3-9") == data[2]["one"][3:9]
