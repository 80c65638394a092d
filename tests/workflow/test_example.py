"""The example, as `seqtrawl init` and `seqtrawl run` give it to a new user."""

import pytest
from workflows import SEQTRAWL, call, jobs_of, read_table, run_workflow

HUMAN = ["examples/genomes/beta_globin.gb", "examples/genomes/chr16_clone.fa"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("example") / "a folder's name"
    call([*SEQTRAWL, "init", folder])
    run_workflow(folder)
    call([*SEQTRAWL, "index", *HUMAN, "-o", "human"], folder)
    return folder


@pytest.mark.parametrize(
    ("table", "command"),
    [
        ("hits/reads/human", "search human examples/queries/reads.fa -k 4"),
        (
            "hits/guides/human",
            "search human examples/queries/guides.tsv -k 4 --metric hamming --pam NGG",
        ),
        (
            "hits/peptides/proteins",
            "search results/index/proteins examples/queries/peptides.fa"
            " --matrix BLOSUM62 --gap -8 --min-score-ratio 0.6",
        ),
        ("shared/repeats/human", "shared human -l 40 --report matches"),
        ("tandem/arrays/human", "tandem human --max-period 500"),
        ("scan/probes/human", "scan human examples/queries/probes.fa"),
    ],
)
def test_tables_are_those_of_the_commands(folder, table, command):
    call([*SEQTRAWL, *command.split(), "-o", "expected.tsv"], folder)
    assert len(read_table(folder / "expected.tsv")) > 2
    assert (folder / f"results/{table}.tsv").read_bytes() == (folder / "expected.tsv").read_bytes()


def test_each_read_is_found_in_its_own_genome(folder):
    lines = (folder / "examples/queries/reads.fa").read_text().splitlines()
    homes = {"U01317.1": ["human"], "Z69719.1": ["human"], "NC_001416.1": ["lambda"], "random": []}
    expected = {line[1:].split()[0]: homes[line.split()[1].split(":")[0]] for line in lines[::2]}
    found = {}
    for row in read_table(folder / "results/summary/reads.tsv"):
        found.setdefault(row["query"], []).extend([row["genome"]] * (row["hits"] != "0"))
    assert found == expected


def test_the_summary_of_a_matrix_search_has_the_best_score(folder):
    hits = read_table(folder / "results/hits/peptides/proteins.tsv")
    summary = read_table(folder / "results/summary/peptides.tsv")
    assert [row["hits"] == "0" for row in summary] == [False, False, False, True]
    for row in summary:
        scores = [int(hit["score"]) for hit in hits if hit["query"] == row["query"]]
        assert (int(row["hits"]), row["best_score"]) == (
            len(scores),
            str(max(scores, default="NA")),
        )


def test_genomes_taken_together_name_their_records(folder):
    rows = read_table(folder / "results/shared/families.tsv")
    group = {row["record"]: row["group"] for row in rows}
    assert group["human:U01317.1"] == group["human:V00508.1"] != group.get("lambda:NC_001416.1")


def test_a_second_run_does_nothing(folder):
    assert jobs_of(run_workflow(folder, "--dry-run")) == {}


def test_both_reports(folder):
    assert "HBB_exon1_a" in (folder / "results/report.html").read_text()
    run_workflow(folder, "--report", "snakemake.html")
    assert "report.html" in (folder / "snakemake.html").read_text()


def test_init_overwrites_nothing(folder):
    assert "already exists" in call([*SEQTRAWL, "init", folder], status=1)


def test_run_needs_a_workflow(tmp_path):
    assert "seqtrawl init" in run_workflow(tmp_path, status=1)
