"""Find every match of each query, within a distance or above a score."""

import argparse
import sys
from dataclasses import fields

from seqtrawl.cli.options import add_output, add_threads, positive
from seqtrawl.errors import UsageError
from seqtrawl.files import refuse_overwrite
from seqtrawl.index.folder import open_index
from seqtrawl.parallel.team import Team
from seqtrawl.search.settings import CHOICES, SearchSettings
from seqtrawl.search.stage import load_queries, search_to_file
from seqtrawl.search.writers import FORMATS

_CHOICE_HELP = {
    "metric": "edit counts mismatches and indels, hamming mismatches alone",
    "strand": "which strands to search",
    "report": "one hit a place, every end, or only each query's best places",
    "method": "how to select candidates; every method finds the same hits",
    "ambiguous": "whether a query's IUPAC letter matches the bases that it stands for",
    "pam_side": "which end of the query the PAM abuts: 3 for Cas9, 5 for Cas12a",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("index", metavar="INDEX")
    parser.add_argument("queries", metavar="QUERIES", nargs="?", help="a file, or - for a pipe")
    parser.add_argument(
        "-q", "--query", action="append", metavar="SEQUENCE", help="a query; may be repeated"
    )
    distance = parser.add_argument_group("search by distance")
    distance.add_argument("-k", type=int, metavar="N", help="the most errors in a hit")
    distance.add_argument("--error-rate", metavar="F", help="k = floor(F x the query's length)")
    distance.add_argument("--pam", metavar="NGG", help="report only the sites that abut this motif")
    score = parser.add_argument_group("search by score")
    score.add_argument("--matrix", metavar="NAME|FILE", help="such as BLOSUM62, or an NCBI file")
    score.add_argument("--gap", type=int, metavar="S", help="the score of each gap position")
    score.add_argument("--min-score", type=int, metavar="S", help="the lowest score of a hit")
    score.add_argument("--min-score-ratio", metavar="F", help="the same, as a share of the highest")
    for name, choices in CHOICES.items():
        group = distance if name in ("metric", "ambiguous", "pam_side") else parser
        group.add_argument(
            f"--{name.replace('_', '-')}",
            choices=choices,
            default=choices[0],
            help=f"{_CHOICE_HELP[name]} (default: %(default)s)",
        )
    amount = parser.add_mutually_exclusive_group()
    amount.add_argument("--count", action="store_true", help="only count hits, at each distance")
    amount.add_argument(
        "--max-hits",
        type=positive,
        metavar="N",
        help="keep each query's best N, and mark it if cut",
    )
    parser.add_argument("--stats", action="store_true", help="show work and time by phase")
    add_output(parser, FORMATS)
    add_threads(parser)


def run(arguments: argparse.Namespace, team: Team) -> None:
    if (arguments.queries is None) == (arguments.query is None):
        raise UsageError("give either a file of queries or -q SEQUENCE")
    settings = SearchSettings(
        **{field.name: getattr(arguments, field.name) for field in fields(SearchSettings)}
    )
    refuse_overwrite(arguments.output, filter(None, [arguments.queries, settings.matrix]))
    index = open_index(arguments.index)
    queries = load_queries(arguments.query or arguments.queries, index, settings)
    stats = search_to_file(index, queries, settings, arguments.output, team, count=arguments.count)
    if arguments.stats and team.leads:
        sys.stderr.write(stats.describe())
