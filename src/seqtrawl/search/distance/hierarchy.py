"""The tests that a candidate climbs through, from its piece up to the whole pattern.

Neighbouring pieces form groups, and groups form larger ones. A group is allowed one error less
than the sum of its members' (errors + 1), so a group that matches has a member that matches, and
so on down to a piece. From that piece, the match passes every test on the way up.

The smallest groups, of two or three pieces, are tested by probes. The others are *nodes*, and
node p is the whole of pattern p.
"""

from typing import NamedTuple

import numpy as np

from seqtrawl.align.myers import BLOCK
from seqtrawl.align.patterns import Patterns
from seqtrawl.align.probes import COLUMNS
from seqtrawl.jit import i64, inline, kernel

_SPAN = [("row", np.int32), ("rows", np.int32), ("errors", np.int32)]
NODE = np.dtype([*_SPAN, ("pattern", np.int32), ("parent", np.int32)])
PROBE = np.dtype(_SPAN)  # a probe with no more rows than errors is skipped
FAN = 4
MOST_NODES = 1 << 15  # on a pattern's lowest level; a node's number must fit a key


class Hierarchy(NamedTuple):
    nodes: np.ndarray  # NODE
    entries: np.ndarray  # by piece: the lowest node above it
    own_probes: np.ndarray  # by piece: a test of the piece itself, by mismatches
    group_probes: np.ndarray  # by piece: a test of its group


def root_nodes(patterns: Patterns, limits: np.ndarray, spare: int = 0) -> np.ndarray:
    """A node for each whole pattern, which is its own parent, and room for `spare` more."""
    nodes = np.zeros(len(limits) + spare, NODE)
    roots = nodes[: len(limits)]
    roots["rows"], roots["errors"] = patterns.lengths, limits
    roots["pattern"] = roots["parent"] = np.arange(len(limits))
    return nodes


def make_hierarchy(
    patterns: Patterns, limits: np.ndarray, pieces: np.ndarray, edit: bool, table_length: int
) -> Hierarchy:
    nodes = root_nodes(patterns, limits, spare=len(pieces))
    probes = np.zeros((2, len(pieces)), PROBE)
    hierarchy = Hierarchy(nodes, np.empty(len(pieces), np.int64), *probes)
    _build(pieces, edit, table_length, len(limits), hierarchy)
    return hierarchy


@kernel
def _build(
    pieces: np.ndarray, edit: bool, table_length: int, used: int, hierarchy: Hierarchy
) -> None:
    first = i64(0)
    for end in range(1, len(pieces) + 1):
        if end == len(pieces) or pieces[end].pattern != pieces[first].pattern:
            for piece in range(first, end):
                hierarchy.entries[piece] = pieces[first].pattern
                _choose_probes(pieces, first, end, piece, edit, table_length, hierarchy)
            if edit:  # mismatches are counted so fast that steps would not pay
                used = _add_nodes(pieces, first, end, used, hierarchy)
            first = end


@inline
def _group(first: int, end: int, piece: int, size: int) -> tuple[int, int]:
    """The run of `size` pieces that holds `piece`. The last run takes in what is left over."""
    last = max((end - first) // size - 1, 0)
    number = min((piece - first) // size, last)
    return first + number * size, end if number == last else first + (number + 1) * size


@inline
def _allowance(pieces: np.ndarray, first: int, end: int) -> int:
    errors = -1
    for piece in range(first, end):
        errors += pieces[piece].errors + 1
    return errors


@inline
def _add_nodes(pieces: np.ndarray, first: int, end: int, used: int, hierarchy: Hierarchy) -> int:
    """Add levels of nodes, from the top down, until a node has about one block of rows."""
    count, pattern = end - first, pieces[first].pattern
    least = max(2, BLOCK * count // pieces[end - 1].end & ~1, count // MOST_NODES + 2 & ~1)
    size = least
    while 3 * size * FAN <= count:
        size *= FAN
    while size >= least and 3 * size <= count:
        low = first
        while low < end:
            high = _group(first, end, low, size)[1]
            node = hierarchy.nodes[used]
            node.row, node.rows = pieces[low].row, pieces[high - 1].end - pieces[low].row
            node.errors, node.pattern = _allowance(pieces, low, high), pattern
            node.parent = hierarchy.entries[low]
            for piece in range(low, high):
                hierarchy.entries[piece] = used
            low, used = high, used + 1
        size //= FAN
    return used


@inline
def _choose_probes(
    pieces: np.ndarray,
    first: int,
    end: int,
    number: int,
    edit: bool,
    table_length: int,
    hierarchy: Hierarchy,
) -> None:
    """Any rows of a group are within the group's errors. Take those that the seeds saw least."""
    piece, own, probe = pieces[number], hierarchy.own_probes[number], hierarchy.group_probes[number]
    low, high = _group(first, end, number, i64(2))
    top, bottom, errors = pieces[low].row, pieces[high - 1].end, _allowance(pieces, low, high)
    room = COLUMNS - 2 * errors if edit else COLUMNS
    seen_from, seen_to = piece.seed_row, min(piece.seed_row + table_length, piece.end)
    gap_free = piece.errors == 0 or not edit
    if gap_free and seen_to < piece.end and (edit or bottom - top > room):
        own.rows, own.errors = min(piece.end - piece.seed_row, COLUMNS), piece.errors
        own.row = piece.seed_row
        seen_to = own.row + own.rows
    if edit and piece.errors == 0:  # each row costs a step, and these are known to match
        if seen_from - top > bottom - seen_to:
            bottom = seen_from
        else:
            top = seen_to
    probe.rows, probe.errors = max(min(bottom - top, room), 0), errors
    if seen_from - top > bottom - seen_to:
        probe.row = max(seen_from - probe.rows, top)
    else:
        probe.row = min(seen_to, bottom - probe.rows)
