"""Candidates for a given motif, seeded by its own words."""

import numpy as np

from seqtrawl.jit import i64, inline, kernel, u64
from seqtrawl.repeats.tandem.alignment import pack_unit, unit_scoring
from seqtrawl.repeats.tandem.arrays import EDIT_PENALTY, Window
from seqtrawl.repeats.tandem.candidates import WORD_LENGTHS, WORD_PERIODS, clean_part, stretches_in
from seqtrawl.repeats.tandem.settings import MIN_SCORE, Limits
from seqtrawl.repeats.tandem.waves import (
    BACKWARD,
    ENDLESS,
    FORWARD,
    Course,
    Guide,
    Waves,
    extend,
    new_waves,
)
from seqtrawl.store.text import Text, word_at


@inline
def _word_length(period: int, min_score: int) -> int:
    """For a short motif, a length that the longest match of every array reaches.

    With at most r < 4 matches between edits, each edit loses what a match gains, or more, and the
    score is at most r - period.
    """
    tier = (period > WORD_PERIODS[0]) + (period > WORD_PERIODS[1])
    return min(WORD_LENGTHS[tier], min_score + period)


@inline
def _grow(
    packed: np.ndarray, room: Window, at: int, guide: Guide, waves: Waves
) -> tuple[int, int, int]:
    """Start, end and score of the alignment through a seed."""
    scoring = unit_scoring(guide.period, i64(EDIT_PENALTY), i64(0))
    right = extend(Course(packed, at, i64(FORWARD), room.high - at), guide, scoring, waves)
    scoring = unit_scoring(
        guide.period, i64(EDIT_PENALTY), right.length - EDIT_PENALTY * right.edits
    )
    left = extend(Course(packed, at, i64(BACKWARD), at - room.low), guide, scoring, waves)
    score = left.length + right.length - guide.period - EDIT_PENALTY * (left.edits + right.edits)
    return at - left.length, at + right.length, score


@kernel
def find_motif_candidates(
    text: Text, tile: Window, window: Window, rotations: np.ndarray, limits: Limits
) -> np.ndarray:
    """As `find_candidates`. `rotations` is the motif twice, then its other strand twice."""
    packed, waves, found = text.packed, new_waves(), [i64(0)] * 0
    period = limits.max_period
    length = _word_length(period, limits.min_score)
    spare_bits, unit = u64(64 - 2 * length), np.zeros(period // 4 + 20, np.uint8)
    first, last = stretches_in(text, tile)
    for strand_start in (0, 2 * period):
        pack_unit(rotations[strand_start:], period, unit)
        first_phase, next_phase = np.full(1 << 2 * length, -1), np.empty(period, np.int64)
        for phase in range(period):
            word = word_at(unit, phase) >> spare_bits
            first_phase[word], next_phase[phase] = phase, first_phase[word]
        for stretch in range(first, last):
            room = clean_part(text, stretch, window)
            at = max(room.low, tile.low)
            while at < min(room.high, tile.high):
                phase, onward = first_phase[word_at(packed, at) >> spare_bits], at + 1
                while phase >= 0:
                    guide = Guide(unit, phase, period, i64(ENDLESS), limits.band)
                    start, end, score = _grow(packed, room, at, guide, waves)
                    if score >= min(limits.min_score, MIN_SCORE):
                        found.extend((start, end, period, score, at, strand_start + phase))
                        onward = max(onward, end - length)
                    phase = next_phase[phase]
                at = onward
    return np.array(found)
