"""Build an index of reference sequences. A build that was stopped resumes when it is run again."""

import argparse
from pathlib import Path

from seqtrawl.cli.options import add_threads, positive
from seqtrawl.index.build import build_index
from seqtrawl.index.plan import DEFAULT_DEPTH
from seqtrawl.parallel.team import Team


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("references", nargs="+", metavar="REFERENCE", help="FASTA, GenBank, EMBL or UniProt file")
    add("-o", "--output", type=Path, required=True, metavar="INDEX", help="the folder to make")
    add("--shards", type=positive, metavar="N", help="ranges of the text (default: as needed)")
    add("--parts", type=positive, metavar="N", help="prefix ranges a shard (default: as needed)")
    add("--memory", metavar="SIZE", help="the most resident memory a rank, such as 4G")
    add(
        "--depth",
        type=lambda text: text if text == "full" else positive(text),
        metavar="N|full",
        help=f"how many bases of each suffix are sorted (default: {DEFAULT_DEPTH})",
    )
    add("--alphabet", choices=("dna", "protein"), help="default: told from the letters")
    add("--prefix-names", action="store_true", help="start each record's name with its file's")
    add_threads(parser)


def run(arguments: argparse.Namespace, team: Team) -> None:
    build_index(
        arguments.references,
        arguments.output,
        team,
        shards=arguments.shards,
        parts=arguments.parts,
        memory=arguments.memory,
        depth=arguments.depth,
        alphabet=arguments.alphabet,
        prefix_names=arguments.prefix_names,
    )
