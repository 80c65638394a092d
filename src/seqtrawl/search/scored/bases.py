"""DNA as the scored kernels read it: each true letter, be it N or R, as its place in `RESIDUES`."""

import numpy as np

from seqtrawl.formats.letters import CASE_BIT
from seqtrawl.formats.strings import SLACK, frozen
from seqtrawl.jit import kernel, u64
from seqtrawl.jit.intrinsics import store_word
from seqtrawl.store.database import Database
from seqtrawl.store.spelling import Spelling
from seqtrawl.store.text import BASES, RESIDUES, count_up_to, word_at

_BASE_CODES = np.array([RESIDUES.index(base) for base in BASES], np.uint8)
# The four codes of each packed byte, the first lowest.
_BYTE_CODES = _BASE_CODES[np.arange(256)[:, None] >> [6, 4, 2, 0] & 3].view("<u4").ravel()
_A, _T, _U = b"ATU"


def unpack(database: Database, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """The codes of some stretches of the text, end to end, and then spare bytes."""
    codes = np.zeros((ends - starts).sum() + SLACK, np.uint8)
    _unpack(database.text.packed, database.spelling, starts, ends, codes)
    return frozen(codes)


@kernel
def _unpack(
    packed: np.ndarray, spelling: Spelling, starts: np.ndarray, ends: np.ndarray, codes: np.ndarray
) -> None:
    shift = 0  # from a position to its place among the codes
    for stretch in range(len(starts)):
        start, end = starts[stretch], ends[stretch]
        shift -= start
        for position in range(start, end, 32):
            bases = word_at(packed, position)
            for step in range(0, 32, 4):
                word = _BYTE_CODES[bases >> u64(56 - 2 * step) & u64(255)]
                store_word(codes, position + shift + step, u64(word))
        for run in range(max(count_up_to(spelling.starts, start) - 1, 0), len(spelling.starts)):
            if spelling.starts[run] >= end:
                break
            letter = spelling.styles[run] & ~CASE_BIT
            if letter != _T and letter != _U:
                stop = spelling.starts[run + 1] if run + 1 < len(spelling.starts) else end
                for position in range(max(spelling.starts[run], start), min(stop, end)):
                    codes[position + shift] = letter - _A
        shift += end
