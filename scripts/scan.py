"""Find every exact match of some patterns in a database."""

import argparse
import json
from pathlib import Path

from seqtrawl.cli.main import execute
from seqtrawl.cli.options import add_threads
from seqtrawl.formats.queries import read_queries
from seqtrawl.parallel.team import Team
from seqtrawl.search.periodic.stage import scan_to_file
from seqtrawl.store.database import Database


def run(arguments: argparse.Namespace, team: Team) -> None:
    database, patterns = Database.open(arguments.database), read_queries(arguments.patterns)
    scan_to_file(database, patterns, arguments.output, team, **arguments.settings)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("database", "patterns", "output"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--settings", type=json.loads, required=True, metavar="JSON")
    add_threads(parser)
    execute(run, parser.parse_args())
