"""Print records or regions of an index as FASTA, with the letters as they were read."""

import argparse
from pathlib import Path
from typing import BinaryIO

import numpy as np

from seqtrawl.files import open_output
from seqtrawl.index.folder import open_index
from seqtrawl.parallel.team import Team
from seqtrawl.store.database import Database
from seqtrawl.store.regions import Span, locate

LINE_LETTERS = 60
STRETCH_LETTERS = LINE_LETTERS << 14


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("index", type=Path, metavar="INDEX")
    parser.add_argument(
        "regions",
        nargs="+",
        metavar="REGION",
        help="NAME, or NAME:START-END counted from 0 and without END, as in hit tables",
    )


def run(arguments: argparse.Namespace, team: Team) -> None:
    if not team.leads:
        return
    database = open_index(arguments.index).database
    spans = [locate(database, region) for region in arguments.regions]
    with open_output(None) as out:
        for region, span in zip(arguments.regions, spans, strict=True):
            out.write(f">{region}\n".encode())
            _write_lines(out, database, span)


def _write_lines(out: BinaryIO, database: Database, span: Span) -> None:
    for start in range(span.start, span.end, STRETCH_LETTERS):
        letters = database.letters(start, min(span.end, start + STRETCH_LETTERS))
        breaks = np.arange(LINE_LETTERS, len(letters), LINE_LETTERS)
        out.write(np.insert(np.frombuffer(letters, np.uint8), breaks, ord("\n")).tobytes() + b"\n")
