"""Step 2: substring detection. Sorting a start word's spots brings equal words together."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from seqtrawl.index.ordering import BATCH, common_length, sort_by_text
from seqtrawl.index.runs import sort_externally
from seqtrawl.jit import i64, inline, kernel, u64
from seqtrawl.repeats.shared.start_words import SpotReader, StartWord
from seqtrawl.repeats.shared.words import (
    EDGE,
    OPENS,
    SPOT_SHIFT,
    Words,
    mirror,
    position_of,
    starts_word,
    stretch_at,
    to_places,
)
from seqtrawl.store.text import base_at


class Wanted(NamedTuple):
    """Which clusters to keep."""

    least: int  # members
    canonical: bool  # of a word and its reverse complement, only the lesser, with each place once
    branching: bool  # may leave out a cluster whose members all have one base as their context


class Detector(NamedTuple):
    words: Words
    reader: SpotReader
    wanted: Wanted
    capacity: int  # spots that may be sorted at once
    scratch: Path

    def members(self, word: StartWord) -> Iterator[np.ndarray]:
        """The clusters' members, in the words' order; unless `branching`, then in the spots'."""
        if word.size > self.capacity:
            yield from _of_large_clusters(self._merged(word), self.wanted.least)
        elif found := list(self.reader.spots(word, self.capacity)):
            spots = np.concatenate(found) if len(found) > 1 else found[0]
            del found
            if not self.wanted.branching:
                spots.sort()
            yield self._cluster(spots, self.wanted)

    def _cluster(self, spots: np.ndarray, wanted: Wanted) -> np.ndarray:
        """Uses up `spots`."""
        places, ends = self._sort(spots)
        return spots[: _collect(self.words, places, ends, wanted, spots)]

    def _sort(self, spots: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        to_places(self.words, spots)
        return sort_by_text(self.words.packed, spots, self.words.length)

    def _merged(self, word: StartWord) -> Iterator[np.ndarray]:
        """Every word's members, for a start word that is too large to sort at once."""

        def sort(spots: np.ndarray) -> np.ndarray:
            return self.words.spots_of(self._sort(spots)[0])

        found, last = self.reader.spots(word, BATCH), np.empty(0, np.int64)
        for spots in sort_externally(found, word.size, sort, self.capacity, self.scratch):
            # The last member goes first once more, to show whether the next one opens a cluster.
            spots = np.concatenate([last, spots])
            members = self._cluster(spots, Wanted(1, self.wanted.canonical, False))[len(last) :]
            if len(members):
                last = members[-1:] >> SPOT_SHIFT
                yield members


def _of_large_clusters(pieces: Iterable[np.ndarray], least: int) -> Iterator[np.ndarray]:
    """Keep the members of clusters of `least` or more, which may run on from piece to piece."""
    held = np.empty(0, np.int64)  # the start of a cluster that is too small so far
    for piece in pieces:
        members = np.concatenate([held, piece])
        sizes = np.diff(np.flatnonzero(members & OPENS), prepend=0, append=len(members))
        large = sizes >= least
        large[0] = True  # the rest of a cluster that has been kept
        held = members[len(members) - (0 if large[-1] else sizes[-1]) :].copy()
        yield members[np.repeat(large, sizes)]


@inline
def _against_mirror(words: Words, place: int) -> int:
    """Below, at or above zero, as the word is less than, equal to or more than its mirror."""
    other = mirror(words, place)
    same = common_length(words.packed, place, other, i64(0), words.length)
    if same == words.length:
        return 0
    return i64(base_at(words.packed, place + same)) - i64(base_at(words.packed, other + same))


@kernel
def _collect(
    words: Words, places: np.ndarray, ends: np.ndarray, wanted: Wanted, members: np.ndarray
) -> int:
    """Turn groups of equal filled text into clusters of true words. Returns the members' count."""
    end = kept = 0
    while end < len(places):
        first = end
        end = i64(ends[u64(first)])
        if end - first < wanted.least:
            continue
        order = _against_mirror(words, places[u64(first)]) if wanted.canonical else -1
        if order > 0:
            continue
        opening, contexts = kept, 0
        for at in range(first, end):
            place = places[u64(at)]
            reverse, position = place >= words.half, position_of(words, place)
            stretch = stretch_at(words, position)
            if starts_word(words, stretch, position) and not (reverse and order == 0):
                context = i64(EDGE)
                if starts_word(words, stretch, position + 1 if reverse else position - 1):
                    context = i64(base_at(words.packed, place - 1))
                members[u64(kept)] = (2 * position + reverse) << SPOT_SHIFT | context
                contexts |= 1 << context
                kept += 1
        # If all have one base before them, the word that starts there has these members too, and
        # so on leftwards up to one that branches: that cluster joins the same records, and is
        # where their maximal matches start.
        uniform = contexts < 1 << EDGE and contexts & (contexts - 1) == 0
        if kept - opening < wanted.least or (wanted.branching and uniform):
            kept = opening
        else:
            members[u64(opening)] |= OPENS
    return kept
