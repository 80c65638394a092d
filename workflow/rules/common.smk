import json
import os
import sys
from pathlib import Path

import seqtrawl
from seqtrawl.errors import SeqtrawlError, describe
from seqtrawl.workflow import ROOT
from seqtrawl.workflow.jobs import Jobs
from seqtrawl.workflow.paths import for_job, for_snakemake
from seqtrawl.workflow.project import Project
from seqtrawl.workflow.schemas import NAME

ENVIRONMENT = str(ROOT / "envs" / "seqtrawl.yaml")
os.environ.update(SEQTRAWL_PACKAGE=seqtrawl.__path__[0])  # for the environment's post-deploy script

try:
    PROJECT = Project(config)
    deployment = {str(method) for method in workflow.deployment_settings.deployment_method}
    JOBS = Jobs(PROJECT, conda="conda" in deployment)
    if workflow.modifier.is_main_snakefile():  # as a module, other rules may make the inputs
        PROJECT.check_files()
except (SeqtrawlError, OSError) as error:
    sys.exit(f"seqtrawl: error: {describe(error)}")


wildcard_constraints:
    genome=f"(_of_|_)?{NAME}",  # a genome, or a pool of them
    query_set=NAME,
    analysis=NAME,
    piece="[^/]+",
    batch=r"\d+",


# ---- The user's files, whose sizes also set each job's resources


def reference_file(wildcards):
    return [PROJECT.genomes[wildcards.genome].files[wildcards.piece]]


def reference_files(wildcards):
    return [piece.path for piece in PROJECT.pieces(index_name(wildcards))]


def query_file(wildcards):
    return [PROJECT.query_sets[wildcards.query_set].path]


def all_query_files(wildcards):
    return [entry.path for entry in PROJECT.query_sets.values()]


def searched_files(wildcards):
    return [*reference_files(wildcards), BATCH.format(**wildcards)]


def matrix_file(wildcards):
    matrix = PROJECT.query_sets[wildcards.query_set].settings.get("matrix")
    return [matrix] if matrix and Path(matrix).is_file() else []


def patterns_file(wildcards):
    return [PROJECT.scan[wildcards.analysis].patterns]


def as_input(files):
    return lambda wildcards: [for_snakemake(path) for path in files(wildcards)]


def source_path(wildcards, input):
    return [for_job(path) for path in input.source]


# ---- Indexes


def index_name(wildcards):
    return wildcards.get("genome") or PROJECT.shared[wildcards.analysis].pool


def index_folder(wildcards):
    return f"results/index/{index_name(wildcards)}"


def pieces(wildcards):
    return [
        f"results/work/genomes/{piece.genome}/pieces/{piece.name}"
        for piece in PROJECT.pieces(wildcards.genome)
    ]


# ---- Batches, whose count is known once `split` has run

BATCH = "results/work/queries/{query_set}/{batch}"


def batch_numbers(wildcards):
    folder = Path(checkpoints.split.get(query_set=wildcards.query_set).output.batches)
    return sorted(int(path.name) for path in folder.glob("[0-9]*"))


def batch_files(wildcards):
    return expand(BATCH, query_set=wildcards.query_set, batch=batch_numbers(wildcards))


def batch_hits(wildcards):
    return expand(
        "results/work/search/{query_set}/{genome}/{batch}.tsv",
        **wildcards,
        batch=batch_numbers(wildcards),
    )


def batch_totals(wildcards):
    return expand(
        "results/work/search/{query_set}/{genome}/{batch}.totals",
        query_set=wildcards.query_set,
        genome=PROJECT.query_sets[wildcards.query_set].genomes,
        batch=batch_numbers(wildcards),
    )


# ---- Settings


def settings_of(entries, wildcard):
    """A param with the settings of one query set or analysis, so that a change reruns it."""
    return lambda wildcards: json.dumps(entries[wildcards[wildcard]].settings, sort_keys=True)


def ingest_options(wildcards):
    genome = PROJECT.genomes[wildcards.genome]
    return [f"--alphabet={genome.alphabet}"] * genome.alphabet_given


def convert_options(wildcards):
    genomes = [piece.genome for piece in PROJECT.pieces(wildcards.genome)]
    options = ["--prefix-names"] * any(PROJECT.genomes[name].prefix_names for name in genomes)
    if wildcards.genome in PROJECT.pools:
        options += ["--prefixes", *(f"{name}:" for name in genomes)]
    return options


def split_options(wildcards):
    entry = PROJECT.query_sets[wildcards.query_set]
    options = [f"--alphabet={entry.alphabet}", f"--batch-size={entry.batch_size}"]
    return options + ["--classes"] * ("matrix" in entry.settings)


def summary_options(wildcards):
    entry = PROJECT.query_sets[wildcards.query_set]
    return ["--genomes", *entry.genomes] + ["--scored"] * ("matrix" in entry.settings)


# ---- The report


def all_tables():
    paths = []
    for kind, entries in (
        ("hits", PROJECT.query_sets),
        ("shared", PROJECT.shared),
        ("tandem", PROJECT.tandem),
        ("scan", PROJECT.scan),
    ):
        for name, entry in entries.items():
            if kind == "shared" and entry.pool:
                paths.append(f"results/shared/{name}.tsv")
            else:
                paths += [f"results/{kind}/{name}/{genome}.tsv" for genome in entry.genomes]
    return paths


def all_settings(wildcards):
    return json.dumps({name: entry.settings for name, entry in PROJECT.query_sets.items()})


def shown_config(wildcards, resources):
    """Because it takes `resources`, a change of threads or launcher alone makes no new page."""
    return json.dumps(PROJECT.config)
