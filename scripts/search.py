"""Stage 6: find every match of one batch of queries, and total each query's hits."""

import argparse
import json
from pathlib import Path

from seqtrawl.cli.main import execute
from seqtrawl.cli.options import add_threads
from seqtrawl.index.folder import open_index
from seqtrawl.parallel.team import Team
from seqtrawl.search.hits import Hits
from seqtrawl.search.settings import SearchSettings
from seqtrawl.search.stage import search_to_file
from seqtrawl.workflow.batches import read_batch
from seqtrawl.workflow.summary import Totals


def run(arguments: argparse.Namespace, team: Team) -> None:
    index, settings = open_index(arguments.index), SearchSettings(**arguments.settings)
    count = team.once(lambda: sum(queries.size for queries in read_batch(arguments.batch)))
    totals = Totals(count, scored=settings.matrix is not None)

    def observe(hits: Hits) -> None:
        totals.add(hits.batch.first + hits.rows["query"], hits.rows["value"])

    queries = read_batch(arguments.batch)
    search_to_file(index, queries, settings, arguments.hits, team, observe=observe)
    totals.write(arguments.totals, team)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("index", "batch", "hits", "totals"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--settings", type=json.loads, required=True, metavar="JSON")
    add_threads(parser)
    execute(run, parser.parse_args())
