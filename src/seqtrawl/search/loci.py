"""From the ends that were found to the ends that are reported."""

import numpy as np

from seqtrawl.align.ends import POSITION_BITS, POSITION_MASK, Ends
from seqtrawl.jit import kernel, u64
from seqtrawl.store.text import Text, count_up_to


def merge(ends: Ends) -> Ends:
    """Sort by key, and keep each key once, with its best rank."""
    merged = Ends.empty(ends.size)
    return merged.take(slice(_merge(ends, np.argsort(ends.keys, kind="stable"), merged)))


@kernel
def _merge(ends: Ends, order: np.ndarray, merged: Ends) -> int:
    count = 0
    for at in order:
        key, rank = ends.keys[u64(at)], ends.ranks[u64(at)]
        if count and merged.keys[count - 1] == key:
            merged.ranks[count - 1] = min(merged.ranks[count - 1], rank)
        else:
            merged.keys[count], merged.ranks[count] = key, rank
            count += 1
    return count


def thin(text: Text, ends: Ends, gap_cost: int) -> Ends:
    """Drop each merged end that has a better-ranked one, in its record, within its window."""
    loci = Ends.empty(ends.size)
    return loci.take(slice(_thin(text.record_ends, ends, gap_cost, loci)))


@kernel
def _thin(record_ends: np.ndarray, ends: Ends, gap_cost: int, loci: Ends) -> int:
    keys, ranks, count = ends.keys, ends.ranks, 0
    floor = ceiling = -1  # the keys of this pattern and record are above one, and up to the other
    for at in range(len(keys)):
        key, rank = keys[at], ranks[at]
        if key > ceiling:
            record = min(count_up_to(record_ends, (key & POSITION_MASK) - 1), len(record_ends) - 1)
            base = key >> POSITION_BITS << POSITION_BITS
            floor, ceiling = (
                base + (record_ends[record - 1] if record else 0),
                base + record_ends[record],
            )
        window = (rank >> 1) // gap_cost
        lowest, highest = max(key - window, floor + 1), min(key + window, ceiling)
        # Look both ways in step: a better end is usually next door. Among equals, later is better.
        step, near, beaten = 1, True, False
        while near and not beaten:
            before = at >= step and keys[at - step] >= lowest
            after = at + step < len(keys) and keys[at + step] <= highest
            beaten = (before and ranks[at - step] < rank) or (after and ranks[at + step] <= rank)
            step, near = step + 1, before or after
        loci.keys[count], loci.ranks[count] = key, rank
        count += not beaten
    return count
