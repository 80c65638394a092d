"""Every maximal exact run."""

import numpy as np

from seqtrawl.jit import i64, inline, kernel, routine, u64
from seqtrawl.repeats.tandem.arrays import COLUMNS, END, FIELDS, PERIOD, START, Arrays, Window
from seqtrawl.repeats.tandem.candidates import stretches_in
from seqtrawl.repeats.tandem.settings import Limits
from seqtrawl.repeats.tandem.waves import BACKWARD, FORWARD, Course, Guide, slide
from seqtrawl.store.text import Text, base_at, word_at

_PROBE_BASES = 12
_BLOCK_BITS = 5


def find_runs(text: Text, tile: Window, min_period: int, limits: Limits) -> Arrays:
    """The runs that start in a tile, whole, in order."""
    found = _list_runs(text, tile, min_period, limits).reshape(-1, 3)
    rows = np.zeros((len(found), FIELDS), np.int64)
    rows[:, [START, END, PERIOD]] = found
    rows[:, COLUMNS] = rows[:, END] - rows[:, START]
    return Arrays(rows, _first_copies(text.packed, found)).in_order()


@routine
def agreement(packed: np.ndarray, position: int, period: int, step: int, room: int) -> int:
    """For how many bases, up to `room`, the text from `position` equals itself a period later."""
    guide = Guide(packed, position + period, i64(0), room, i64(0))
    return slide(Course(packed, position, step, room), guide, i64(0), i64(0), room)


@inline
def _is_primitive(packed: np.ndarray, start: int, period: int) -> bool:
    """Whether a run's first copy is no power of a shorter word: then no period is smaller."""
    rest, factor = period, 2
    while rest > 1:
        if factor * factor > rest:
            factor = rest
        if rest % factor == 0:
            part = period // factor
            if agreement(packed, start, part, i64(FORWARD), period - part) == period - part:
                return False
            while rest % factor == 0:
                rest //= factor
        factor += 1
    return True


@kernel
def _list_runs(text: Text, tile: Window, min_period: int, limits: Limits) -> np.ndarray:
    """Start, end and period of each run, flattened."""
    packed = text.packed
    found = [i64(0)] * 0
    # The latest run over each block's first base. Multiples of its period jump over it.
    blocks = ((tile.high - tile.low) >> _BLOCK_BITS) + 1
    known_period, known_end = np.ones(blocks, np.int64), np.zeros(blocks, np.int64)
    first, last = stretches_in(text, tile)
    for stretch in range(first, last):
        # One base more on the left tells whether a run began in an earlier tile.
        low, high = max(text.clean_starts[stretch], tile.low - 1), text.clean_ends[stretch]
        for period in range(min_period, min(limits.max_period, (high - low) // 2) + 1):
            # In a run, `span` bases in a row equal those a period later. Probes are so close that
            # one lies wholly among them.
            span = max(period, limits.min_length - period, limits.min_score)
            probe = min(_PROBE_BASES, (span + 1) // 2)
            stride, spare_bits = span - probe + 1, u64(64 - 2 * probe)
            at, stop = low, min(tile.high + stride, high - period - probe + 1)
            while at < stop:
                if (word_at(packed, at) ^ word_at(packed, at + period)) >> spare_bits:
                    at += stride
                    continue
                block = min(max(at - tile.low, 0) >> _BLOCK_BITS, blocks - 1)
                if at + period <= known_end[block] and period % known_period[block] == 0:
                    at = known_end[block] - period + 1
                    continue
                start = at - agreement(packed, at, period, i64(BACKWARD), at - low)
                ours = tile.low <= start < tile.high
                room = (high if ours else min(high, stop + 2 * limits.max_period)) - period - at
                end = at + period + agreement(packed, at, period, i64(FORWARD), room)
                at = max(end - period + 1, at + stride)
                if end - start < period + span or not _is_primitive(packed, start, period):
                    continue
                if ours:
                    found.extend((start, end, period))
                first_block = (start - tile.low + (1 << _BLOCK_BITS) - 1) >> _BLOCK_BITS
                for block in range(first_block, min((end - tile.low) >> _BLOCK_BITS, blocks)):
                    known_period[block], known_end[block] = period, end
    return np.array(found)


@kernel
def _first_copies(packed: np.ndarray, runs: np.ndarray) -> np.ndarray:
    bases, at = np.empty(runs[:, 2].sum(), np.uint8), 0
    for run in range(len(runs)):
        for position in range(runs[run, 0], runs[run, 0] + runs[run, 2]):
            bases[at] = base_at(packed, position)
            at += 1
    return bases
