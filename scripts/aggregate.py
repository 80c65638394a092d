"""Stage 7: join the batches' hits in one table."""

import argparse
from pathlib import Path

from seqtrawl.cli.main import execute
from seqtrawl.parallel.team import Team
from seqtrawl.workflow.aggregate import join_tables


def run(arguments: argparse.Namespace, team: Team) -> None:
    team.once(lambda: join_tables(arguments.tables, arguments.output))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", type=Path, nargs="+")
    parser.add_argument("output", type=Path)
    execute(run, parser.parse_args())
