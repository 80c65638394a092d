"""Stage 2: pack ingested files into one database."""

import argparse
from pathlib import Path

from seqtrawl.cli.main import execute
from seqtrawl.parallel.team import Team
from seqtrawl.store.convert import convert


def run(arguments: argparse.Namespace, team: Team) -> None:
    naming = {"prefix_names": arguments.prefix_names, "prefixes": arguments.prefixes}
    team.once(lambda: convert(arguments.pieces, arguments.database, **naming))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pieces", type=Path, nargs="+")
    parser.add_argument("database", type=Path)
    parser.add_argument("--prefix-names", action="store_true")
    parser.add_argument("--prefixes", nargs="+", help="for each piece, the start of its names")
    execute(run, parser.parse_args())
