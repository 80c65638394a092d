"""Candidates: places that are worth aligning to a consensus."""

from typing import NamedTuple

from seqtrawl.jit import inline
from seqtrawl.repeats.tandem.arrays import Window
from seqtrawl.store.text import Text, count_up_to

# Seeds are words of these lengths, each for periods up to the matching limit. Longer periods have
# room for longer words, which keeps chance seeds to a few in a hundred bases.
WORD_LENGTHS = (4, 6, 8, 12)
WORD_PERIODS = (24, 128, 1024, 1 << 31)


class Candidate(NamedTuple):
    """Candidates travel as rows of an int64 array, with these fields."""

    start: int
    end: int
    period: int
    score: int
    anchor: int  # a copy ends here
    phase: int  # with a given motif, where that copy starts in its rotations


CANDIDATE_FIELDS = len(Candidate._fields)


@inline
def clean_part(text: Text, stretch: int, window: Window) -> Window:
    low, high = text.clean_starts[stretch], text.clean_ends[stretch]
    return Window(max(low, window.low), min(high, window.high))


@inline
def stretches_in(text: Text, tile: Window) -> tuple[int, int]:
    """The first clean stretch that meets a tile, and the one after the last."""
    return count_up_to(text.clean_ends, tile.low), count_up_to(text.clean_starts, tile.high - 1)
