"""Options that several commands share."""

import argparse
from pathlib import Path


def positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"needs a whole number from 1 up, not {text!r}")
    return int(text)


def add_threads(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-t", "--threads", type=positive, metavar="N", help="threads a rank (default: all CPUs)"
    )


def add_output(parser: argparse.ArgumentParser, formats: tuple[str, ...]) -> None:
    endings = ", ".join(f".{name}" for name in formats)
    parser.add_argument(
        "-o",
        "--output",
        type=lambda text: None if text == "-" else Path(text),
        metavar="FILE",
        help=f"where to write; the ending picks the format: {endings} (default: TSV to the screen)",
    )
