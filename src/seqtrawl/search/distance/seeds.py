"""Spelling out the strings that the text must begin with where a piece matches.

An automaton reads text letters. Its state has a 16-bit field for each count of errors, and bit r
of a field says that so many errors can use up r rows. A depth-first walk over the four bases
lists each seed once: a string that uses up the piece, or is as long as the lookup table's prefixes.

Under edit distance a seed's first letter must match a row. Every alignment has a first match, and
whatever comes before it costs at least one edit a row, as insertions do.
"""

from typing import NamedTuple

import numpy as np

from seqtrawl.align.patterns import Patterns, first_slots, plain_bases
from seqtrawl.jit import i64, inline, kernel, u64
from seqtrawl.jit.intrinsics import trailing_zeros
from seqtrawl.jit.vectors import load

MOST_ROWS = 15
_EACH_FIELD = np.uint64(0x0001000100010001)
_STACK = 4 * (MOST_ROWS + 4)


class Seeds(NamedTuple):
    words: np.ndarray  # uint64: the bases, from the top; zeros after them
    lengths: np.ndarray  # int8
    pieces: np.ndarray  # int32

    @classmethod
    def empty(cls, size: int) -> "Seeds":
        return cls(np.empty(size, np.uint64), np.empty(size, np.int8), np.empty(size, np.int32))


@kernel
def spell_seeds(
    patterns: Patterns, pieces: np.ndarray, first: int, edit: bool, depth: int, seeds: Seeds
) -> tuple[int, int]:
    """Fill `seeds` from piece `first` on. Returns the next piece, and the count of seeds."""
    stack, count, number = np.empty((_STACK, 3), np.uint64), i64(0), first
    while number < len(pieces) and 2 * count < len(seeds.words):
        # Shorter seeds find a superset, so a piece with too many is simply spelt less deep.
        for trial in range(depth, -1, -1):
            end = _spell(patterns, pieces[number], edit, trial, stack, seeds, count)
            if end < len(seeds.words):
                break
        for seed in range(count, end):
            seeds.pieces[seed] = number
        count, number = end, number + 1
    return number, count


@inline
def _with_insertions(state: int, errors: int) -> int:
    for _ in range(errors):
        state |= state << 17
    return state


@inline
def _spell(
    patterns: Patterns,
    piece: np.record,
    edit: bool,
    depth: int,
    stack: np.ndarray,
    seeds: Seeds,
    count: int,
) -> int:
    place, errors = patterns.starts[piece.pattern] + piece.seed_row, i64(piece.errors)
    all_rows = i64(piece.end - piece.seed_row)
    rows = min(all_rows, MOST_ROWS)
    fields = _EACH_FIELD >> 16 * (3 - errors)
    valid, finished = fields * u64((2 << rows) - 1), fields << rows
    masks = load(patterns.masks, place)
    stack[0, 0], stack[0, 1], stack[0, 2] = _with_insertions(u64(1), errors * edit), 0, 0
    height = 1
    while height and count < len(seeds.words):
        height -= 1
        state, word, length = stack[height, 0], stack[height, 1], i64(stack[height, 2])
        row = trailing_zeros(state) - 16 * errors
        if row >= 0 and state & state - u64(1) == 0:  # one way on, and no error left to spend
            bases, plain = plain_bases(patterns, place + row)
            plain = min(plain, all_rows - row, 32 - length)
            word |= (bases & first_slots(plain)) >> 2 * length
            length += plain
            state <<= min(plain, rows - row)
        if state & finished or length >= depth:
            seeds.words[count], seeds.lengths[count] = word, length
            count += 1
            continue
        mistaken = state << 17
        if edit:
            mistaken = mistaken | state << 16 if length else u64(0)
        for base in range(3, -1, -1):
            accepting = (masks & 1 << base != 0) & u64(0x7FFF)
            after = (state & accepting * fields) << 1 | mistaken
            after = _with_insertions(after & valid, errors * edit) & valid
            stack[height, 0], stack[height, 1] = after, word | u64(base) << 62 - 2 * length
            stack[height, 2] = length + 1
            height += after != 0
    return count
