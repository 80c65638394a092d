"""Step 1: the spots of each start word, read from the index.

The index has sorted the text by its first bases, so those spots are one interval in each shard.
On the reverse strand, a word starts with u where the forward word ends in u's reverse complement.
"""

import os
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import ExitStack
from typing import NamedTuple

import numpy as np

from seqtrawl.index.folder import StoredIndex
from seqtrawl.index.prefixes import spans


class StartWord(NamedTuple):
    prefix: int
    complement: int  # the prefix's reverse complement
    length: int
    size: int  # its spots, counting those that turn out to hold no word


def choose_start_words(index: StoredIndex, longest: int, both: bool, most: int) -> list[StartWord]:
    """Prefixes in alphabetical order, each just long enough to have `most` spots or fewer."""
    sums, longest = index.prefix_sums, min(longest, index.count_length)

    def count(prefix: int, length: int) -> int:
        shift = 2 * (index.count_length - length)
        return sums.item(prefix + 1 << shift) - sums.item(prefix << shift)

    def descend(prefix: int, complement: int, length: int) -> Iterator[StartWord]:
        size = count(prefix, length) + both * count(complement, length)
        if size > most and length < longest:
            for base in range(4):
                yield from descend(
                    4 * prefix + base, 3 - base << 2 * length | complement, length + 1
                )
        elif size > 1:
            yield StartWord(prefix, complement, length, size)

    return [word for base in range(4) for word in descend(base, 3 - base, 1)]


class _OpenPart(NamedTuple):
    first: int  # prefixes
    end: int
    suffixes: int  # file descriptors
    lookup: int


class SpotReader:
    """Reads the index's files and does not map them, so that they take no resident memory."""

    def __init__(self, index: StoredIndex, length: int, both: bool, files: ExitStack) -> None:
        def descriptor(entry: dict[str, str]) -> int:
            return files.enter_context((index.path / entry["file"]).open("rb", 0)).fileno()

        self._length, self._both = length, both
        self._last = index.database.text.length - length
        self._shards = []
        for shard in index.shards:
            parts = [
                _OpenPart(
                    part["first_prefix"],
                    part["first_prefix"] + part["lookup"]["shape"][0] - 1,
                    descriptor(part["suffixes"]),
                    descriptor(part["lookup"]),
                )
                for part in shard["parts"]
            ]
            self._shards.append((shard["start"], shard["prefix_length"], parts))

    def spots(self, word: StartWord, most: int) -> Iterator[np.ndarray]:
        """The spots at which the text has room for a whole word, at most `most` at a time."""
        strands = [(word.prefix, 0), (word.complement, self._length - word.length)]
        for reverse, (prefix, back) in enumerate(strands[: 1 + self._both]):
            for origin, suffixes in self._suffixes(prefix, word.length, most):
                positions = np.add(suffixes, origin - back, dtype=np.int64)
                if positions.view(np.uint64).max() > self._last:  # a negative one is huge
                    positions = positions[(positions >= 0) & (positions <= self._last)]
                positions <<= 1
                yield positions | 1 if reverse else positions

    def _suffixes(self, prefix: int, length: int, most: int) -> Iterator[tuple[int, np.ndarray]]:
        for origin, prefix_length, parts in self._shards:
            first, end = (edge << 2 * (prefix_length - length) for edge in (prefix, prefix + 1))
            for part in parts[bisect_right(parts, first, key=lambda part: part.end) :]:
                if part.first >= end:
                    break
                low, high = (
                    int.from_bytes(os.pread(part.lookup, 4, 4 * (edge - part.first)), "little")
                    for edge in (max(first, part.first), min(end, part.end))
                )
                for start, stop in spans(low, high, most):
                    if data := os.pread(part.suffixes, 4 * (stop - start), 4 * start):
                        yield origin, np.frombuffer(data, "<u4")
