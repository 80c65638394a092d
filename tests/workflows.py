"""Small tools for tests that run the workflow."""

import csv
import os
import random
import re
import subprocess
import sys

import pytest
from helpers import mutate, random_text, write_fasta

SEQTRAWL = [sys.executable, "-m", "seqtrawl"]


def call(command, cwd=None, status=0, env=None):
    """Run a command, check its exit status, and return all that it printed."""
    result = subprocess.run(
        list(map(str, command)),
        cwd=cwd,
        env=env,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=900,
    )
    assert result.returncode == status, result.stdout
    return result.stdout


def run_workflow(folder, *arguments, **options):
    return call([*SEQTRAWL, "run", folder, *arguments], **options)


def jobs_of(output):
    """How many jobs of each rule a run, or a dry run, went through."""
    rules = re.findall(r"^(?:local)?(?:rule|checkpoint) (\w+):$", output, re.MULTILINE)
    return {rule: rules.count(rule) for rule in rules if rule not in ("all", "default")}


def write_sheet(path, *rows):
    with path.open("w", newline="") as stream:
        csv.writer(stream, delimiter="\t").writerows(rows)


def read_table(path):
    with path.open() as stream:
        return list(csv.DictReader(stream, delimiter="\t", quoting=csv.QUOTE_NONE))


def small_project(folder, config=""):
    """Set up one genome of two records, and ten reads in two batches. Returns the records."""
    call([*SEQTRAWL, "init", folder])
    rng = random.Random(7)
    repeat = random_text(rng, 200)
    records = {name: random_text(rng, 3000) + repeat for name in ("left", "right")}
    reads = {}
    for number in range(10):
        text = records[rng.choice(list(records))][number * 350 :][:50]
        reads[f"r{number}"] = mutate(rng, text, number % 3)
    reads["r4"] = reads["r5"] = repeat[:50]  # two hits on each side of the batches' edge
    reads["r7"] = random_text(rng, 50)
    write_fasta(folder / "one.fa", records)
    write_fasta(folder / "reads.fa", reads)
    write_sheet(folder / "config/genomes.tsv", ["genome", "path"], ["one", "one.fa"])
    write_sheet(
        folder / "config/queries.tsv",
        ["query_set", "path", "k", "batch_size"],
        ["reads", "reads.fa", 2, 5],
    )
    sheets = "genomes: config/genomes.tsv\nqueries: config/queries.tsv\n"
    (folder / "config/config.yaml").write_text(sheets + config)
    return records


def require(condition, what):
    """Skip a test on a machine that lacks something, except in CI, which must have it."""
    if not condition:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")
