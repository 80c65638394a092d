"""Seeded references and queries that are hard on a search."""

from helpers import mutate, random_text, reverse_complement, write_fasta

import seqtrawl


def awkward_records(rng, size=2500):
    """Records with repeats, homopolymers, other letters, lower case, and some tiny ones."""
    family, records = random_text(rng, 160), {}
    for number in range(3):
        text = ""
        while len(text) < size // 3:
            text += rng.choice(
                [
                    random_text(rng, rng.randint(30, 200)),
                    random_text(rng, rng.randint(30, 200)),
                    random_text(rng, 60, "AAATTTCG").lower(),
                    mutate(rng, family, rng.randint(0, 15)),
                    reverse_complement(mutate(rng, family, rng.randint(0, 15))),
                    rng.choice("ACGT") * rng.randint(5, 45),
                    random_text(rng, rng.randint(2, 5)) * rng.randint(3, 12),
                    rng.choice(["N", "R", "NN", "N" * 40]),
                ]
            )
        records[f"r{number}"] = text
        records[f"tiny{number}"] = random_text(rng, rng.randint(1, 25))
    return records


def awkward_queries(rng, records, lengths, percent, indels=True):
    """Cut from anywhere, often at a record's edge or across one, then mutated and turned."""
    whole = "".join(records.values()).upper()
    edges, queries = [whole.index(text.upper()) for text in records.values()] + [len(whole)], {}
    for number, length in enumerate(lengths):
        edge = rng.choice(edges)
        start = rng.choice(
            [
                edge,
                edge - length,
                edge - rng.randint(0, length),
                *rng.choices(range(len(whole)), k=4),
            ]
        )
        text = whole[max(start, 0) :][:length]
        text = "".join(letter if letter in "ACGT" else rng.choice("ACGTN") for letter in text)
        text = mutate(rng, text or "A", rng.randint(0, length * percent // 100 + 1), indels)
        text = (text + random_text(rng, length))[:length]
        if rng.random() < 0.25:
            text = mutate(rng, text, rng.randint(1, length // 3 + 1), False, "RYSWKMBDHVNNNN")
        queries[f"q{number}"] = rng.choice([text, reverse_complement(text)])
    return queries


def build(folder, records, **layout):
    reference = write_fasta(folder / "reference.fa", records)
    return seqtrawl.build(reference, folder / "index", alphabet="dna", **layout)
