"""Remove records from an index, with no rebuild."""

import argparse
from pathlib import Path

from seqtrawl.cli.options import add_threads
from seqtrawl.index.update import remove_records
from seqtrawl.parallel.team import Team


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("index", type=Path, metavar="INDEX", help="the folder that `seqtrawl index` made")
    add("records", nargs="+", metavar="RECORD", help="a record's name, as hits show it")
    add_threads(parser)


def run(arguments: argparse.Namespace, team: Team) -> None:
    remove_records(arguments.index, arguments.records, team)
