"""Labels: a set of letters for each of the next few positions.

The sets are the branches of one fixed tree of residues, in which similar letters are close.
A byte therefore names a set, and one shuffle scores 64 of them. Set n, for n below 27, is
residue n alone, so the text from any position on is itself a label. The sets only decide what is
stored together: a search takes each set's best letter under its own matrix.

The sets' numbers are part of the format on disk.
"""

from typing import Any

import numpy as np

from seqtrawl.jit import inline, u64
from seqtrawl.jit.intrinsics import leading_zeros
from seqtrawl.store.text import RESIDUES

LABEL_LENGTH = 8  # so a label fits a word, its first position in the lowest byte
SET_COUNT = 64  # numbers that name no branch stand for every letter
KEY_BITS = 32

_ALIPHATIC = ("IV", ("LJ", "M"))
_AROMATIC_OR_CYSTEINE = (("FY", "W"), "CU")
_SMALL = (("A", "ST"), "GP")
_ACID_OR_AMIDE = (("DB", "N"), ("EZ", "Q"))
_BASIC_OR_UNKNOWN = (("KO", "R"), ("H", "X*"))
_KINSHIP = ((_ALIPHATIC, _AROMATIC_OR_CYSTEINE), (_SMALL, (_ACID_OR_AMIDE, _BASIC_OR_UNKNOWN)))


def _branches(branch: Any, path: str = "") -> list[tuple[str, str]]:
    """The letters of each branch and its path from the root in binary, parents last."""
    if len(branch) == 1:
        return [(branch, path)]
    left, right = _branches(branch[0], path + "0"), _branches(branch[1], path + "1")
    return [*left, *right, (left[-1][0] + right[-1][0], path)]


_SETS = sorted(
    _branches(_KINSHIP),
    key=lambda found: RESIDUES.find(found[0]) if len(found[0]) == 1 else SET_COUNT,
)
EVERY_LETTER = len(_SETS) - 1
_SETS += [_SETS[EVERY_LETTER]] * (SET_COUNT - len(_SETS))

# MEMBERS[set, residue] tells whether the set holds the residue.
MEMBERS = np.array([[letter in letters for letter in RESIDUES] for letters, _ in _SETS])
_PATHS = np.array([int(path or "0", 2) for _, path in _SETS], np.uint64)
_PATH_BITS = np.array([len(path) for _, path in _SETS], np.uint64)

# _JOINS[a * SET_COUNT + b] is the smallest set that holds both: the first, as parents come last.
_HOLDS = ~(MEMBERS[:, None] & ~MEMBERS).any(axis=2)
_JOINS = (_HOLDS[:, None] & _HOLDS).argmax(axis=2).astype(np.uint8).ravel()

# How loose each set is, and by how much it loosens on taking in each residue.
SPREADS = (MEMBERS.sum(axis=1) - 1).astype(np.uint8)
RELAXATIONS = (SPREADS[_JOINS].reshape(SET_COUNT, SET_COUNT) - SPREADS).ravel()


@inline
def set_at(label: int, column: int) -> int:
    return u64(label) >> u64(8 * column) & u64(SET_COUNT - 1)


@inline
def join_sets(first: int, second: int) -> int:
    mask = u64(SET_COUNT - 1)
    return _JOINS[(u64(first) & mask) * u64(SET_COUNT) + (u64(second) & mask)]


@inline
def join_labels(first: int, second: int) -> int:
    """The narrowest label that covers both."""
    joined = u64(0)
    for column in range(LABEL_LENGTH):
        joined |= u64(join_sets(set_at(first, column), set_at(second, column))) << u64(8 * column)
    return joined


@inline
def sort_key(label: int) -> int:
    """The sets' paths, end to end. The more alike two labels begin, the more bits they share."""
    key, room = u64(0), u64(64)
    for column in range(LABEL_LENGTH):
        number = set_at(label, column)
        room -= _PATH_BITS[number]  # no path has more than 6 bits
        key |= _PATHS[number] << (room & u64(63))
        if number >= len(RESIDUES):
            break
    return key >> u64(64 - KEY_BITS)


@inline
def similarity(first_key: int, second_key: int) -> int:
    """How many leading bits two sort keys share."""
    return leading_zeros(first_key ^ second_key) - (64 - KEY_BITS)
