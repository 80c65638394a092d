"""Stage 1: parse and check one reference file."""

import argparse
from pathlib import Path

from seqtrawl.cli.main import execute
from seqtrawl.errors import SeqtrawlError
from seqtrawl.parallel.team import Team
from seqtrawl.store.ingest import ingest, open_piece


def run(arguments: argparse.Namespace, team: Team) -> None:
    team.once(lambda: ingest(arguments.reference, arguments.piece, arguments.alphabet))
    # The jobs were laid out for DNA unless the sheet said otherwise.
    if not arguments.alphabet and open_piece(arguments.piece).alphabet != "dna":
        raise SeqtrawlError(
            f"{arguments.reference}: holds proteins; put protein in the genome sheet's"
            " alphabet column"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reference", type=Path)
    parser.add_argument("piece", type=Path)
    parser.add_argument("--alphabet", choices=("dna", "protein"))
    execute(run, parser.parse_args())
