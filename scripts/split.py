"""Check a query set, and cut it into batches."""

import argparse
from pathlib import Path

from seqtrawl.cli.main import execute
from seqtrawl.cli.options import positive
from seqtrawl.formats.queries import read_queries
from seqtrawl.parallel.team import Team
from seqtrawl.workflow.batches import write_batches


def run(arguments: argparse.Namespace, team: Team) -> None:
    queries = read_queries(arguments.queries, arguments.alphabet, classes=arguments.classes)
    team.once(lambda: write_batches(queries, arguments.batch_size, arguments.batches))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("queries", type=Path)
    parser.add_argument("batches", type=Path)
    parser.add_argument("--alphabet", choices=("dna", "protein"), required=True)
    parser.add_argument("--batch-size", type=positive, required=True)
    parser.add_argument("--classes", action="store_true", help="allow [AG] and . in DNA")
    execute(run, parser.parse_args())
