"""How the rules treat users' paths, changes and mistakes."""

import sys

from helpers import write_fasta
from workflows import (
    SEQTRAWL,
    call,
    jobs_of,
    read_table,
    run_workflow,
    small_project,
    write_sheet,
)

ODD = """it's "{genome}" <logs> $HOME `id` *;&é"""
GENOMES, QUERIES = ["genome", "path", "prefix_names"], ["query_set", "path", "k", "batch_size"]
TABLES = ["results/summary/reads.tsv", "results/hits/reads/one.tsv"]
INDEXING = dict.fromkeys(["convert", "plan", "sort", "lookup"], 1)


def test_a_project_that_grows(tmp_path):
    records = small_project(tmp_path)
    genome, reads = f"-{ODD}.fa", f"{ODD} reads.fa"
    (tmp_path / "one.fa").rename(tmp_path / genome)
    (tmp_path / "reads.fa").rename(tmp_path / reads)
    genomes, queries = [GENOMES, ["one", genome]], [QUERIES, ["reads", reads, 2, 5]]

    def run(*arguments):
        write_sheet(tmp_path / "config/genomes.tsv", *genomes)
        write_sheet(tmp_path / "config/queries.tsv", *queries)
        return jobs_of(run_workflow(tmp_path, *arguments))

    assert run()["search"] == 2
    call([*SEQTRAWL, "search", "results/index/one", reads, "-k", 2, "-o", "whole.tsv"], tmp_path)
    assert (tmp_path / TABLES[1]).read_bytes() == (tmp_path / "whole.tsv").read_bytes()
    counts = [int(row["hits"]) for row in read_table(tmp_path / TABLES[0])]
    assert counts == [1, 1, 1, 1, 2, 2, 1, 0, 1, 2]

    # Two assemblies whose records have the same name.
    for name in ("a", "b"):
        write_fasta(tmp_path / f"{name}.fa", {"contig_1": records["left"]})
        genomes.append(["two", f"{name}.fa", "yes"])
    last = {"summarise": 1, "report": 1}
    assert run() == {"ingest": 2, **INDEXING, "search": 2, "aggregate": 1, **last}
    hits = read_table(tmp_path / "results/hits/reads/two.tsv")
    assert {hit["record"] for hit in hits} == {"a:contig_1", "b:contig_1"}

    queries.append(["again", "a.fa", 0])
    assert run() == {"split": 1, "search": 2, "aggregate": 2, **last}

    assert run("--dry-run", "--config", "ranks=2", "threads=1", "memory_mb=500") == {}
    queries[1][2] = 1
    assert run("--dry-run") == {"search": 4, "aggregate": 2, **last}

    # A set that shrinks to one batch must not keep the hits of its second.
    write_fasta(tmp_path / reads, {"new": records["left"][:40]})
    run(TABLES[1])
    assert [row["query"] for row in read_table(tmp_path / TABLES[1])] == ["new"]

    genomes[2:] = genomes[:1:-1]
    with (tmp_path / genome).open("a") as stream:
        stream.write(">added\nACGT\n")
    both = run("--dry-run", "results/index/one", "results/index/two")
    assert both == {"ingest": 1, **dict.fromkeys(INDEXING, 2)}


def test_a_faulty_row_stops_the_run_before_any_job(tmp_path):
    small_project(tmp_path)
    write_sheet(tmp_path / "config/queries.tsv", QUERIES, ["a", "reads.fa", 1], ["b", "reads.fa"])
    output = run_workflow(tmp_path, status=1)
    assert "config/queries.tsv, line 3: give either k or error_rate" in output
    assert "Traceback" not in output
    assert not (tmp_path / "results").exists()


def test_a_failed_job_shows_its_reason(tmp_path):
    small_project(tmp_path)
    write_sheet(tmp_path / "config/genomes.tsv", GENOMES, ["one", "examples/genomes/proteins.fa"])
    output = run_workflow(tmp_path, "results/index/one", status=1)
    assert "proteins.fa: holds proteins; put protein in the genome sheet" in output


def test_as_a_module_whose_input_another_rule_makes(tmp_path):
    small_project(tmp_path)
    write_sheet(tmp_path / "config/genomes.tsv", GENOMES, ["one", "assembled.fa"])
    (tmp_path / "Snakefile").write_text(
        "from seqtrawl import SNAKEFILE\n"
        "module seqtrawl:\n"
        "    snakefile: SNAKEFILE\n"
        "    config: {'genomes': 'config/genomes.tsv', 'queries': 'config/queries.tsv'}\n"
        "use rule * from seqtrawl as seqtrawl_*\n"
        "rule assemble:\n"
        "    output: 'assembled.fa'\n"
        "    shell: 'cp one.fa {output}'\n"
    )
    call([sys.executable, "-m", "snakemake", "--cores", "2"], tmp_path)
    assert len(read_table(tmp_path / TABLES[1])) == 12
    assert (tmp_path / "results/report.html").exists()
