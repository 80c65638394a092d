"""Find what the records of an index share."""

import argparse
import json
from pathlib import Path

from seqtrawl.cli.main import execute
from seqtrawl.cli.options import add_threads
from seqtrawl.index.folder import open_index
from seqtrawl.index.memory import parse_memory
from seqtrawl.parallel.team import Team
from seqtrawl.repeats.shared.settings import SharedSettings
from seqtrawl.repeats.shared.stage import shared_to_file


def run(arguments: argparse.Namespace, team: Team) -> None:
    settings = SharedSettings(**arguments.settings, memory=arguments.memory)
    shared_to_file(open_index(arguments.index), settings, arguments.output, team)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("index", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("--settings", type=json.loads, required=True, metavar="JSON")
    parser.add_argument("--memory", type=parse_memory)
    add_threads(parser)
    execute(run, parser.parse_args())
