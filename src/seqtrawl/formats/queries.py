"""Queries, from a file or from strings, checked and handed over in batches."""

import logging
from collections.abc import Iterable, Iterator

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
    first = empty = 0
    first_empty = ""
    for records, offsets in _whole_records(stretches, source, batch_letters):
        check_names(records, source, QUERY_NAME_BYTES)
        _check_letters(records, source, allowed)
        if alphabet == "protein" and not first:
            _refuse_dna(records.letters, source)
        if not (filled := offsets[1:] > offsets[:-1]).all():
            number = int(filled.argmin())
            where = f"{shown(records.names.text(number))} ({place(source, records.lines[number])})"
            first_empty, empty = first_empty or where, empty + int((~filled).sum())
        whole = _as_batch(records, offsets, filled, alphabet, first, source)
        for start, end in _cuts(whole.letters.offsets, batch_letters):
            yield whole.between(start, end)
        first += whole.size
    if not first and source != GIVEN:
        raise SeqtrawlError(f"{source}: has no query with any letters; check that it is complete")
    if empty:
        log.warning("warning: skipped %d empty queries, first %s", empty, first_empty)


def _cuts(offsets: np.ndarray, batch_letters: int) -> Iterator[tuple[int, int]]:
    start, count = 0, len(offsets) - 1
    while start < count:
        end = min(count, int(np.searchsorted(offsets, offsets[start] + max(1, batch_letters))))
        yield start, end
        start = end


def _whole_records(
    stretches: Iterator[Records], source: str, batch_letters: int
) -> Iterator[tuple[Records, np.ndarray]]:
    """Regroup stretches so that no record is split. Each comes with its records' offsets."""
    held: list[Records] = []
    size = 0  # letters held
    open_length = 0  # of the last record held
    enough = max(batch_letters, SAMPLE_LETTERS)
    for records in stretches:
        cut = int(records.starts[0]) if len(records.starts) else len(records.letters)
        open_length += cut
        if open_length > QUERY_LETTERS:
            break  # `_joined` refuses it, and the rest is never read
        if size + cut >= enough and len(records.starts):
            ending, records = _split(records, cut)
            yield _joined([*held, ending], source)
            held, size = [], 0
        if len(records.starts):
            open_length = len(records.letters) - int(records.starts[-1])
        held.append(records)
        size += len(records.letters)
    if open_length > QUERY_LETTERS:
        held.append(records)
    if held:
        yield _joined(held, source)


def _split(records: Records, cut: int) -> tuple[Records, Records]:
    """The letters before the first start, and the rest."""
    letters, starts, names, lines, qualities = records
    before, after = (None, None) if qualities is None else (qualities[:cut], qualities[cut:])
    return (
        Records(letters[:cut], starts[:0], names.between(0, 0), lines[:0], before),
        Records(letters[cut:], starts - cut, names, lines, after),
    )


def _joined(stretches: list[Records], source: str) -> tuple[Records, np.ndarray]:
    letters = _chained([(records.letters, records.starts) for records in stretches])
    names = _chained(
        [(data[: ends[-1]], ends[:-1]) for data, ends in (records.names for records in stretches)]
    )
    size, lines = letters.offsets[-1], np.concatenate([records.lines for records in stretches])
    for number in np.flatnonzero(letters.lengths > QUERY_LETTERS)[:1]:
        raise InputError(
            source,
            lines[number],
            f"query {shown(names.text(number))} is over {QUERY_LETTERS:,} letters long;"
            " cut it up, or check that queries and reference are not swapped",
        )
    scores = [records.qualities for records in stretches if records.qualities is not None]
    qualities = None
    if len(scores) == len(stretches):
        qualities = np.concatenate([*scores, np.zeros(SLACK, np.uint8)])
    starts = letters.offsets[:-1]
    return Records(letters.data[:size], starts, names, lines, qualities), letters.offsets


def _chained(pieces: list[tuple[np.ndarray, np.ndarray]]) -> Strings:
    """Join pairs of bytes and the starts of strings in them."""
    origins = np.cumsum([0, *(len(data) for data, _ in pieces)])
    starts = [starts + origin for (_, starts), origin in zip(pieces, origins, strict=False)]
    joined = np.concatenate([*(data for data, _ in pieces), np.zeros(SLACK, np.uint8)])
    return Strings.wrap(joined, np.concatenate([*starts, origins[-1:]]))


def _check_letters(records: Records, source: str, allowed: str) -> None:
    if (at := first_foreign(records.letters, allowed)) is None:
        return
    number = int(np.searchsorted(records.starts, at, "right")) - 1
    symbol = chr(records.letters[at])
    cause = misfit(records.letters[at : at + 2].tobytes().decode("latin-1"))
    if symbol.isascii() and (symbol.isalpha() or symbol == "*"):
        cause = (
            f"{symbol!r} is not a base; write N for any base, or search proteins in a protein index"
        )
    where = f"query {shown(records.names.text(number))}, letter {at - records.starts[number] + 1}"
    raise InputError(source, records.lines[number], f"{where}: {cause}")


def _refuse_dna(letters: np.ndarray, source: str) -> None:
    """Every base is also a residue, but peptides are not spelled with all four and no more."""
    *bases, unknown = count_letters(letters, "A", "C", "G", "TU", "N")
    if all(bases) and TELLING_BASES <= sum(bases) + unknown == min(len(letters), SAMPLE_LETTERS):
        problem = (
            "the letters are DNA and the index holds proteins; translate them, or use a DNA index"
        )
        raise SeqtrawlError(f"{source}: {problem}")


def _as_batch(
    records: Records, offsets: np.ndarray, kept: np.ndarray, alphabet: str, first: int, source: str
) -> QueryBatch:
    names = records.names
    if not kept.all():
        offsets = np.append(offsets[:-1][kept], offsets[-1])
        data = names.data[: names.offsets[-1]][np.repeat(kept, names.lengths)]
        names = Strings.wrap(data, np.cumsum(np.append(0, names.lengths[kept])))
    letters = Strings.wrap(_upper_case(frozen(records.letters), alphabet == "dna"), offsets)
    qualities = None if records.qualities is None else Strings.wrap(records.qualities, offsets)
    return QueryBatch(names, letters, qualities, first, source)


@kernel
def _upper_case(letters: np.ndarray, dna: bool) -> np.ndarray:
    upper = np.empty(len(letters) + SLACK, np.uint8)
    uracil = u8(ord("T") if dna else ord("U"))
    for at in range(len(letters)):
        letter = u8(letters[at] - CASE_BIT) if letters[at] >= ord("a") else letters[at]
        upper[at] = uracil if letter == ord("U") else letter
    for at in range(len(letters), len(upper)):
        upper[at] = 0
    return upper
