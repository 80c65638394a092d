import random

import pytest
from helpers import mutate, random_text, write_fasta

import seqtrawl

RECORDS = {"chr;1": "GT" + "CAG" * 10 + "TT", "empty": "", "b": "a" * 30}


def test_formats(cli, tmp_path):
    write_fasta(tmp_path / "text.fa", RECORDS)
    assert cli("tandem", "-", stdin=(tmp_path / "text.fa").read_text()).stdout.splitlines() == [
        "record\tstart\tend\tperiod\tcopies\tmotif\tcanonical\tedits\tworst_copy_edits\tpurity\tscore",
        "chr;1\t2\t32\t3\t10.00\tCAG\tAGC\t0\t0\t1.000\t27",
        "b\t0\t30\t1\t30.00\tA\tA\t0\t0\t1.000\t29",
    ]
    cli("tandem", "text.fa", "-o", "out.bed")
    assert (tmp_path / "out.bed").read_text() == "chr;1\t2\t32\tCAG\t27\t.\nb\t0\t30\tA\t29\t.\n"
    cli("tandem", "text.fa", "--motif", "CTG", "-o", "out.gff3")
    assert (tmp_path / "out.gff3").read_text().splitlines() == [
        "##gff-version 3",
        "chr%3B1\tseqtrawl\ttandem_repeat\t3\t32\t27\t-\t.\t"
        "period=3;copies=10.00;motif=CAG;canonical=AGC;edits=0;worst_copy_edits=0;purity=1.000",
    ]
    assert not list(tmp_path.glob(".*"))


def test_any_team_writes_the_same_bytes(cli, tmp_path):
    rng, pieces = random.Random(1), []
    for _ in range(250):
        unit = random_text(rng, rng.choice([1, 3, 20, 171]))
        pieces += [random_text(rng, 1000) * 2, "N" * 9000, mutate(rng, unit * 30, len(unit))]
    pieces.insert(200, mutate(rng, random_text(rng, 171) * 7000, 20_000))  # over three tiles
    write_fasta(tmp_path / "text.fa", {"a": "".join(pieces), "b": "AC" * 99})
    table = cli("tandem", "text.fa", "-t", 1).stdout
    rows = [line.split("\t") for line in table.splitlines()[1:]]
    assert len(rows) > 450 and max(int(row[2]) - int(row[1]) for row in rows) > 1_190_000
    assert cli("tandem", "text.fa", "-t", 3, ranks=2).stdout == table
    assert cli("tandem", "text.fa", "-t", 1, ranks=7).stdout == table
    exact = ["tandem", "text.fa", "--error-rate", 0]
    assert cli(*exact, "-t", 2, ranks=2).stdout == cli(*exact, "-t", 1).stdout


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_period": 0}, "--max-period must be 1 or more"),
        ({"error_rate": 1}, "--error-rate is a fraction"),
        ({"error_rate": "some"}, "--error-rate must be a number"),
        ({"motif": "GCN"}, "--motif takes A, C, G and T"),
        ({"metric": "score"}, "metric must be one of"),
    ],
)
def test_bad_options(find, options, message):
    with pytest.raises(seqtrawl.SeqtrawlError, match=message):
        find(RECORDS, **options)


def test_proteins_are_refused(find):
    with pytest.raises(seqtrawl.SeqtrawlError, match=r"text\.fa: holds proteins"):
        find({"p": "MKVLEEPQFILWHHSDE" * 9})


def test_the_source_is_never_overwritten(cli, tmp_path):
    before = write_fasta(tmp_path / "text.txt", RECORDS).read_text()
    assert "would overwrite" in cli("tandem", "text.txt", "-o", "text.txt", status=1).stderr
    assert (tmp_path / "text.txt").read_text() == before


@pytest.mark.parametrize(
    "options", [{}, {"error_rate": 0}, {"motif": "CAG"}, {"max_period": 10**30}]
)
def test_no_arrays_leave_the_columns(tmp_path, options):
    table = seqtrawl.tandem(write_fasta(tmp_path / "text.fa", {"r": "ACGNNNT"}), **options)
    assert list(table)[:6] == ["record", "start", "end", "period", "copies", "motif"]
    assert all(len(column) == 0 for column in table.values())
