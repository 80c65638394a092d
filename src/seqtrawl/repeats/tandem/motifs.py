"""Motifs as base codes, and their canonical forms."""

import numpy as np

from seqtrawl.jit import inline, kernel
from seqtrawl.store.text import BASES


def base_codes(motif: str) -> np.ndarray:
    return np.array([BASES.index(letter) for letter in motif], np.uint8)


@inline
def _least_rotation(doubled: np.ndarray, period: int) -> int:
    """Where the least rotation starts. Two starts race; the loser skips all that they agreed on."""
    leader, rival, agreed = 0, 1, 0
    while rival < period and agreed < period:
        ours, theirs = doubled[leader + agreed], doubled[rival + agreed]
        if ours == theirs:
            agreed += 1
        elif ours < theirs:
            rival, agreed = rival + agreed + 1, 0
        else:
            leader = max(leader + agreed + 1, rival)
            rival, agreed = leader + 1, 0
    return leader


@kernel
def canonical_forms(motifs: np.ndarray, offsets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each motif's least rotation over both strands, and 1 where only the minus strand has it."""
    forms, strands = np.empty_like(motifs), np.zeros(len(offsets) - 1, np.int64)
    longest = 0
    for number in range(len(strands)):
        longest = max(longest, offsets[number + 1] - offsets[number])
    plus, minus = np.empty(2 * longest, np.uint8), np.empty(2 * longest, np.uint8)
    for number in range(len(strands)):
        start, end = offsets[number], offsets[number + 1]
        period = end - start
        for at in range(period):
            plus[at] = plus[at + period] = motifs[start + at]
            minus[at] = minus[at + period] = 3 - motifs[end - 1 - at]
        on_plus, on_minus = _least_rotation(plus, period), _least_rotation(minus, period)
        at = 0
        while at < period - 1 and plus[on_plus + at] == minus[on_minus + at]:
            at += 1
        strands[number] = minus[on_minus + at] < plus[on_plus + at]
        for at in range(period):
            forms[start + at] = minus[on_minus + at] if strands[number] else plus[on_plus + at]
    return forms, strands
