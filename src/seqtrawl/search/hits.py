"""Hits in the order of the table, and the table's columns."""

from typing import NamedTuple

import numpy as np

from seqtrawl.align.ends import CIGAR_LETTERS, INSERTION, POSITION_BITS, Alignments, Ends
from seqtrawl.formats.batch import QueryBatch
from seqtrawl.formats.printing import put_byte, put_integer
from seqtrawl.formats.strings import SLACK, Strings
from seqtrawl.formats.tables import STRANDS, Column, Labels
from seqtrawl.jit import i64, inline, kernel, u64
from seqtrawl.jit.intrinsics import store_word
from seqtrawl.search.quota import COST_BITS, Quota
from seqtrawl.search.settings import SearchSettings
from seqtrawl.store.text import Text, count_up_to

HIT = np.dtype(
    [
        ("start", np.int64),  # within the record
        ("end", np.int64),
        ("record", np.int64),
        ("first_run", np.int64),  # its CIGAR is `operations[first_run : first_run + runs]`
        ("runs", np.int32),
        ("query", np.int32),  # within the batch
        ("value", np.int32),  # the distance or the score
        ("strand", np.uint8),
        ("primary", np.bool_),  # the first of its query's best hits
    ],
    align=True,
)
RUN_BYTES = 10  # of a CIGAR run in print
_LETTERS = np.frombuffer(CIGAR_LETTERS.ljust(16).encode(), np.uint8)
_SHORT_RUNS = np.array(
    [f"{length}{letter:c}" for length in range(100) for letter in _LETTERS.tolist()], "S4"
).view("<u4")


class Hits(NamedTuple):
    """The hits of some queries, or those of one query in some range of the text."""

    batch: QueryBatch
    rows: np.ndarray  # HIT
    operations: np.ndarray  # uint32: length << 4 | operation
    totals: np.ndarray  # int64, by query: its hits, here and in other ranges
    cut: np.ndarray  # bool, by query: whether --max-hits left some out
    pams: Strings | None = None  # by row


def arrange(
    text: Text, loci: Ends, alignments: Alignments, classes: np.ndarray, quota: Quota
) -> np.ndarray:
    """The rows that a quota allows, in order. `classes` holds each locus's place in the quota."""
    keys = loci.queries << POSITION_BITS | alignments.starts
    rows = np.empty(loci.size, HIT)
    allowed, leading = quota.allowed.counts.copy(), quota.leading.copy()
    order = np.argsort(keys, kind="stable")
    return rows[: _arrange(text, loci, alignments, keys, order, classes, allowed, leading, rows)]


@kernel
def _arrange(
    text: Text,
    loci: Ends,
    alignments: Alignments,
    keys: np.ndarray,
    order: np.ndarray,
    classes: np.ndarray,
    allowed: np.ndarray,
    leading: np.ndarray,
    rows: np.ndarray,
) -> int:
    starts, operations, offsets = alignments
    tails = np.empty(len(order), np.int64)  # 2 * end + strand, which orders equal starts
    for locus in range(len(order)):
        end = starts[locus]
        for run in range(offsets[locus], offsets[locus + 1]):
            end += (operations[u64(run)] >> 4) * (operations[u64(run)] & 15 != INSERTION)
        tails[locus] = 2 * end + (loci.keys[locus] >> POSITION_BITS & 1)
    for at in range(1, len(order)):
        while (
            at
            and keys[order[at]] == keys[order[at - 1]]
            and tails[order[at]] < tails[order[at - 1]]
        ):
            order[at], order[at - 1] = order[at - 1], order[at]
            at -= 1
    count = record = 0
    for locus in order:
        if allowed[classes[locus]]:
            allowed[classes[locus]] -= 1
            end = i64(tails[locus] >> 1)
            if not text.record_starts[record] < end <= text.record_ends[record]:
                record = min(count_up_to(text.record_ends, end - 1), len(text.record_ends) - 1)
            row, origin = rows[count], text.record_starts[record]
            row.record, row.start, row.end = record, starts[locus] - origin, end - origin
            row.first_run, row.runs = offsets[locus], offsets[locus + 1] - offsets[locus]
            row.query, row.strand = keys[locus] >> POSITION_BITS, tails[locus] & 1
            row.value, row.primary = loci.ranks[locus] >> 1, leading[classes[locus]]
            leading[classes[locus]] = False
            count += 1
    return count


@inline
def put_cigar(out: np.ndarray, at: int, operations: np.ndarray, row: np.record) -> int:
    for run in range(row.first_run, row.first_run + row.runs):
        operation = operations[u64(run)]
        if operation < len(_SHORT_RUNS):
            store_word(out, at, _SHORT_RUNS[operation])
            at += 2 + (operation >= 10 << 4)
        else:
            at = put_integer(out, at, i64(operation >> 4))
            at = put_byte(out, at, _LETTERS[u64(operation & 15)])
    return at


@kernel
def _print_cigars(
    rows: np.ndarray, operations: np.ndarray, out: np.ndarray, offsets: np.ndarray
) -> None:
    for at in range(len(rows)):
        offsets[at + 1] = put_cigar(out, offsets[at], operations, rows[at])


def cigars(hits: Hits) -> Strings:
    out = np.empty(RUN_BYTES * int(hits.rows["runs"].sum()) + SLACK, np.uint8)
    offsets = np.zeros(len(hits.rows) + 1, np.int64)
    _print_cigars(hits.rows, hits.operations, out, offsets)
    return Strings.wrap(out, offsets)


def hit_columns(settings: SearchSettings) -> list[str]:
    names = ["query", "record", "start", "end", "strand", settings.measure, "cigar"]
    return names + ["pam"] * bool(settings.pam) + ["cut"] * bool(settings.max_hits)


def hit_table(hits: Hits, records: Strings, settings: SearchSettings) -> dict[str, Column]:
    rows, each = hits.rows, np.arange(len(hits.rows))
    columns: list[Column] = [
        Labels(hits.batch.names, rows["query"].astype(np.int64)),
        Labels(records, rows["record"]),
        rows["start"],
        rows["end"],
        Labels(STRANDS, rows["strand"].astype(np.int64)),
        rows["value"],
        Labels(cigars(hits), each),
    ]
    if hits.pams:
        columns.append(Labels(hits.pams, each))
    if settings.max_hits:
        columns.append(hits.cut[rows["query"]])
    return dict(zip(hit_columns(settings), columns, strict=True))


def no_hits(settings: SearchSettings) -> dict[str, np.ndarray]:
    """The API's result when there is not even a query."""
    numbers = ("start", "end", settings.measure, "cut")
    return {
        name: np.empty(0, np.int64 if name in numbers else object) for name in hit_columns(settings)
    }


def count_columns(settings: SearchSettings) -> list[str]:
    return ["query", settings.measure, "hits"]


def count_table(
    batch: QueryBatch, quotas: list[Quota], top_scores: np.ndarray | None, settings: SearchSettings
) -> dict[str, Column]:
    """A row for each distance up to k; or for the top score, and each other that has a hit."""
    found, counts = map(np.concatenate, zip(*(quota.allowed for quota in quotas), strict=True))
    sizes = settings.limits(batch) + 1 if top_scores is None else np.ones(batch.size, np.int64)
    firsts = (np.arange(batch.size) << COST_BITS) - (sizes.cumsum() - sizes)
    classes = np.union1d(np.repeat(firsts, sizes) + np.arange(sizes.sum()), found[counts > 0])
    hits = np.zeros(len(classes), np.int64)
    np.add.at(hits, classes.searchsorted(found[counts > 0]), counts[counts > 0])
    queries, costs = np.divmod(classes, 1 << COST_BITS)
    values = costs if top_scores is None else top_scores[queries] - costs
    columns: list[Column] = [Labels(batch.names, queries), values, hits]
    return dict(zip(count_columns(settings), columns, strict=True))
