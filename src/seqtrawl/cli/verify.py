"""Read every file of an index, and check it against its checksum."""

import argparse
from pathlib import Path

from seqtrawl.cli.options import add_threads
from seqtrawl.index.folder import open_index
from seqtrawl.parallel.team import Team
from seqtrawl.store.verify import verify


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("index", type=Path, metavar="INDEX")
    add_threads(parser)


def run(arguments: argparse.Namespace, team: Team) -> None:
    files, size = verify(arguments.index, team)
    open_index(arguments.index)  # sound files must also belong together
    if team.leads:
        print(f"{arguments.index}: sound ({files} files, {size:,} bytes)")
