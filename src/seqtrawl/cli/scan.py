"""Find every exact match of each pattern, with no index."""

import argparse
from collections.abc import Iterator
from itertools import chain, islice

from seqtrawl.cli.options import add_output, add_threads
from seqtrawl.errors import UsageError
from seqtrawl.files import refuse_overwrite
from seqtrawl.formats.batch import QueryBatch
from seqtrawl.formats.query_sources import any_queries
from seqtrawl.formats.tables import output_format
from seqtrawl.parallel.team import Team
from seqtrawl.search.periodic.stage import scan_to_file
from seqtrawl.search.settings import CHOICES
from seqtrawl.search.writers import FORMATS
from seqtrawl.store.source import open_source


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "source", metavar="SOURCE", help="an index, a sequence file, or - for a pipe"
    )
    parser.add_argument("patterns", metavar="PATTERNS", nargs="?", help="a file, or - for a pipe")
    parser.add_argument(
        "-q", "--query", action="append", metavar="SEQUENCE", help="a pattern; may be repeated"
    )
    parser.add_argument(
        "--strand",
        choices=CHOICES["strand"],
        default="both",
        help="which strands to search (default: %(default)s)",
    )
    add_output(parser, FORMATS)
    add_threads(parser)


def run(arguments: argparse.Namespace, team: Team) -> None:
    if (arguments.patterns is None) == (arguments.query is None):
        raise UsageError("give either a file of patterns or -q SEQUENCE")
    if arguments.source == arguments.patterns == "-":
        raise UsageError("the source and the patterns cannot both come from standard input")
    output_format(arguments.output, FORMATS)
    refuse_overwrite(arguments.output, filter(None, [arguments.source, arguments.patterns]))
    patterns: Iterator[QueryBatch] = iter(())
    if team.leads:  # a fault in the first patterns shows before a large source is read
        patterns = any_queries(arguments.query or arguments.patterns)
        patterns = chain(list(islice(patterns, 1)), patterns)
    with open_source(arguments.source, team, arguments.output) as database:
        scan_to_file(database, patterns, arguments.output, team, strand=arguments.strand)
