"""Find the tandem repeats of a database."""

import argparse
import json
from pathlib import Path

from seqtrawl.cli.main import execute
from seqtrawl.cli.options import add_threads
from seqtrawl.parallel.team import Team
from seqtrawl.repeats.tandem.settings import TandemSettings
from seqtrawl.repeats.tandem.stage import tandem_to_file
from seqtrawl.store.database import Database


def run(arguments: argparse.Namespace, team: Team) -> None:
    settings = TandemSettings(**arguments.settings)
    tandem_to_file(Database.open(arguments.database), settings, arguments.output, team)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("database", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("--settings", type=json.loads, required=True, metavar="JSON")
    add_threads(parser)
    execute(run, parser.parse_args())
