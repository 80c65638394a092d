"""Add records to an index, with no rebuild. They follow the records that are there."""

import argparse
from pathlib import Path

from seqtrawl.cli.options import add_threads
from seqtrawl.index.update import add_records
from seqtrawl.parallel.team import Team


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("index", type=Path, metavar="INDEX", help="the folder that `seqtrawl index` made")
    add("references", nargs="+", metavar="REFERENCE", help="a file of records to add")
    add("--memory", metavar="SIZE", help="for DNA, the most resident memory a rank, such as 4G")
    add("--alphabet", choices=("dna", "protein"), help="settles doubt; it must be the index's")
    add("--prefix-names", action="store_true", help="start each new record's name with its file's")
    add_threads(parser)


def run(arguments: argparse.Namespace, team: Team) -> None:
    options = {name: getattr(arguments, name) for name in ("memory", "alphabet", "prefix_names")}
    add_records(arguments.index, arguments.references, team, **options)
