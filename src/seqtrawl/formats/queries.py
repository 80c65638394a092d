"""Queries, from a file or from strings, checked and handed over in batches."""

import logging
from collections.abc import Iterable, Iterator
from typing import NoReturn

import numpy as np

from seqtrawl.errors import SeqtrawlError
from seqtrawl.files import StrPath
from seqtrawl.formats.batch import QueryBatch
from seqtrawl.formats.entries import Entry, gather
from seqtrawl.formats.letters import (
    CASE_BIT,
    CLASS_MARKS,
    QUERY_ALPHABETS,
    SAMPLE_LETTERS,
    check_alphabet,
    count_letters,
    first_foreign,
    misfit,
)
from seqtrawl.formats.records import (
    QUERY_LETTERS,
    QUERY_NAME_BYTES,
    InputError,
    Records,
    check_names,
    chosen,
    place,
    shown,
)
from seqtrawl.formats.sequences import read_records
from seqtrawl.formats.streams import source_name
from seqtrawl.formats.strings import SLACK, Strings, frozen
from seqtrawl.jit import kernel, u8

BATCH_LETTERS = 1 << 21
TELLING_BASES = 15  # fewer letters than this may spell a peptide and DNA alike
GIVEN = "the given queries"
log = logging.getLogger(__name__)


def read_queries(
    source: StrPath,
    alphabet: str = "dna",
    batch_letters: int = BATCH_LETTERS,
    *,
    classes: bool = False,
) -> Iterator[QueryBatch]:
    """Batches of whole queries, each ending with the query that reaches `batch_letters`.

    Protein queries may hold `[`, `]` and `.`, and with `classes` DNA queries may too. Whether
    they are well placed is for the caller to check.
    """
    check_alphabet(alphabet)
    stretches = read_records(source, alphabet, queries=True)
    return _batches(stretches, source_name(source), alphabet, batch_letters, classes)


def given_queries(
    pairs: Iterable[tuple[str, str]],
    alphabet: str = "dna",
    batch_letters: int = BATCH_LETTERS,
    *,
    classes: bool = False,
) -> Iterator[QueryBatch]:
    """As `read_queries`, from pairs of name and sequence."""
    check_alphabet(alphabet)
    stretches = gather(_given_entries(pairs), GIVEN)
    return _batches(stretches, GIVEN, alphabet, batch_letters, classes)


def _given_entries(pairs: Iterable[tuple[str, str]]) -> Iterator[Entry]:
    for name, text in pairs:
        if not text.strip():
            raise SeqtrawlError(f"{GIVEN}: query {shown(name)} is empty; give its letters")
        yield Entry(0, name, text)


def _batches(
    stretches: Iterator[Records], source: str, alphabet: str, batch_letters: int, classes: bool
) -> Iterator[QueryBatch]:
    allowed = QUERY_ALPHABETS[alphabet] + CLASS_MARKS * (classes or alphabet == "protein")
    first, empty, first_empty = 0, 0, ""
    for group in _whole_records(stretches, source, max(batch_letters, SAMPLE_LETTERS)):
        queries = _joined(group, alphabet, first, source)
        lines = np.concatenate([records.lines for records in group])
        _check_letters(queries, lines, allowed)
        if alphabet == "protein" and not first:
            _refuse_dna(queries)
        if len(unfilled := np.flatnonzero(queries.letters.lengths == 0)):
            name, line = queries.names.text(unfilled[0]), lines[unfilled[0]]
            first_empty = first_empty or f"{shown(name)} ({place(source, line)})"
            queries, empty = _without_empty(queries), empty + len(unfilled)
        yield from _cut(queries, batch_letters)
        first += queries.size
    if not first and source != GIVEN:
        raise SeqtrawlError(f"{source}: has no query with any letters; check that it is complete")
    if empty:
        log.warning("warning: skipped %d empty queries, first %s", empty, first_empty)


def _whole_records(
    stretches: Iterator[Records], source: str, enough: int
) -> Iterator[list[Records]]:
    """Group stretches, splitting them where need be, so that each group has whole records."""
    held: list[Records] = []
    size = open_length = 0  # letters held, and those of the last record
    for records in stretches:
        check_names(records, source, QUERY_NAME_BYTES)
        cut = int(records.starts[0]) if len(records.starts) else len(records.letters)
        if open_length + cut > QUERY_LETTERS:
            yield [*held, records]  # which is refused, so the rest is never read
        open_length += cut
        if len(records.starts):
            open_length = len(records.letters) - int(records.starts[-1])
            if size + cut >= enough:
                ending, records = _split(records, cut)
                yield [*held, ending]
                held, size = [], 0
        held.append(records)
        size += len(records.letters)
    if held:
        yield held


def _split(records: Records, cut: int) -> tuple[Records, Records]:
    """The letters before the first start, and the rest."""
    letters, starts, names, lines, qualities = records
    before, after = (None, None) if qualities is None else (qualities[:cut], qualities[cut:])
    return (
        Records(letters[:cut], starts[:0], names.between(0, 0), lines[:0], before),
        Records(letters[cut:], starts - cut, names, lines, after),
    )


def _joined(group: list[Records], alphabet: str, first: int, source: str) -> QueryBatch:
    offsets = _chained([(records.starts, len(records.letters)) for records in group])
    letters, at = np.empty(offsets[-1] + SLACK, np.uint8), 0
    for records in group:
        _copy_upper_case(frozen(records.letters), letters[at:], alphabet == "dna")
        at += len(records.letters)
    letters[at:] = 0
    labels = [records.names for records in group]
    names = Strings.wrap(
        np.concatenate([data[: ends[-1]] for data, ends in labels]),
        _chained([(ends[:-1], ends[-1]) for _, ends in labels]),
    )
    scores = [records.qualities for records in group if records.qualities is not None]
    qualities = None
    if len(scores) == len(group):
        qualities = Strings.wrap(np.concatenate([*scores, letters[at:]]), offsets)
    return QueryBatch(names, Strings.wrap(letters, offsets), qualities, first, source)


def _chained(pieces: list[tuple[np.ndarray, int]]) -> np.ndarray:
    """The offsets of strings whose pieces, each given by its starts and size, lie end to end."""
    origins = np.cumsum([0, *(size for _, size in pieces)])
    shifted = [starts + origins[number] for number, (starts, _) in enumerate(pieces)]
    return np.concatenate([*shifted, origins[-1:]])


@kernel
def _copy_upper_case(letters: np.ndarray, out: np.ndarray, dna: bool) -> None:
    uracil = u8(ord("T") if dna else ord("U"))
    for at in range(len(letters)):
        letter = u8(letters[at] - CASE_BIT) if letters[at] >= ord("a") else letters[at]
        out[at] = uracil if letter == ord("U") else letter


def _check_letters(queries: QueryBatch, lines: np.ndarray, allowed: str) -> None:
    data, offsets = queries.letters

    def refuse(number: int, problem: str) -> NoReturn:
        name = shown(queries.names.text(number))
        raise InputError(queries.source, lines[number], f"query {name}{problem}")

    for number in np.flatnonzero(queries.letters.lengths > QUERY_LETTERS)[:1]:
        fix = "cut it up, or check that queries and reference are not swapped"
        refuse(number, f" is over {QUERY_LETTERS:,} letters long; {fix}")
    if (at := first_foreign(data[: offsets[-1]], allowed)) is not None:
        number = int(np.searchsorted(offsets, at, "right")) - 1
        text = data[at : at + 2].tobytes().decode("latin-1")
        cause = misfit(text)
        if text[0] in QUERY_ALPHABETS["protein"]:
            cause = f"{text[0]!r} is not a base; write N for any base, or use a protein index"
        refuse(number, f", letter {at - offsets[number] + 1}: {cause}")


def _refuse_dna(queries: QueryBatch) -> None:
    """Every base is also a residue, but peptides are not spelled with all four and no more."""
    sample = queries.letters.data[: min(queries.letters.offsets[-1], SAMPLE_LETTERS)]
    *bases, unknown = count_letters(sample, "A", "C", "G", "TU", "N")
    if all(bases) and TELLING_BASES <= sum(bases) + unknown == len(sample):
        problem = "the letters are DNA and the index holds proteins; translate them first"
        raise SeqtrawlError(f"{queries.source}: {problem}")


def _without_empty(queries: QueryBatch) -> QueryBatch:
    kept = queries.letters.lengths > 0
    offsets = frozen(queries.letters.offsets[np.append(kept, True)])
    return queries._replace(
        names=chosen(queries.names, kept),
        letters=queries.letters._replace(offsets=offsets),
        qualities=queries.qualities._replace(offsets=offsets) if queries.qualities else None,
    )


def _cut(queries: QueryBatch, batch_letters: int) -> Iterator[QueryBatch]:
    start, offsets = 0, queries.letters.offsets
    while start < queries.size:
        end = int(np.searchsorted(offsets[:-1], offsets[start] + max(1, batch_letters)))
        yield queries.between(start, end)
        start = end
