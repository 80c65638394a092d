"""The on-disk format: an index that version 1 wrote, and positions past 32 bits."""

import random
import shutil
from pathlib import Path

import numpy as np
from helpers import random_text, reverse_complement, write_fasta

import seqtrawl
from seqtrawl.index.finish import finish_index
from seqtrawl.index.folder import open_index
from seqtrawl.index.plan import Layout, plan_range
from seqtrawl.index.sort import sort_parts
from seqtrawl.parallel.team import Team
from seqtrawl.store.build import build_database
from seqtrawl.store.database import Database
from seqtrawl.store.manifest import read_manifest, write_array, write_manifest
from seqtrawl.store.verify import verify

# Built with --shards 2 --parts 2 from these records. It stands for users' own: never rebuild it.
STORED = Path(__file__).with_name("format-1")
RECORDS = {
    "first": "GATTACAGGCTTAACCGGTATCGnnnnNNACGTRYacgtacgtTTTTTTTTTTGACCAGTAGGCAT",
    "second": "CCATGCCTACTGGTCAAAGATTACAGGCTTAACCGGTATCGA",
}


def test_a_stored_index_holds_what_it_did():
    verify(STORED, Team(1))
    index = open_index(STORED)
    text = index.database.text
    spans = zip(text.record_starts, text.record_ends, strict=True)
    letters = [index.database.letters(*span).decode() for span in spans]
    assert dict(zip(index.database.names.texts(), letters, strict=True)) == RECORDS

    bases = "".join(f"{byte >> shift & 3}" for byte in text.packed for shift in (6, 4, 2, 0))
    for origin, end in ((0, 54), (54, 108)):
        parts = [part for part in index.parts if part.origin == origin]
        suffixes = [origin + int(suffix) for part in parts for suffix in part.suffixes]
        assert suffixes == sorted(range(origin, end), key=lambda at: bases[at : at + 64])
    for part in index.parts:
        found = [int(bases[part.origin + at :][: part.prefix_length], 4) for at in part.suffixes]
        listed = part.first_prefix + np.repeat(
            np.arange(len(part.lookup) - 1), np.diff(part.lookup)
        )
        assert found == listed.tolist()
    assert (len(index.parts), index.prefix_sums[-1]) == (4, 108)


def test_a_stored_index_is_searched_and_extended(tmp_path):
    path = shutil.copytree(STORED, tmp_path / "index")
    query = "GATTACAGGCTTAACCGGTATCG"
    seqtrawl.add(path, [write_fasta(tmp_path / "more.fa", {"third": reverse_complement(query)})])
    hits = seqtrawl.open(path).search([query], k=0)
    found = list(zip(hits["record"], hits["start"], hits["strand"], strict=True))
    assert found == [("first", 0, "+"), ("second", 18, "+"), ("third", 0, "-")]


def move_text(folder, distance):
    """Put a database's records far along the text, after a hole in its file."""
    manifest, database = read_manifest(folder, "database"), Database.open(folder)
    arrays, packed = manifest["arrays"], database.text.packed.tobytes()
    for name in ("record_starts", "record_ends", "clean_starts", "clean_ends"):
        arrays[name] = write_array(folder, f"far_{name}", getattr(database.text, name) + distance)
    with (folder / "far_text").open("wb") as stream:
        stream.seek(distance // 4)
        stream.write(packed)
    arrays["text"] |= {"file": "far_text", "shape": [distance // 4 + len(packed)]}
    write_manifest(folder, "database", manifest | {"length": manifest["length"] + distance})
    return Database.open(folder)


def test_positions_past_32_bits(tmp_path):
    text, team, distance = random_text(random.Random(1), 40_000), Team(2), 2**32 - 10_000
    build_database([write_fasta(tmp_path / "r.fa", {"far": text})], tmp_path / "database", team)
    database, work = move_text(tmp_path / "database", distance), tmp_path / "work"
    plan_range(database, (distance, database.text.length), work, team, Layout(2, 2, 64), None, 1)
    sort_parts(database, work, work, team)
    finish_index(database, work, work, tmp_path / "index", team)

    starts = [0, 9_980, 10_000, 19_980, 20_000, 39_960]
    queries = [text[start : start + 40] for start in starts]
    hits = seqtrawl.open(tmp_path / "index").search(queries, k=1, method="pieces")
    assert hits["start"].tolist() == starts
