"""Find tandem repeats: exact runs, approximate arrays, or the arrays of one motif."""

import argparse
from dataclasses import fields

from seqtrawl.cli.options import add_output, add_threads, positive
from seqtrawl.files import refuse_overwrite
from seqtrawl.parallel.team import Team
from seqtrawl.repeats.tandem import settings
from seqtrawl.repeats.tandem.settings import FORMATS, TandemSettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "source", metavar="SOURCE", help="an index, a sequence file, or - for a pipe"
    )
    parser.add_argument(
        "--max-period",
        type=positive,
        default=settings.MAX_PERIOD,
        metavar="N",
        help="the longest repeated unit (default: %(default)s)",
    )
    parser.add_argument(
        "--min-length",
        type=positive,
        metavar="N",
        help=f"the shortest array (default: {settings.MIN_LENGTH}, "
        f"or {settings.MIN_MOTIF_LENGTH} with --motif)",
    )
    parser.add_argument(
        "--error-rate",
        default=settings.ERROR_RATE,
        metavar="F",
        help="the most edits a base; 0 lists every exact run (default: %(default)s)",
    )
    parser.add_argument(
        "--min-score",
        type=positive,
        metavar="S",
        help="the least score, which is length - period - 4 * edits "
        f"(default: {settings.MIN_SCORE}, or half of --min-length if that is less)",
    )
    parser.add_argument(
        "--metric",
        choices=settings.METRICS,
        default="edit",
        help="hamming allows no insertion or deletion (default: %(default)s)",
    )
    parser.add_argument(
        "--motif", metavar="CAG", help="find only this motif's arrays, on both strands"
    )
    add_output(parser, FORMATS)
    add_threads(parser)


def run(arguments: argparse.Namespace, team: Team) -> None:
    from seqtrawl.formats.tables import output_format
    from seqtrawl.repeats.tandem.stage import tandem_to_file
    from seqtrawl.store.source import open_source

    chosen = TandemSettings(
        **{field.name: getattr(arguments, field.name) for field in fields(TandemSettings)}
    )
    output_format(arguments.output, FORMATS)
    refuse_overwrite(arguments.output, [arguments.source])
    with open_source(arguments.source, team, arguments.output) as database:
        tandem_to_file(database, chosen, arguments.output, team)
