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
from seqtrawl.jit.intrinsics import load_word, prefetch
from seqtrawl.store.database import Database
from seqtrawl.store.manifest import read_array
from seqtrawl.store.text import PADDING_BYTES, base_at

SPOT_SHIFT, OPENS, CONTEXT, EDGE, NO_WORD = 4, 8, 7, 4, 5
BLOCK_BITS = 10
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
    present: np.ndarray  # bit p + 1, lowest first: a word that is not skipped starts at position p
    plain: np.ndarray  # for each block: all its bits, and those beside it, are set

    @classmethod
    def of(cls, database: Database, length: int, both: bool) -> "Words":
        text = database.text
        long = text.clean_ends - text.clean_starts >= length
        starts = np.append(text.clean_starts[long], _BEYOND)
        ends = np.append(text.clean_ends[long], _BEYOND)
        blocks = np.arange(0, text.length + 1, 1 << BLOCK_BITS)
        nearest = ends.searchsorted(blocks, "right")
        plain = (starts[nearest] < blocks) & (blocks + (1 << BLOCK_BITS) + length <= ends[nearest])
        present = np.zeros(text.length // 8 + 16, np.uint8)
        _set_bits(present, starts[:-1] + 1, ends[:-1] - length + 2)
        return cls(
            _doubled(database) if both else load_text(database, 0, text.length),
            int(length),
            4 * len(text.packed),
            starts,
            ends,
            text.record_ends.searchsorted(starts, "right"),
            nearest,
            present,
            plain,
        )

    def spots_of(self, places: np.ndarray) -> np.ndarray:
        mirrored = 2 * self.half - self.length - places
        return np.where(places < self.half, 2 * places, 2 * mirrored + 1)

    def skip(self, positions: np.ndarray) -> None:
        """From now on, take no word to start at these positions."""
        bits = positions + 1
        np.bitwise_and.at(self.present, bits >> 3, ~(1 << (bits & 7)).astype(np.uint8))
        for beside in (-1, 1):
            self.plain[np.maximum(positions + beside, 0) >> BLOCK_BITS] = False

    def records_at(self, positions: np.ndarray) -> np.ndarray:
        records = np.empty(len(positions), np.int64)
        _find_records(self, np.ascontiguousarray(positions), records)
        return records


def words_bytes(database: Database, both: bool) -> int:
    """The memory that `Words` takes, with the tables of the database that it and a report read."""
    text = database.text
    bits = 3 + 2 * both
    tables = 64 * len(text.clean_starts) + 64 * len(text.record_starts) + len(database.names.data)
    return text.length * bits // 8 + 40 * (text.length >> BLOCK_BITS) + tables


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
def _presence(words: Words, position: int) -> int:
    """The bits of the position before this one, of this one, and of the next."""
    if words.plain[u64(position) >> u64(BLOCK_BITS)]:  # saves a cache miss in most of a genome
        return 7
    return i64(load_word(words.present, position >> 3) >> u64(position & 7) & u64(7))


@inline
def is_present(words: Words, place: int) -> bool:
    return _presence(words, position_of(words, place)) & 2 != 0


@inline
def context_at(words: Words, place: int) -> int:
    """The context of the word at a place, or NO_WORD."""
    bits = _presence(words, position_of(words, place))
    earlier = bits & 1 if place < words.half else bits & 4
    base = i64(base_at(words.packed, max(0, place - 1)))
    return (base if earlier else EDGE) if bits & 2 else NO_WORD


@inline
def prefetch_context(words: Words, place: int) -> None:
    prefetch(words.packed, (place - 1) >> 2)
    position = position_of(words, place)
    prefetch(words.present, 0 if words.plain[u64(position) >> u64(BLOCK_BITS)] else position >> 3)


@inline
def room_around(words: Words, place: int) -> tuple[int, int]:
    """How many bases of its stretch lie before and after a word, on the word's own strand."""
    position = position_of(words, place)
    stretch = u64(stretch_at(words, position))
    below, above = position - words.starts[stretch], words.ends[stretch] - words.length - position
    return (below, above) if place < words.half else (above, below)


@kernel
def _set_bits(bits: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> None:
    for at in range(len(starts)):
        first, last = starts[at] >> 3, (ends[at] - 1) >> 3
        head, tail = 0xFF << (starts[at] & 7), 0xFF >> (-ends[at] & 7)
        bits[first] |= head & tail if first == last else head
        for byte in range(first + 1, last):
            bits[u64(byte)] = 0xFF
        bits[last] |= head & tail if first == last else tail


@kernel
def _find_records(words: Words, positions: np.ndarray, records: np.ndarray) -> None:
    for at in range(len(positions)):
        records[u64(at)] = words.records[u64(stretch_at(words, i64(positions[u64(at)])))]


@kernel
def to_places(words: Words, spots: np.ndarray) -> None:
    """Turn spots into places, in place."""
    for at in range(len(spots)):
        spots[u64(at)] = place_of(words, spots[u64(at)])
