"""Find the words that occur more than once, the maximal matches, or the records that they join."""

import argparse
from dataclasses import fields
from pathlib import Path

from seqtrawl.cli.options import add_output, add_threads, positive
from seqtrawl.index.folder import open_index
from seqtrawl.parallel.team import Team
from seqtrawl.repeats.shared.settings import FORMATS, STRAND_CHOICES, SharedSettings
from seqtrawl.repeats.shared.stage import shared_to_file


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("index", type=Path, metavar="INDEX")
    add("-l", "--length", type=positive, required=True, metavar="M", help="of a word, from 4 up")
    add("--report", choices=FORMATS, default=SharedSettings.report, help="default: %(default)s")
    add("--strand", choices=STRAND_CHOICES, default=SharedSettings.strand, help="default: forward")
    add("--max-occurrences", type=positive, metavar="N", help="skip words with more than N places")
    add(
        "--max-matches",
        type=positive,
        default=SharedSettings.max_matches,
        metavar="N",
        help="refuse to list more than N matches (default: %(default)s)",
    )
    add("--memory", metavar="SIZE", help="the most resident memory a rank, such as 2G")
    add_output(parser, ("tsv", "paf", "npz"))
    add_threads(parser)


def run(arguments: argparse.Namespace, team: Team) -> None:
    given = {field.name: getattr(arguments, field.name) for field in fields(SharedSettings)}
    settings = SharedSettings(**given)
    shared_to_file(open_index(arguments.index), settings, arguments.output, team)
