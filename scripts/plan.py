"""Stage 3: count prefixes, and cut the index into shards and parts."""

import argparse
from pathlib import Path

from seqtrawl.cli.main import execute
from seqtrawl.cli.options import add_threads
from seqtrawl.index.memory import parse_memory
from seqtrawl.index.plan import plan_index
from seqtrawl.parallel.team import Team
from seqtrawl.store.database import Database


def run(arguments: argparse.Namespace, team: Team) -> None:
    plan_index(
        Database.open(arguments.database),
        arguments.plan,
        team,
        shards=arguments.shards,
        parts=arguments.parts,
        memory=arguments.memory,
        depth=arguments.depth,
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("database", type=Path)
    parser.add_argument("plan", type=Path)
    parser.add_argument("--shards", type=int)
    parser.add_argument("--parts", type=int)
    parser.add_argument("--depth", type=lambda text: text if text == "full" else int(text))
    parser.add_argument("--memory", type=parse_memory)
    add_threads(parser)
    execute(run, parser.parse_args())
