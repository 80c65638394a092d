"""The true order of suffixes, through a difference-cover sample.

The sample is the positions whose remainder by `period` is a mark of the cover. For any two
positions, some step below `period` takes both into the sample. So once the sample's suffixes are
ranked, two suffixes that agree for `period` bases are ordered by comparing two ranks.

Sample number i is the position `i // len(marks) * period + marks[i % len(marks)]`.
"""

from contextlib import nullcontext
from functools import cache
from itertools import count, pairwise
from threading import Lock
from typing import NamedTuple

import numpy as np

from seqtrawl.index.ordering import AHEAD, BATCH, bases_at, pivot_between, sort_by_text
from seqtrawl.jit import i64, inline, kernel, u64
from seqtrawl.jit.intrinsics import prefetch, trailing_zeros
from seqtrawl.parallel.team import Team

PERIODS = (256, 1024, 4096)  # a longer one takes less memory and more time
SMALL_GROUP = 48  # up to here an insertion sort beats a call to NumPy
_LOW_HALF = 0xFFFFFFFF


class Cover(NamedTuple):
    length: int  # of the text
    marks: np.ndarray
    slots: np.ndarray  # by remainder: how many marks lie before it
    meetings: np.ndarray  # by difference d: a mark m such that m + d is a mark too
    ranks: np.ndarray  # uint32, by sample number


@cache
def cover_marks(period: int) -> np.ndarray:
    """A Wichmann ruler that measures every distance up to half of `period`."""

    def ruler(r: int) -> list[int]:
        rulers = (
            [1] * r + [r + 1] + [2 * r + 1] * r + [4 * r + 3] * s + [2 * r + 2] * (r + 1) + [1] * r
            for s in count()
        )
        return next(gaps for gaps in rulers if 2 * sum(gaps) >= period)

    gaps = min(map(ruler, range(16)), key=len)
    return np.cumsum([0, *gaps])


def sample_size(length: int, period: int) -> int:
    marks = cover_marks(period)
    return length // period * len(marks) + int(marks.searchsorted(length % period))


def rank_sample(packed: np.ndarray, length: int, period: int, team: Team) -> Cover:
    """Rank the sample on this rank's threads: by `period` bases, and then by prefix doubling."""
    marks = cover_marks(period)
    slots, meetings = marks.searchsorted(np.arange(period)), np.zeros(period, np.int64)
    meetings[(marks[None, :] - marks[:, None]) % period] = marks[:, None]
    size = sample_size(length, period)
    cover = Cover(length, marks, slots, meetings, np.empty(size, np.uint32))

    # An entry is a key in the high half and a sample number in the low. The key is at first 16
    # bases, and later a rank: the place in `entries` of the first sample that is equal so far.
    entries = np.empty(size, np.uint64)
    _enter_sample(packed, cover, entries)
    entries.sort()
    cuts = np.unique(entries.searchsorted(entries[::BATCH] & ~np.uint64(_LOW_HALF))).tolist()
    one_large_batch = Lock()

    def name(span: tuple[int, int]) -> np.ndarray:
        batch = entries[span[0] : span[1]]
        with one_large_batch if len(batch) > 2 * BATCH else nullcontext():
            places = np.empty(len(batch), np.int64)
            _locate(cover, batch, places)
            return batch[: _name(cover, *sort_by_text(packed, places, period), span[0], batch)]

    def order(share: list[np.ndarray]) -> None:
        for tied in share:
            for first, end in _order_by_later_rank(cover.ranks, tied, step).tolist():
                tied[first:end].sort()

    def rerank(share: list[np.ndarray]) -> list[np.ndarray]:
        return [tied[: _rerank(cover.ranks, tied)] for tied in share]

    ties, step = list(team.map(name, pairwise([*cuts, size]))), len(marks)
    while ties := [tied for tied in ties if len(tied)]:
        shares = [ties[at :: 4 * team.threads] for at in range(4 * team.threads)]
        team.run(order, shares)  # reads all ranks, so none may change until it is done
        ties, step = [tied for share in team.map(rerank, shares) for tied in share], 2 * step
    return cover


@inline
def _number_of(cover: Cover, position: int) -> int:
    period = len(cover.slots)
    block = position >> trailing_zeros(u64(period))
    return block * len(cover.marks) + cover.slots[u64(position & (period - 1))]


@inline
def _position_of(cover: Cover, number: int) -> int:
    block, slot = u64(number) // u64(len(cover.marks)), u64(number) % u64(len(cover.marks))
    return i64(block) * len(cover.slots) + cover.marks[slot]


@kernel
def _enter_sample(packed: np.ndarray, cover: Cover, entries: np.ndarray) -> None:
    for number in range(len(entries)):
        key = bases_at(packed, _position_of(cover, number), i64(16))
        entries[u64(number)] = key << u64(32) | u64(number)


@kernel
def _locate(cover: Cover, entries: np.ndarray, places: np.ndarray) -> None:
    for at in range(len(entries)):
        places[u64(at)] = _position_of(cover, i64(entries[u64(at)] & u64(_LOW_HALF)))


@kernel
def _name(cover: Cover, places: np.ndarray, ends: np.ndarray, base: int, tied: np.ndarray) -> int:
    """Give each group its rank, and list in `tied` the entries that share theirs."""
    first = kept = 0
    while first < len(places):
        end = i64(ends[u64(first)])
        for at in range(first, end):
            number = u64(_number_of(cover, places[u64(at)]))
            cover.ranks[number] = base + first
            tied[u64(kept)] = u64(base + first) << u64(32) | number
            kept += end - first > 1
        first = end
    return kept


@inline
def _key_end(entries: np.ndarray, first: int, end: int) -> int:
    """Where the entries from `first` on stop having the same key."""
    at = first + 1
    while at < end and entries[u64(at)] ^ entries[u64(first)] <= u64(_LOW_HALF):
        at += 1
    return at


@kernel
def _order_by_later_rank(ranks: np.ndarray, tied: np.ndarray, step: int) -> np.ndarray:
    """Key each group by the rank `step` samples on. Sort the small ones; return the others."""
    large = np.empty((len(tied) // SMALL_GROUP + 1, 2), np.int64)
    first = found = 0
    while first < len(tied):
        end = _key_end(tied, i64(first), len(tied))
        for at in range(first, end):
            prefetch(ranks, i64(tied[u64(min(at + AHEAD, len(tied) - 1))] & u64(_LOW_HALF)) + step)
            number = i64(tied[u64(at)] & u64(_LOW_HALF))
            # Suffixes that end within the step come before all others, the shortest first.
            left = len(ranks) - 1 - number
            key = left if left < step else step + i64(ranks[u64(number + step)])
            entry, hole = u64(key) << u64(32) | u64(number), at
            while end - first <= SMALL_GROUP and hole > first and tied[u64(hole - 1)] > entry:
                tied[u64(hole)] = tied[u64(hole - 1)]
                hole -= 1
            tied[u64(hole)] = entry
        large[found, 0], large[found, 1] = first, end
        found += end - first > SMALL_GROUP
        first = end
    return large[:found]


@kernel
def _rerank(ranks: np.ndarray, tied: np.ndarray) -> int:
    """Split each group where its keys change, and move the entries still tied to the front."""
    group = key = u64(-1)
    rank = next_rank = u64(0)
    kept = size = 0
    for at in range(len(tied)):
        prefetch(ranks, tied[u64(min(at + AHEAD, len(tied) - 1))] & u64(_LOW_HALF))
        number, new_key = tied[u64(at)] & u64(_LOW_HALF), tied[u64(at)] >> u64(32)
        if u64(ranks[number]) != group:
            group = next_rank = u64(ranks[number])
            key = u64(-1)
        if new_key != key:
            kept -= size == 1
            key, rank, size = new_key, next_rank, 0
        ranks[number] = rank
        tied[u64(kept)] = rank << u64(32) | number
        kept, size, next_rank = kept + 1, size + 1, next_rank + u64(1)
    return kept - (size == 1)


@inline
def _precedes(cover: Cover, left: int, right: int) -> bool:
    """The order of two suffixes that agree for a period."""
    mask = len(cover.slots) - 1
    step = (cover.meetings[u64((right - left) & mask)] - left) & mask
    if max(left, right) + step >= cover.length:
        return left > right
    ranks = cover.ranks
    return ranks[u64(_number_of(cover, left + step))] < ranks[u64(_number_of(cover, right + step))]


@kernel
def settle_ties(cover: Cover, places: np.ndarray, ends: np.ndarray) -> None:
    """Quicksort each group of `sort_by_text`, whose depth was the period, into its true order."""
    first = fetched = 0
    while first < len(places):
        end = i64(ends[u64(first)])
        if end - first == 1:
            first = end
            continue
        fetched = max(fetched, first)
        while fetched < min(end + AHEAD, len(places)):
            stop = i64(ends[u64(fetched)])
            for at in range(fetched, stop if stop - fetched > 1 else fetched):
                number = _number_of(cover, places[u64(at)])
                prefetch(cover.ranks, number)
                prefetch(cover.ranks, number + len(cover.marks) - 1)
            fetched = stop
        chosen = u64(pivot_between(i64(first), end))
        pivot, less = places[chosen], first
        places[chosen] = places[u64(end - 1)]
        for at in range(first, end - 1):
            place = places[u64(at)]
            places[u64(at)], places[u64(less)] = places[u64(less)], place
            less += _precedes(cover, place, pivot)
        places[u64(end - 1)], places[u64(less)] = places[u64(less)], pivot
        ends[u64(first)], ends[u64(less)] = less, less + 1
        if less + 1 < end:
            ends[u64(less + 1)] = end
