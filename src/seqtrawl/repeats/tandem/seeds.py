"""Candidates with no motif given: places where the text resembles itself a little earlier.

A seed is a word and the distance back to its last occurrence. If the bases beside it agree too,
it grows into a *pair*: an alignment of the text to itself at about that distance.
"""

from typing import NamedTuple

import numpy as np

from seqtrawl.jit import i64, inline, kernel, routine, u64
from seqtrawl.jit.intrinsics import popcount
from seqtrawl.repeats.tandem.alignment import DRAFT_PENALTY
from seqtrawl.repeats.tandem.arrays import Window
from seqtrawl.repeats.tandem.candidates import WORD_LENGTHS, WORD_PERIODS, clean_part, stretches_in
from seqtrawl.repeats.tandem.settings import MIN_LENGTH, MIN_SCORE, Limits
from seqtrawl.repeats.tandem.waves import (
    BACKWARD,
    ENDLESS,
    FORWARD,
    Course,
    Guide,
    Scoring,
    Waves,
    extend,
    longest_match,
    new_waves,
)
from seqtrawl.store.text import Text, word_at

_GOLDEN_RATIO = 0x9E3779B97F4A7C15
_MIN_SLOTS, _MAX_SLOTS, _UNHASHED_BASES = 1 << 12, 1 << 20, 6
_BLOCK = 1024
_FLANK, _FLANK_MATCHES = 12, 7
_SPREAD = 3
_OPEN_PAIRS = 64


class Pair(NamedTuple):
    start: int  # of the later of the two aligned stretches
    end: int
    edits: int
    anchor: int  # the end of the longest exact stretch, which is the best place to take a copy from
    period: int  # the distance there


@routine
def _list_seeds(
    packed: np.ndarray, block: Window, latest: np.ndarray, max_period: int, seeds: np.ndarray
) -> int:
    """List start, distance and length for the words that start in the block and are seeds.

    `latest` has a hash table for each length, of `(word << 32) + start`, so that the difference of
    two entries is their distance if the words are equal, and else is huge.
    """
    count, spare_bits = 0, u64(64 - popcount(u64(latest.shape[1] - 1)))
    for start in range(block.low, block.high):
        bases = word_at(packed, start)
        for tier in range(len(WORD_LENGTHS)):
            length = WORD_LENGTHS[tier]
            word = bases >> u64(64 - 2 * length)
            slot = word if length <= _UNHASHED_BASES else word * u64(_GOLDEN_RATIO) >> spare_bits
            entry = (word << u64(32)) + u64(start)
            distance, latest[tier, slot] = entry - latest[tier, slot], entry
            at = u64(count)
            seeds[at, 0], seeds[at, 1], seeds[at, 2] = start, distance, length
            count += distance - u64(1) < u64(min(WORD_PERIODS[tier], max_period))
    return count


@inline
def _flank_agrees(packed: np.ndarray, flank: int, distance: int) -> bool:
    """Whether the bases from `flank` on resemble those `distance` earlier, give or take one."""
    here, there = word_at(packed, flank), word_at(packed, max(flank - distance - 1, 0))
    fewest = _FLANK
    for shift in range(3):
        differing = (here ^ there << u64(2 * shift)) >> u64(64 - 2 * _FLANK)
        fewest = min(fewest, popcount((differing | differing >> u64(1)) & u64(0x555555555555)))
    return _FLANK - fewest >= _FLANK_MATCHES


@inline
def _penalty(pairs: np.ndarray, count: int, at: int, distance: int) -> int:
    """What an edit costs a seed, given the pairs around it; 0 if one of them explains the seed.

    Inside a pair with a shorter period, only something much purer can grow. That keeps the many
    multiples of a satellite's period from each being followed along all of it.
    """
    penalty = DRAFT_PENALTY
    for number in range(count):
        start, end, period, spacing = pairs[number]
        if start - period <= at - distance and at < end:
            if 8 * abs(period - distance) <= min(period, distance):
                return 0
            if period < distance:
                penalty = max(penalty, spacing + spacing // 2)
    return penalty


@inline
def _remember(pairs: np.ndarray, count: int, at: int, pair: Pair) -> int:
    """Add start, end, period and bases an edit to `pairs`, and drop those that end before `at`."""
    kept = 0
    for number in range(count):
        if pairs[number, 1] > at and kept < len(pairs) - 1:
            for field in range(4):
                pairs[kept, field] = pairs[number, field]
            kept += 1
    pairs[kept, 0], pairs[kept, 1], pairs[kept, 2] = pair.start, pair.end, pair.period
    pairs[kept, 3] = (pair.end - pair.start) // (pair.edits + 1)
    return kept + 1


@inline
def _grow_pair(
    packed: np.ndarray, room: Window, at: int, distance: int, band: int, penalty: int, waves: Waves
) -> Pair:
    scoring = Scoring(penalty, 2 * penalty, 8 * penalty, i64(_SPREAD))
    earlier, band = at - distance, min(band, (distance + 1) // 4)  # never as far as distance 0
    guide = Guide(packed, earlier, i64(0), i64(ENDLESS), band)
    right = extend(Course(packed, at, i64(FORWARD), room.high - at), guide, scoring, waves)
    right_match, far, diagonal = longest_match(right, waves)
    anchor, period = at + far, distance - diagonal
    guide = Guide(packed, earlier, i64(0), earlier - room.low, band)
    left = extend(Course(packed, at, i64(BACKWARD), at - room.low), guide, scoring, waves)
    left_match, far, diagonal = longest_match(left, waves)
    if left_match > right_match:
        anchor, period = at - far + left_match, distance + diagonal
    return Pair(at - left.length, at + right.length, left.edits + right.edits, anchor, period)


@inline
def _is_promising(pair: Pair, score: int, limits: Limits) -> bool:
    """A pair often covers only part of its array, so this asks less than the limits do."""
    length = pair.end - pair.start
    return (
        score >= min(limits.min_score, MIN_SCORE) - 2
        and pair.period <= min(limits.max_period, 4 * length)
        and pair.period + 2 * length >= min(limits.min_length, MIN_LENGTH)
    )


@kernel
def find_candidates(text: Text, tile: Window, window: Window, limits: Limits) -> np.ndarray:
    """Candidates, flattened, with seeds in the tile, followed as far as the window allows."""
    packed, waves, found = text.packed, new_waves(), [i64(0)] * 0
    slots = _MIN_SLOTS
    while slots < min(2 * limits.max_period, _MAX_SLOTS):
        slots *= 2
    latest = np.full((len(WORD_LENGTHS), slots), u64(ENDLESS))
    seeds = np.empty((len(WORD_LENGTHS) * _BLOCK + 1, 3), np.int64)
    tried_to = np.zeros(limits.max_period + 1, np.int64)  # by distance
    pairs, pair_count = np.empty((_OPEN_PAIRS, 4), np.int64), i64(0)
    first, last = stretches_in(text, tile)
    for stretch in range(first, last):
        room = clean_part(text, stretch, window)
        stop = min(room.high, tile.high)
        for low in range(max(room.low, tile.low - limits.max_period), stop, _BLOCK):
            block = Window(low, min(low + _BLOCK, stop))
            for seed in range(_list_seeds(packed, block, latest, limits.max_period, seeds)):
                at, distance, length = seeds[seed, 0], seeds[seed, 1], seeds[seed, 2]
                if at < max(tried_to[distance], tile.low, room.low + distance) or not (
                    limits.min_score < MIN_SCORE  # so short an array need have no flank
                    or _flank_agrees(packed, at + length, distance)
                    or _flank_agrees(packed, max(at - _FLANK, 0), distance)
                ):
                    continue
                penalty = _penalty(pairs, pair_count, at, distance)
                if penalty == 0:
                    continue
                pair = _grow_pair(packed, room, at, distance, limits.band, penalty, waves)
                tried_to[distance] = pair.end
                score = pair.end - pair.start - DRAFT_PENALTY * pair.edits
                if _is_promising(pair, score, limits):
                    found.extend((pair.start - pair.period, pair.end, pair.period))
                    found.extend((score, pair.anchor, i64(0)))
                    pair_count = _remember(pairs, pair_count, at, pair)
    return np.array(found)
