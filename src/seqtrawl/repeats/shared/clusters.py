"""Step 2: substring detection. Sorting a start word's spots brings equal words together."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from seqtrawl.index.ordering import AHEAD, BATCH, common_length, sort_by_text
from seqtrawl.index.runs import sort_externally
from seqtrawl.jit import i64, inline, kernel, u64
from seqtrawl.jit.intrinsics import leading_zeros, prefetch
from seqtrawl.repeats.shared.start_words import SpotReader, StartWord
from seqtrawl.repeats.shared.words import (
    EDGE,
    NO_WORD,
    OPENS,
    SPOT_SHIFT,
    Words,
    context_at,
    mirror,
    place_of,
    position_of,
    prefetch_context,
    to_places,
)
from seqtrawl.store.text import base_at, word_at

_MIXER = 0x9E3779B97F4A7C15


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
            if self.wanted.branching:
                spots = spots[: _sift(self.words, spots)]
            else:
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
def _branches(contexts: int) -> bool:
    """Whether a cluster with this set of contexts, a bit each, matters to matches and groups.

    If all members follow one base, the word that starts at that base has them all too, and so on
    leftwards up to a word that branches. That one joins the same records and starts their matches.
    """
    return (contexts >= 1 << EDGE) | (contexts & (contexts - 1) != 0)


@kernel
def _sift(words: Words, spots: np.ndarray) -> int:
    """Move to the front the spots whose cluster may branch, and count them.

    Contexts are gathered by a hash of the word's first 64 bases. A collision only adds contexts,
    so no cluster that branches is lost, and most others need never be sorted.
    """
    count, packed, hashed = len(spots), words.packed, min(words.length, 64)
    shift, unused = leading_zeros(u64(8 * count + 1)), u64(64 - 2 * min(hashed, 32))
    slots, seen = np.empty(count, np.uint32), np.empty(count, np.uint8)
    for at in range(count):
        coming = place_of(words, spots[u64(min(at + AHEAD, count - 1))])
        prefetch_context(words, coming)
        prefetch(packed, (coming + max(0, hashed - 32) >> 2) + 8)
        place = place_of(words, spots[u64(at)])
        mixed = word_at(packed, place) >> unused
        mixed = (mixed ^ mixed >> u64(32)) * u64(_MIXER)
        mixed ^= word_at(packed, place + max(0, hashed - 32)) >> unused
        slots[u64(at)] = mixed * u64(_MIXER) >> u64(shift)
        seen[u64(at)] = (1 << context_at(words, place)) & ~(1 << NO_WORD)
    contexts = np.zeros(1 << 64 - shift, np.uint8)  # only now: the text would push it out of cache
    for at in range(count):
        contexts[slots[u64(at)]] |= seen[u64(at)]
    kept = 0
    for at in range(count):
        spots[u64(kept)] = spots[u64(at)]
        kept += _branches(i64(contexts[slots[u64(at)]]))
    return kept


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
            prefetch_context(words, places[u64(min(at + AHEAD, len(places) - 1))])
            place = places[u64(at)]
            reverse, context = place >= words.half, context_at(words, place)
            if context != NO_WORD and not (reverse and order == 0):
                spot = 2 * position_of(words, place) + reverse
                members[u64(kept)] = spot << SPOT_SHIFT | context
                contexts |= 1 << context
                kept += 1
        if kept - opening < wanted.least or (wanted.branching and not _branches(i64(contexts))):
            kept = opening
        else:
            members[u64(opening)] |= OPENS
    return kept
