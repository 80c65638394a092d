"""Stage 7: write each query's count of hits and best distance or score in each genome."""

import argparse
from pathlib import Path

from seqtrawl.cli.main import execute
from seqtrawl.parallel.team import Team
from seqtrawl.workflow.summary import write_summary


def run(arguments: argparse.Namespace, team: Team) -> None:
    totals = {genome: arguments.totals / genome for genome in arguments.genomes}
    team.once(lambda: write_summary(arguments.batches, totals, arguments.scored, arguments.output))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    parser.add_argument("--batches", type=Path, nargs="+", required=True)
    parser.add_argument("--totals", type=Path, required=True, help="has a folder for each genome")
    parser.add_argument("--genomes", nargs="+", required=True)
    parser.add_argument("--scored", action="store_true")
    execute(run, parser.parse_args())
