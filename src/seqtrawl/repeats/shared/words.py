"""The words of a text: where they may lie, on one strand or on both.

For both strands, the text's reverse complement is laid after it, so that one forward sort finds
everything. There are two ways to say where a word is:

- a *place* is where it starts in that doubled text;
- a *spot* is its lowest position on the forward strand, times two, plus one on the reverse strand.

A *member* of a cluster is `spot << 4 | OPENS, on the first of its cluster | context`. The context
is the base before the word, on the word's own strand, or EDGE if no word starts one base earlier.
"""

from typing import NamedTuple

import numpy as np

from seqtrawl.formats.strings import frozen
from seqtrawl.index.memory import load_text
from seqtrawl.index.prefixes import spans
from seqtrawl.jit import i64, inline, kernel, u64
from seqtrawl.store.database import Database
from seqtrawl.store.manifest import read_array
from seqtrawl.store.text import PADDING_BYTES, base_at

SPOT_SHIFT, OPENS, CONTEXT, EDGE, NO_WORD = 4, 8, 7, 4, 5
BLOCK_BITS = 9
_BEYOND = 1 << 62
_COPIED_BYTES = 1 << 20
_REVERSE_COMPLEMENT = np.array(
    [sum((3 - (byte >> 2 * at & 3)) << 6 - 2 * at for at in range(4)) for byte in range(256)],
    np.uint8,
)


class Words(NamedTuple):
    packed: np.ndarray
    length: int  # of a word
    half: int  # places from here on are on the reverse strand
    starts: np.ndarray  # the clean stretches that hold a word, and a last one beyond the text
    ends: np.ndarray
    records: np.ndarray  # each stretch's
    nearest: np.ndarray  # for each block of positions, the first stretch that ends after its start
    skipped: np.ndarray  # a bit for each position whose word is too frequent; or empty

    @classmethod
    def of(cls, database: Database, length: int, both: bool) -> "Words":
        text = database.text
        long = text.clean_ends - text.clean_starts >= length
        starts = np.append(text.clean_starts[long], _BEYOND)
        ends = np.append(text.clean_ends[long], _BEYOND)
        blocks = np.arange(0, text.length + 1, 1 << BLOCK_BITS)
        tables = (
            starts,
            ends,
            text.record_ends.searchsorted(starts, "right"),
            ends.searchsorted(blocks, "right"),
            np.empty(0, np.uint8),
        )
        packed = _doubled(database) if both else load_text(database, 0, text.length)
        return cls(packed, int(length), 4 * len(text.packed), *map(frozen, tables))

    def spots_of(self, places: np.ndarray) -> np.ndarray:
        mirrored = 2 * self.half - self.length - places
        return np.where(places < self.half, 2 * places, 2 * mirrored + 1)

    def records_at(self, positions: np.ndarray) -> np.ndarray:
        records = np.empty(len(positions), np.int64)
        _find_records(self, np.ascontiguousarray(positions), records)
        return records


def words_bytes(database: Database, both: bool, skipping: bool) -> int:
    """The memory that `Words` takes, with the tables of the database that it and a report read."""
    text = database.text
    bits = 2 + 2 * both + skipping
    tables = 64 * len(text.clean_starts) + 64 * len(text.record_starts) + len(database.names.data)
    return text.length * bits // 8 + 16 * (text.length >> BLOCK_BITS) + tables


def _doubled(database: Database) -> np.ndarray:
    size = len(database.text.packed)
    doubled = np.zeros(2 * size + PADDING_BYTES, np.uint8)
    forward, backward = doubled[:size], doubled[size : 2 * size][::-1]
    for start, end in spans(0, size, _COPIED_BYTES):  # the mapping would stay resident as well
        forward[start:end] = read_array(database.folder, database.arrays["text"], start, end)
        backward[start:end] = _REVERSE_COMPLEMENT.take(forward[start:end])
    return frozen(doubled)


@inline
def mirror(words: Words, place: int) -> int:
    """The place of the word's reverse complement."""
    return 2 * words.half - words.length - place


@inline
def position_of(words: Words, place: int) -> int:
    return place if place < words.half else mirror(words, place)


@inline
def place_of(words: Words, spot: int) -> int:
    return mirror(words, spot >> 1) if spot & 1 else spot >> 1


@inline
def stretch_at(words: Words, position: int) -> int:
    """The first stretch that ends after a position."""
    stretch = words.nearest[u64(position) >> u64(BLOCK_BITS)]
    while words.ends[u64(stretch)] <= position:
        stretch += 1
    return stretch


@inline
def is_skipped(words: Words, position: int) -> bool:
    return len(words.skipped) > 0 and words.skipped[u64(position >> 3)] >> (position & 7) & 1 == 1


@inline
def _starts_word(words: Words, stretch: int, position: int) -> bool:
    inside = words.starts[u64(stretch)] <= position <= words.ends[u64(stretch)] - words.length
    return inside and not is_skipped(words, position)


@inline
def context_at(words: Words, place: int) -> int:
    """The context of the word at a place, or NO_WORD."""
    position = position_of(words, place)
    stretch = stretch_at(words, position)
    if not _starts_word(words, stretch, position):
        return NO_WORD
    if not _starts_word(words, stretch, position - 1 if place < words.half else position + 1):
        return EDGE
    return i64(base_at(words.packed, place - 1))


@inline
def room_around(words: Words, place: int) -> tuple[int, int]:
    """How many bases of its stretch lie before and after a word, on the word's own strand."""
    position = position_of(words, place)
    stretch = u64(stretch_at(words, position))
    below, above = position - words.starts[stretch], words.ends[stretch] - words.length - position
    return (below, above) if place < words.half else (above, below)


@kernel
def _find_records(words: Words, positions: np.ndarray, records: np.ndarray) -> None:
    for at in range(len(positions)):
        records[u64(at)] = words.records[u64(stretch_at(words, i64(positions[u64(at)])))]


@kernel
def to_places(words: Words, spots: np.ndarray) -> None:
    """Turn spots into places, in place."""
    for at in range(len(spots)):
        spots[u64(at)] = place_of(words, spots[u64(at)])
