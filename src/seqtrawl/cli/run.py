"""Run the workflow in a folder that `seqtrawl init` set up."""

import argparse
import os
import shlex
import sys
from pathlib import Path

from seqtrawl.errors import SeqtrawlError, UsageError
from seqtrawl.parallel.team import Team

# With any of these, the user or a profile decides how many cores to use.
CORE_OPTIONS = ("-c", "--cores", "-j", "--jobs", "--profile", "-e", "--executor")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="the workflow's folder")
    parser.add_argument(
        "passed",
        nargs=argparse.REMAINDER,
        default=[],
        metavar="...",
        help="arguments for snakemake, such as --dry-run or --profile cluster; paths start in DIR",
    ).required = False


def run(arguments: argparse.Namespace, team: Team) -> None:
    if team.size > 1:
        raise UsageError("the workflow starts its own MPI jobs; run it with no launcher")
    if not (arguments.folder / "Snakefile").is_file():
        folder = shlex.quote(str(arguments.folder))
        raise SeqtrawlError(f"{folder}: has no Snakefile; set it up with `seqtrawl init {folder}`")
    command = [sys.executable, "-m", "snakemake", "--show-failed-logs"]
    chosen = any(word.startswith(CORE_OPTIONS) for word in arguments.passed)
    if not chosen and "SNAKEMAKE_PROFILE" not in os.environ:
        command += ["--cores", str(team.threads)]
    os.chdir(arguments.folder)
    os.execv(sys.executable, [*command, *arguments.passed])
