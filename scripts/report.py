"""Write one HTML page about a whole run."""

import argparse
import json
from pathlib import Path

from seqtrawl.cli.main import execute
from seqtrawl.parallel.team import Team
from seqtrawl.report.inputs import QuerySet, Run
from seqtrawl.report.page import write_report
from seqtrawl.workflow.jobs import COSTS


def run(arguments: argparse.Namespace, team: Team) -> None:
    results = arguments.page.parent

    def labelled(kind: str) -> dict[str, Path]:
        return {
            " / ".join(table.relative_to(results / kind).with_suffix("").parts): table
            for table in arguments.tables
            if table.is_relative_to(results / kind)
        }

    query_sets = {}
    for (name, settings), queries in zip(arguments.sets.items(), arguments.queries, strict=True):
        folder = results / "hits" / name
        hits = {table.stem: table for table in arguments.tables if table.parent == folder}
        query_sets[name] = QuerySet(queries, settings, results / "summary" / f"{name}.tsv", hits)
    jobs = {stage: sorted((results / "benchmarks" / stage).rglob("*.tsv")) for stage in COSTS}
    whole = Run(
        indexes={index.name: index for index in arguments.indexes},
        query_sets=query_sets,
        shared=labelled("shared"),
        tandem=labelled("tandem"),
        scan=labelled("scan"),
        benchmarks={stage: files for stage, files in jobs.items() if files and stage != "report"},
        settings=arguments.config,
    )
    team.once(lambda: write_report(whole, arguments.page))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("page", type=Path, help="in the folder of results")
    for name in ("--indexes", "--tables", "--queries"):
        parser.add_argument(name, type=Path, nargs="*", required=True)
    for name in ("--sets", "--config"):
        parser.add_argument(name, type=json.loads, required=True, metavar="JSON")
    execute(run, parser.parse_args())
