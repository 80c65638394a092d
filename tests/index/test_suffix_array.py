"""What an index holds, against plain sorting of strings and against pydivsufsort."""

import random
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from helpers import mutate, random_text, write_fasta
from pydivsufsort import divsufsort

from seqtrawl.index import cover, memory, sort
from seqtrawl.index.build import build_index
from seqtrawl.index.folder import open_index
from seqtrawl.index.runs import sort_externally
from seqtrawl.parallel.team import Team


def stored_bases(index):
    text = index.database.text
    return (text.packed[:, None] >> np.array([6, 4, 2, 0], np.uint8) & 3).ravel()[: text.length]


def shard_suffixes(index):
    """Each shard's range, and its parts' positions end to end."""
    for shard in index.shards:
        parts = [part.suffixes for part in index.parts if part.origin == shard["start"]]
        yield shard["start"], shard["end"], np.concatenate(parts).astype(int) + shard["start"]


def check_content(index):
    bases = stored_bases(index)
    padded, depth = bases.tobytes() + bytes(1024), index.shards[0]["depth"]
    true_order = divsufsort(bases) if depth == "full" else None
    for start, end, suffixes in shard_suffixes(index):
        if depth == "full":
            expected = true_order[(start <= true_order) & (true_order < end)].tolist()
        else:
            expected = sorted(range(start, end), key=lambda at: padded[at : at + depth])
        assert suffixes.tolist() == expected

    def prefixes(positions, length):
        letters = np.frombuffer(padded, np.uint8)[positions[:, None] + np.arange(length)]
        return letters @ 4 ** np.arange(length)[::-1]

    covered = Counter()
    for part in index.parts:
        found = prefixes(part.suffixes.astype(int) + part.origin, part.prefix_length)
        edges = part.first_prefix + np.arange(len(part.lookup))
        assert part.lookup.tolist() == found.searchsorted(edges).tolist()
        assert (part.lookup[0], part.lookup[-1]) == (0, len(part.suffixes))
        assert part.first_prefix == covered[part.origin]
        covered[part.origin] += len(part.lookup) - 1
    assert set(covered.values()) == {4 ** index.parts[0].prefix_length}
    counted = np.sort(prefixes(np.arange(len(bases)), index.count_length))
    expected = counted.searchsorted(np.arange(4**index.count_length + 1))
    assert index.prefix_sums.tolist() == expected.tolist()


def awkward_text(rng, length):
    """Random stretches, runs, satellites, gaps and near copies of what came before."""
    text = random_text(rng, 1)
    while len(text) < length:
        size, at = rng.choice([5, 40, 300, length // 3 + 1]), rng.randrange(len(text))
        text += rng.choice(
            [
                random_text(rng, size),
                rng.choice("AAACGTN") * size,
                (random_text(rng, rng.choice([2, 3, 7, 171, 256])) * size)[:size],
                mutate(rng, text[at : at + size], rng.randrange(3)),
            ]
        )
    return text[:length]


def build(tmp_path, text, threads=2, **options):
    reference = write_fasta(tmp_path / "reference.fa", {"one": text})
    build_index([reference], tmp_path / "index", Team(threads), alphabet="dna", **options)
    return open_index(tmp_path / "index")


@pytest.mark.parametrize("seed", range(40))
def test_any_layout_and_depth(tmp_path, seed):
    rng = random.Random(seed)
    text = awkward_text(rng, rng.choice([1, 2, 31, 64, 65, 257, 3000, 20_000]))
    layout = {"shards": rng.choice([None, 2, 3, 7]), "parts": rng.choice([None, 2, 5, 70])}
    depth = rng.choice([None, 1, 33, 56, 57, 100, 1024, "full", "full", "full"])
    check_content(build(tmp_path, text, rng.choice([1, 3]), depth=depth, **layout))


REPETITIVE = {
    "poly-A": lambda rng: "A" * 150_000,
    "poly-T": lambda rng: "T" * 70_001,
    "A to the end": lambda rng: ("C" + "A" * 700) * 20,
    "dinucleotide": lambda rng: "AC" * 50_000,
    "period of the cover": lambda rng: random_text(rng, 256) * 300,
    "strains": lambda rng: "".join(mutate(rng, t, 3) for t in [random_text(rng, 20_000)] * 6),
    "random": lambda rng: random_text(rng, 200_000),
}


@pytest.mark.parametrize("kind", REPETITIVE)
def test_full_depth_is_the_true_suffix_array(tmp_path, kind):
    check_content(build(tmp_path, REPETITIVE[kind](random.Random(1)), depth="full"))


def test_full_depth_on_real_sequence(tmp_path):
    genomes = Path(__file__).parents[2] / "examples" / "genomes"
    references = [genomes / name for name in ("beta_globin.gb", "chr16_clone.fa", "lambda.fa")]
    build_index(references, tmp_path / "index", Team(2), depth="full", parts=3)
    check_content(open_index(tmp_path / "index"))


@pytest.mark.parametrize("period", cover.PERIODS)
def test_each_period_of_the_cover(tmp_path, monkeypatch, period):
    marks = cover.cover_marks(period)
    assert {(a - b) % period for a in marks for b in marks} == set(range(period))
    monkeypatch.setattr(sort, "choose_period", lambda *_: period)
    rng = random.Random(period)
    check_content(build(tmp_path, awkward_text(rng, 9000) * 4 + "A" * 9000, depth="full", shards=2))


@pytest.mark.parametrize("depth", [64, "full"])
@pytest.mark.parametrize("seed", range(3))
def test_heavy_prefixes_are_merged_from_runs(tmp_path, monkeypatch, seed, depth):
    monkeypatch.setattr(sort, "share_out", lambda *_: memory.Workspace(900, 700))
    rng = random.Random(seed)
    text = awkward_text(rng, 8000) + mutate(rng, "A" * 9000, 60) + "TG" * 2000
    check_content(build(tmp_path, text, depth=depth, shards=seed + 1, parts=2))


@pytest.mark.parametrize("total", [1, 99, 100, 101, 5000])
def test_external_sort_never_exceeds_its_capacity(tmp_path, total):
    keys, capacity = np.random.default_rng(total).integers(0, 7, total), 100 if total < 999 else 700

    def by_key(items):
        assert len(items) <= capacity
        return items[np.argsort(keys[items], kind="stable")]

    pieces = np.array_split(np.random.default_rng(0).permutation(total), 9)
    merged = np.concatenate(list(sort_externally(pieces, total, by_key, capacity, tmp_path)))
    assert merged.tolist() == np.argsort(keys, kind="stable").tolist()
