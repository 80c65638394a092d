"""From a cluster to its maximal matches: pair the members that differ leftwards, and extend."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from seqtrawl.index.ordering import common_length
from seqtrawl.index.prefixes import cut_to_fit
from seqtrawl.jit import i64, inline, kernel, u64
from seqtrawl.repeats.shared.words import (
    CONTEXT,
    EDGE,
    OPENS,
    SPOT_SHIFT,
    Words,
    is_present,
    room_around,
    to_places,
)
from seqtrawl.store.text import base_at

LONG_OVERLAP = 2048  # from here on, reusing an overlapping match beats comparing it again


class Pairing(NamedTuple):
    """Whole clusters, each in the order of its places."""

    places: np.ndarray
    contexts: np.ndarray
    clusters: np.ndarray  # each member's
    bounds: np.ndarray  # where each cluster starts, and where the last one ends
    commonest: np.ndarray  # the base that is the context of most members, in each cluster


def matches_in(words: Words, members: np.ndarray, most: int) -> Iterator[np.ndarray]:
    """Yield rows (start 1, spot of start 2, length), `most` or one cluster's size at a time.

    Each pair has a member outside its cluster's commonest context. Only those members look
    through the cluster for partners, so the work is in proportion to the pairs.
    """
    clusters = np.cumsum(members & OPENS) // OPENS - 1
    places = members >> SPOT_SHIFT
    to_places(words, places)
    order = np.lexsort((places, clusters))
    places, contexts = places[order], (members[order] & CONTEXT).astype(np.uint8)
    del members, order
    counts = np.bincount(
        clusters * (EDGE + 1) + contexts, minlength=(clusters[-1] + 1) * (EDGE + 1)
    )
    counts = counts.reshape(-1, EDGE + 1)
    sizes = counts.sum(axis=1)
    bounds = np.concatenate([[0], sizes.cumsum()])
    pairing = Pairing(places, contexts, clusters, bounds, counts[:, :EDGE].argmax(axis=1))
    seekers = np.flatnonzero(contexts != pairing.commonest[clusters])
    work = np.concatenate([[0], sizes[clusters[seekers]].cumsum()])
    for first, end in pairwise(cut_to_fit(work, 0, len(seekers), most)):
        rows = np.empty((work[end] - work[first], 3), np.int64)
        yield rows[: _pair(words, pairing, seekers[first:end], rows)]


@inline
def _extend_left(words: Words, one: int, other: int, most: int) -> int:
    """How far a match reaches back through skipped words; -1 if an earlier word starts it."""
    back = 0
    while back < most:
        if base_at(words.packed, one - back - 1) != base_at(words.packed, other - back - 1):
            break
        back += 1
        if is_present(words, one - back):
            return -1
    return back


@kernel
def _pair(words: Words, pairing: Pairing, seekers: np.ndarray, rows: np.ndarray) -> int:
    places, contexts, clusters, bounds, commonest = pairing
    packed, found = words.packed, 0
    for seeker in seekers:
        one, context, cluster = places[seeker], contexts[seeker], clusters[seeker]
        before, after = room_around(words, one)
        # The text from `reached_from` to `reached` is a copy of the seeker's start, and the seeker
        # agrees with itself `shift` further on for `recurrence` bases. A partner that lies `shift`
        # into the copy agrees for the lesser of the two, which keeps a long tandem array linear.
        reached_from = reached = shift = recurrence = i64(0)
        for partner in range(bounds[cluster], bounds[cluster + 1]):
            other, other_context = places[u64(partner)], contexts[u64(partner)]
            if (
                (other_context == context and context != EDGE)
                or (partner <= seeker and other_context != commonest[cluster])
                or min(one, other) >= words.half  # the mirror of a forward match
            ):
                continue
            other_before, other_after = room_around(words, other)
            most, known = words.length + min(after, other_after), words.length
            if reached - other > LONG_OVERLAP:
                if shift != other - reached_from:
                    shift = other - reached_from
                    recurrence = common_length(
                        packed, one, one + shift, i64(0), words.length + after
                    )
                known = max(known, min(reached - other, recurrence))
            length = common_length(packed, one, other, known, most)
            if other + length >= reached:
                reached_from, reached = other, other + length
            back = _extend_left(words, one, other, min(before, other_before))
            start, second = min(one, other) - back, max(one, other) - back
            length += back
            reverse = second >= words.half
            if reverse:
                second = 2 * words.half - second - length
            if back >= 0 and start <= second:  # on opposite strands, its mirror has them swapped
                rows[found, 0], rows[found, 1], rows[found, 2] = start, 2 * second + reverse, length
                found += 1
    return found
