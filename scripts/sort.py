"""Stage 4: sort the suffixes of each part that is not yet sorted."""

import argparse
from pathlib import Path

from seqtrawl.cli.main import execute
from seqtrawl.cli.options import add_threads
from seqtrawl.index.memory import parse_memory
from seqtrawl.index.sort import sort_parts
from seqtrawl.parallel.team import Team
from seqtrawl.store.database import Database


def run(arguments: argparse.Namespace, team: Team) -> None:
    database = Database.open(arguments.database)
    sort_parts(database, arguments.plan, arguments.sorted, team, memory=arguments.memory)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("database", "plan", "sorted"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--memory", type=parse_memory)
    add_threads(parser)
    execute(run, parser.parse_args())
