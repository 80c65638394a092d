"""A hit's alignment as three lines of text."""

import re
from typing import NamedTuple

MOST_COLUMNS = 300
_COMPLEMENT = str.maketrans("ACGTRYKMBDHV[]", "TGCAYRMKVHDB][")
_QUERY_POSITION = re.compile(r"\[[^\]]*\]|.")
_MARKS = {"=": "|", "X": "\u00d7", "I": " ", "D": " "}


class Alignment(NamedTuple):
    query: str
    marks: str
    reference: str
    columns: int  # in all; only the first MOST_COLUMNS are drawn


def draw(query: str, reference: str, cigar: str, strand: str) -> Alignment:
    """`reference` is forward text, and the query is turned to match. A letter class shows as ?."""
    if strand == "-":
        query = query.translate(_COMPLEMENT)[::-1]
    steps = [(int(count), operation) for count, operation in re.findall(r"(\d+)([=XID])", cigar)]
    operations = "".join(operation * min(count, MOST_COLUMNS) for count, operation in steps)
    operations = operations[:MOST_COLUMNS]
    ours = (found[0] if len(found[0]) == 1 else "?" for found in _QUERY_POSITION.finditer(query))
    theirs = iter(reference)
    return Alignment(
        "".join("-" if operation == "D" else next(ours, " ") for operation in operations),
        "".join(_MARKS[operation] for operation in operations),
        "".join("-" if operation == "I" else next(theirs, " ") for operation in operations),
        sum(count for count, _ in steps),
    )
