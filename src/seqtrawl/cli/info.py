"""Describe an index, as a table of properties."""

import argparse
from collections.abc import Iterable
from pathlib import Path

from seqtrawl.index.folder import StoredIndex, open_index
from seqtrawl.parallel.team import Team
from seqtrawl.store.manifest import entries, size_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("index", type=Path, metavar="INDEX")
    parser.add_argument(
        "--records", action="store_true", help="list each record's name and length instead"
    )


def run(arguments: argparse.Namespace, team: Team) -> None:
    index = open_index(arguments.index)
    if team.leads:
        for row in _records(index) if arguments.records else _properties(index).items():
            print(*row, sep="\t")


def _records(index: StoredIndex) -> Iterable[tuple[str, object]]:
    text = index.database.text
    yield "record", "length"
    lengths = (text.record_ends - text.record_starts).tolist()
    yield from zip(index.database.names.texts(), lengths, strict=True)


def _properties(index: StoredIndex) -> dict[str, object]:
    database, text = index.database, index.database.text
    letters = int((text.record_ends - text.record_starts).sum())
    rows: dict[str, object] = {
        "property": "value",
        "alphabet": database.alphabet,
        "records": database.names.size,
        "letters": letters,
    }
    if database.alphabet == "dna":
        rows["ambiguous_letters"] = letters - int((text.clean_ends - text.clean_starts).sum())
        rows["shards"] = len(index.shards)
        rows["parts"] = _joined(len(shard["parts"]) for shard in index.shards)
        rows["depth"] = _joined(shard["depth"] for shard in index.shards)
        rows["lookup_length"] = _joined(shard["prefix_length"] for shard in index.shards)
    else:
        rows["trees"] = len(index.trees)
        rows["height"] = _joined(len(tree.level_bounds()) - 1 for tree in index.trees)
    rows["bytes"] = sum(map(size_of, entries([database.arrays, index.sections])))
    return rows


def _joined(values: Iterable[object]) -> str:
    """One value if all shards or trees agree, and otherwise each one's."""
    listed = list(map(str, values))
    return ",".join(listed[:1] if len(set(listed)) == 1 else listed)
