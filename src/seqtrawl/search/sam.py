"""Hits as SAM records.

A query's first best hit is primary and the others are secondary; a query with none is unmapped.
Every record carries the query's letters, so that tools such as `samtools calmd` can check it.
"""

from typing import NamedTuple

import numpy as np

import seqtrawl
from seqtrawl.align.ends import MATCH
from seqtrawl.align.patterns import COMPLEMENTS, LETTERS_BY_MASK
from seqtrawl.errors import SeqtrawlError, UsageError
from seqtrawl.formats.batch import one_letter_a_place
from seqtrawl.formats.printing import NEWLINE, TAB, put_byte, put_bytes, put_integer, put_string
from seqtrawl.formats.strings import SLACK, Strings
from seqtrawl.formats.tables import Column, Labels, format_rows
from seqtrawl.jit import i64, inline, kernel, u64
from seqtrawl.search.hits import RUN_BYTES, Hits, put_cigar
from seqtrawl.store.database import Database

LONGEST_RECORD = (1 << 31) - 1
REVERSE, SECONDARY = 16, 256
_FIXED_BYTES = 128  # of a record: its numbers, tabs and tag names
_PHRASES = Strings.of(
    [
        "\t255\t",
        "\t*\t0\t0\t",
        "\t4\t*\t0\t0\t*\t*\t0\t0\t",
        "\tNM:i:",
        "\tNH:i:",
        "\tAS:i:",
        "\tXP:Z:",
        "\tXC:i:1",
    ]
)
_NO_QUALITY, _NO_MATE, _UNMAPPED, _EDITS, _HITS, _SCORE, _PAM, _CUT = range(8)
_NONE = Strings.of([])

# Anything but an IUPAC letter, such as a score query's `.`, is N.
_SAME, _COMPLEMENT = np.full((2, 256), ord("N"), np.uint8)
for _mask in range(1, 16):
    _SAME[ord(LETTERS_BY_MASK[_mask])] = ord(LETTERS_BY_MASK[_mask])
    _COMPLEMENT[ord(LETTERS_BY_MASK[_mask])] = ord(LETTERS_BY_MASK[COMPLEMENTS[_mask]])


class _Source(NamedTuple):
    names: Strings
    letters: Strings
    qualities: Strings  # no strings, if there are none
    records: Strings
    pams: Strings  # likewise
    phrases: Strings
    scored: bool


def sam_header(database: Database) -> bytes:
    if database.alphabet != "dna":
        raise UsageError("SAM and BAM cannot hold proteins; write .tsv or .bed")
    lengths = database.text.record_ends - database.text.record_starts
    if lengths.max(initial=0) > LONGEST_RECORD:
        name = database.names.text(int(lengths.argmax()))
        raise SeqtrawlError(f"record {name} is too long for SAM and BAM; write .tsv or .bed")
    filled = np.flatnonzero(lengths)  # SAM has no empty records
    columns: list[Column] = ["@SQ\tSN:", Labels(database.names, filled), "LN:", lengths[filled]]
    lines = format_rows(columns, ["", "\t", "", "\n"])
    program = f"@PG\tID:seqtrawl\tPN:seqtrawl\tVN:{seqtrawl.__version__}\n"
    return b"@HD\tVN:1.6\tSO:unsorted\tGO:query\n" + lines + program.encode()


def sam_records(hits: Hits, records: Strings, scored: bool) -> memoryview:
    batch, rows = hits.batch, hits.rows
    letters = one_letter_a_place(batch.letters) if scored else batch.letters
    source = _Source(
        batch.names,
        letters,
        batch.qualities or _NONE,
        records,
        hits.pams or _NONE,
        _PHRASES,
        scored,
    )
    repeated = batch.names.lengths + letters.lengths * (2 if batch.qualities else 1) + _FIXED_BYTES
    spare = np.empty(2 * int(repeated.max()), np.uint8)
    size = repeated @ np.maximum(np.bincount(rows["query"], minlength=batch.size), 1)
    size += (records.offsets[rows["record"] + 1] - records.offsets[rows["record"]]).sum()
    size += RUN_BYTES * rows["runs"].sum() + source.pams.offsets[-1]
    out = np.empty(size + SLACK, np.uint8)
    return out[: _print(source, rows, hits.operations, hits.totals, hits.cut, spare, out)].data


@inline
def _put_name(out: np.ndarray, at: int, names: Strings, query: int) -> int:
    end = put_string(out, at, names, query)
    for place in range(at, end):  # SAM keeps @ for its header
        out[u64(place)] = ord("_") if out[u64(place)] == ord("@") else out[u64(place)]
    return end


@inline
def _put_letters(out: np.ndarray, at: int, source: _Source, query: int, reverse: bool) -> int:
    """The SEQ and QUAL fields."""
    start, end = source.letters.offsets[query], source.letters.offsets[query + 1]
    for row in range(end - start):
        if reverse:
            out[u64(at + row)] = _COMPLEMENT[source.letters.data[u64(end - 1 - row)]]
        else:
            out[u64(at + row)] = _SAME[source.letters.data[u64(start + row)]]
    at = put_byte(out, at + end - start, TAB)
    if len(source.qualities.offsets) == 1:
        return put_byte(out, at, ord("*"))
    start, end = source.qualities.offsets[query], source.qualities.offsets[query + 1]
    for row in range(end - start):
        out[u64(at + row)] = source.qualities.data[u64(end - 1 - row if reverse else start + row)]
    return at + end - start


@inline
def _edits(operations: np.ndarray, row: np.record) -> int:
    count = 0
    for run in range(row.first_run, row.first_run + row.runs):
        count += (operations[run] >> 4) * (operations[run] & 15 != MATCH)
    return count


@kernel
def _print(
    source: _Source,
    rows: np.ndarray,
    operations: np.ndarray,
    totals: np.ndarray,
    cut: np.ndarray,
    spare: np.ndarray,
    out: np.ndarray,
) -> int:
    phrases, half = source.phrases, len(spare) >> 1
    at = number = i64(0)
    for query in range(len(totals)):
        name_start = at
        if totals[query] == 0:
            at = put_string(out, _put_name(out, at, source.names, query), phrases, i64(_UNMAPPED))
            at = put_byte(out, _put_letters(out, at, source, query, at < 0), NEWLINE)
        name_end = size = spelt = 0  # each strand's letters are spelt once, in its half of `spare`
        while number < len(rows) and rows[number].query == query:
            row = rows[number]
            if name_end:
                at = put_bytes(out, at, out, name_start, name_end)
            else:
                at = name_end = _put_name(out, at, source.names, query)
            flag = i64(REVERSE * row.strand + SECONDARY * (not row.primary))
            at = put_byte(out, put_integer(out, put_byte(out, at, TAB), flag), TAB)
            at = put_byte(out, put_string(out, at, source.records, row.record), TAB)
            at = put_string(out, put_integer(out, at, row.start + 1), phrases, i64(_NO_QUALITY))
            at = put_string(out, put_cigar(out, at, operations, row), phrases, i64(_NO_MATE))
            letters = half * row.strand
            if not spelt >> row.strand & 1:
                spelt |= 1 << row.strand
                size = _put_letters(spare, letters, source, query, row.strand == 1) - letters
            at = put_bytes(out, at, spare, letters, letters + size)
            edits = _edits(operations, row) if source.scored else i64(row.value)
            at = put_integer(out, put_string(out, at, phrases, i64(_EDITS)), edits)
            at = put_integer(out, put_string(out, at, phrases, i64(_HITS)), totals[query])
            if source.scored:
                at = put_integer(out, put_string(out, at, phrases, i64(_SCORE)), i64(row.value))
            if len(source.pams.offsets) > 1:
                at = put_string(out, put_string(out, at, phrases, i64(_PAM)), source.pams, number)
            if cut[query]:
                at = put_string(out, at, phrases, i64(_CUT))
            at = put_byte(out, at, NEWLINE)
            number += 1
    return at
