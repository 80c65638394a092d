"""Stage 5: make each part's lookup table, or a protein database's tree, and close the index."""

import argparse
from pathlib import Path

from seqtrawl.cli.main import execute
from seqtrawl.cli.options import add_threads
from seqtrawl.index.finish import finish_index
from seqtrawl.parallel.team import Team
from seqtrawl.store.database import Database


def run(arguments: argparse.Namespace, team: Team) -> None:
    database = Database.open(arguments.database)
    finish_index(database, arguments.plan, arguments.sorted, arguments.index, team)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("database", "plan", "sorted", "index"):
        parser.add_argument(name, type=Path)
    add_threads(parser)
    execute(run, parser.parse_args())
