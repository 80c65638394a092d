"""Reference sequences: the records of one source, checked against one alphabet."""

from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from seqtrawl.errors import SeqtrawlError
from seqtrawl.files import StrPath
from seqtrawl.formats.letters import (
    REFERENCE_ALPHABETS,
    SAMPLE_LETTERS,
    check_alphabet,
    detect_alphabet,
    first_foreign,
    misfit,
)
from seqtrawl.formats.records import RECORD_NAME_BYTES, InputError, Records, check_names, shown
from seqtrawl.formats.sequences import read_records
from seqtrawl.formats.streams import source_name


class Reference(NamedTuple):
    source: str  # the file's name, for messages
    alphabet: str
    stretches: Iterator[Records]


def read_reference(source: StrPath, alphabet: str | None = None) -> Reference:
    """Start to read a source. With no alphabet given, its first letters decide."""
    check_alphabet(alphabet)
    name = source_name(source)
    stretches = read_records(source, alphabet, queries=False)
    first: list[Records] = []
    for records in stretches:
        first.append(records)
        if sum(len(seen.letters) for seen in first) >= SAMPLE_LETTERS:
            break
    if not any(len(records.letters) for records in first):
        raise SeqtrawlError(f"{name}: its records have no letters; check that it is complete")
    sample = np.concatenate([records.letters[:SAMPLE_LETTERS] for records in first])
    if not (alphabet := alphabet or detect_alphabet(sample)):
        problem = "could be DNA or protein; say which with --alphabet dna or --alphabet protein"
        raise SeqtrawlError(f"{name}: {problem}")
    return Reference(name, alphabet, _checked(chain(first, stretches), name, alphabet))


def _checked(stretches: Iterator[Records], source: str, alphabet: str) -> Iterator[Records]:
    name, line, start = "", 0, 0  # of the open record; its start counts from this stretch
    for records in stretches:
        check_names(records, source, RECORD_NAME_BYTES)
        at = first_foreign(records.letters, REFERENCE_ALPHABETS[alphabet])
        reached = len(records.letters) if at is None else at
        if (last := int(np.searchsorted(records.starts, reached, "right")) - 1) >= 0:
            name, line, start = records.names.text(last), records.lines[last], records.starts[last]
        if at is not None:
            symbol = chr(records.letters[at])
            cause = f"{symbol!r} is not a base; remove it, or use --alphabet protein for proteins"
            cause = cause if symbol.isalpha() or symbol == "*" else misfit(symbol)
            raise InputError(
                source, line, f"record {shown(name)}, letter {at - start + 1}: {cause}"
            )
        start -= len(records.letters)
        yield records
