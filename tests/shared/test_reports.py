"""The three reports, against dictionaries of words."""

import random
from collections import defaultdict
from itertools import combinations, combinations_with_replacement

import pytest
from helpers import mutate, random_text, reverse_complement, write_fasta

import seqtrawl
from seqtrawl.index.build import build_index
from seqtrawl.parallel.team import Team
from seqtrawl.repeats.shared import clusters, detection, matches, stage


def places_by_word(records, length, both):
    places = defaultdict(list)
    for name, text in records.items():
        for at in range(len(text) - length + 1):
            word = text[at : at + length].upper()
            if set(word) <= set("ACGT"):
                least = min(word, reverse_complement(word)) if both else word
                places[least].append((name, at, "+" if word == least else "-"))
    return places


def expected_substrings(records, words, length, both):
    shared = [words[word] for word in sorted(words) if len(words[word]) > 1]
    rows = [(number, *place) for number, places in enumerate(shared, 1) for place in places]
    return rows if both else [row[:3] for row in rows]


def expected_groups(records, words, length, both):
    group = {name: {name} for name in records}
    for names in {frozenset(name for name, *_ in places) for places in words.values()}:
        joined = set().union(*(group[name] for name in names))
        group.update(dict.fromkeys(joined, joined))
    listed = [tuple(other for other in records if other in group[name]) for name in records]
    groups = dict.fromkeys(names for names in listed if len(names) > 1)
    return [(number, name) for number, names in enumerate(groups, 1) for name in names]


def expected_matches(records, words, length, both):
    """Extend every pair of places of every word, one base at a time."""
    order = {name: number for number, name in enumerate(records)}

    def base(name, at):
        letter = records[name][at : at + 1].upper() if at >= 0 else ""
        return letter if letter in ("A", "C", "G", "T") else None

    def reach(one, at, step, other, there, minus):
        """How many bases agree, going by `step` in `one`, and in `other` the way of its strand."""
        count = 0
        while letter := base(one, at + count * step):
            wanted = reverse_complement(letter) if minus else letter
            if base(other, there + count * (-step if minus else step)) != wanted:
                break
            count += 1
        return count

    found, covered = set(), set()
    for word, places in words.items():
        palindrome = both and word == reverse_complement(word)
        pairs = [(a, b, a[2] != b[2]) for a, b in combinations(places, 2)]
        pairs += [(a, b, True) for a, b in combinations_with_replacement(places, 2) if palindrome]
        for (one, at, _), (other, there, _), minus in pairs:
            if (one, at, other, there, minus) in covered:
                continue
            left = reach(one, at - 1, -1, other, there + length if minus else there - 1, minus)
            right = reach(one, at + length, 1, other, there - 1 if minus else there + length, minus)
            covered.update(
                (one, at + step, other, there - step if minus else there + step, minus)
                for step in range(-left, right + 1)
            )
            sides = [(order[one], at - left), (order[other], there - (right if minus else left))]
            found.add((*min(sides), *max(sides), "-" if minus else "+", left + length + right))
    names = list(records)
    return [(names[a], i, names[b], j, size, sign) for a, i, b, j, sign, size in sorted(found)]


ORACLES = {
    "substrings": expected_substrings,
    "groups": expected_groups,
    "matches": expected_matches,
}


def check(path, records, length, most=None, reports=ORACLES, **options):
    for strand in ("forward", "both"):
        words = places_by_word(records, length, strand == "both")
        words = {word: places for word, places in words.items() if len(places) <= (most or 1e9)}
        for report in reports:
            table = seqtrawl.shared(
                path, length, report=report, strand=strand, max_occurrences=most, **options
            )
            rows = list(zip(*(column.tolist() for column in table.values()), strict=True))
            assert rows == ORACLES[report](records, words, length, strand == "both"), (
                report,
                strand,
            )


def related_records(rng, length, count):
    """Records of about a word's length: copies, mirrors, palindromes, runs, gaps and strangers."""
    texts = [random_text(rng, 3 * length)]
    while len(texts) < count:
        source = rng.choice(texts)
        start = rng.randrange(len(source)) // 3
        piece = source[start : start + rng.choice([length - 1, length, length + 1, 3 * length])]
        half = random_text(rng, (length + rng.randrange(4)) // 2)
        text = rng.choice(
            [
                source,
                piece.lower(),
                reverse_complement(piece),
                half + reverse_complement(half),
                piece + reverse_complement(piece),
                random_text(rng, 3) + piece + rng.choice(["", "N", "NNN", "G"]) + piece,
                mutate(rng, source, 2, letters="ACGTN"),
                (rng.choice(["A", "T", "AT", "CAG"]) * 2 * length)[: length + rng.randrange(9)],
                random_text(rng, rng.randrange(1, 2 * length)),
            ]
        )
        texts.append(text[: 4 * length])
    return {f"r{number}": text for number, text in enumerate(texts)}


def build(tmp_path, records, **layout):
    reference = write_fasta(tmp_path / "reference.fa", records)
    build_index([reference], tmp_path / "index", Team(1), alphabet="dna", **layout)
    return tmp_path / "index"


def any_layout(rng):
    choices = {"shards": [1, 2, 5], "parts": [1, 3, 9], "depth": [32, 64, "full"]}
    return {name: rng.choice(values) for name, values in choices.items()}


@pytest.mark.parametrize("length", [4, 5, 8, 12, 24, 31, 32, 33, 64, 65, 130, 300])
@pytest.mark.parametrize("seed", range(2))
def test_reports_match_the_oracle(tmp_path, length, seed):
    rng = random.Random(f"{length}/{seed}")
    records = related_records(rng, length, 40 if length < 100 else 14)
    path = build(tmp_path, records, **any_layout(rng))
    check(path, records, length, threads=1 + seed)
    check(path, records, length, most=rng.choice([2, 3, 6]))


@pytest.mark.parametrize("seed", range(6))
def test_clusters_that_outgrow_every_buffer(tmp_path, monkeypatch, seed):
    monkeypatch.setattr(stage, "least_run", lambda _: 40)
    monkeypatch.setattr(stage, "LARGEST_RUN", 40)
    monkeypatch.setattr(stage, "BATCH", 60)
    monkeypatch.setattr(clusters, "BATCH", 13)
    monkeypatch.setattr(detection, "TASK_SPOTS", 300)
    monkeypatch.setattr(detection, "CHUNK", 17)
    for name, value in {"CHUNK": 64, "RUN_ROWS": 150, "SAMPLED": 4}.items():
        monkeypatch.setattr(matches, name, value)
    rng = random.Random(seed)
    length = rng.choice([6, 10, 20])
    records = related_records(rng, length, 20) | {"run": "A" * 90 + "C" + "AT" * 50 + "T" * 40}
    check(build(tmp_path, records, **any_layout(rng)), records, length, [None, 3, 60][seed % 3])


@pytest.mark.parametrize("unit", ["A", "AT", "ACGTTGCAAC" * 4 + "G"])
def test_long_tandem_arrays(tmp_path, unit):
    array = (unit * 3000)[:3000]
    records = {"one": array + "C" + array[:2500], "two": "G" + array[7:]}
    path, length = build(tmp_path, records), 2400
    for strand in ("forward", "both"):
        table = seqtrawl.shared(path, 20, report="matches", strand=strand)
        long = table["length"] >= length
        same = seqtrawl.shared(path, length, report="matches", strand=strand)
        assert all(table[name][long].tolist() == same[name].tolist() for name in table)
        for one, at, other, there, size, sign in zip(*table.values(), strict=True):
            text = records[other] if sign == "+" else reverse_complement(records[other])
            start = there if sign == "+" else len(text) - there - size
            assert records[one][at : at + size] == text[start : start + size]
            assert (records[one] + "<")[at + size] != (text + ">")[start + size]
            assert ("<" + records[one])[at] != (">" + text)[start]


@pytest.mark.parametrize("length", [16, 50])
def test_edges_at_every_distance_from_a_block(tmp_path, length):
    """Copies that end, or hold a frequent word, just around multiples of 1024 positions."""
    rng, records = random.Random(length), {}
    common, frequent = random_text(rng, 2 * length), random_text(rng, length)
    for shift in (-length - 1, -length, -length + 1, -1, 0, 1, length - 1, length, length + 1):
        shared, padding = random_text(rng, length + 3), -sum(map(len, records.values())) % 1024
        records[f"a{shift}"] = random_text(rng, padding + 2048 + shift - len(shared)) + shared
        records[f"b{shift}"] = shared + random_text(rng, 2048 - len(shared)) + frequent + shared
        records[f"b{shift}"] += random_text(rng, 1200)
    records["c"] = common + reverse_complement(common)
    path = build(tmp_path, records)
    check(path, records, length, reports=["matches"])
    check(path, records, length, most=4, reports=["matches", "substrings"])


def test_a_word_longer_than_every_record(tmp_path):
    records = {"one": "ACGTACGT", "two": "ACGTACGT"}
    check(build(tmp_path, records), records, 100_000)
