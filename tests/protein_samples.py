"""Records and queries for the tests of scored search and of updates."""

from helpers import mutate, random_text, reverse_complement


def families(rng, letters, size, longest):
    """Records of all lengths that hold altered copies of each other, and runs of few letters."""
    records, text = {}, random_text(rng, longest, letters)
    while len(text) < size:
        length = rng.choice([1, 3, 10, 60, 200, longest])
        kind, start = rng.random(), rng.randrange(len(text))
        if kind < 0.45:
            record = mutate(rng, text[start : start + length], length // 8, letters=letters)
        else:
            record = random_text(rng, length, letters if kind < 0.9 else rng.sample(letters, 2))
        records[f"r{len(records)}"] = record
        text += record
    return records


def queries_from(rng, records, letters, lengths, oracle, classes=True):
    """Altered pieces of the text, some of which run over a record's end."""
    text, queries = "".join(records.values()).upper().replace("X", "N"), {}
    for length in lengths:
        start = rng.randrange(len(text) - length)
        query = mutate(
            rng, text[start : start + length], rng.randint(0, length // 4), letters=letters
        )
        if oracle.dna:
            query = query.replace("U", "T")
            query = rng.choice([query, reverse_complement(query)])
        if classes and rng.random() < 0.4:
            forms = ["{}"] * 6 + [".", f"[{{}}{rng.choice(letters)}]"]
            query = "".join(rng.choice(forms).format(letter) for letter in query)
        if not oracle.matches_everywhere(query):
            queries[f"q{len(queries)}"] = query
    return queries


def rows_of(table):
    return list(zip(*(column.tolist() for column in table.values()), strict=True))
