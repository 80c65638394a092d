"""Printing numbers and strings into a byte buffer, inside kernels.

Each `put_` function writes at `at` and returns the next free place. They write whole words, so
they may spoil up to eight bytes past that place: leave room, and fill the buffer left to right.
"""

import numpy as np

from seqtrawl.formats.strings import Strings
from seqtrawl.jit import inline, u64
from seqtrawl.jit.intrinsics import load_word, store_word, trailing_zeros

TAB, NEWLINE = ord("\t"), ord("\n")
INTEGER_BYTES = 17  # a sign and the 16 digits that `put_integer` handles
_ZERO_DIGITS = 0x3030303030303030


@inline
def put_byte(out: np.ndarray, at: int, byte: int) -> int:
    out[u64(at)] = byte
    return at + 1


@inline
def put_bytes(out: np.ndarray, at: int, data: np.ndarray, start: int, end: int) -> int:
    """Copy `data[start:end]`, after which `data` must hold seven more bytes."""
    done = 0
    while done < end - start:
        store_word(out, at + done, load_word(data, start + done))
        done += 8
    return at + end - start


@inline
def put_string(out: np.ndarray, at: int, strings: Strings, number: int) -> int:
    start, end = strings.offsets[u64(number)], strings.offsets[u64(number + 1)]
    return put_bytes(out, at, strings.data, start, end)


@inline
def _eight_digits(value: int) -> int:
    """The digits of a value below 10⁸, one a byte, the first lowest. Halves divide side by side."""
    fours = u64(value) // u64(10_000) | u64(value) % u64(10_000) << u64(32)
    hundreds = fours * u64(10_486) >> u64(20) & u64(0x0000007F0000007F)
    twos = hundreds | (fours - hundreds * u64(100)) << u64(16)
    tens = twos * u64(103) >> u64(10) & u64(0x000F000F000F000F)
    return tens | (twos - tens * u64(10)) << u64(8)


@inline
def _put_short(out: np.ndarray, at: int, value: int) -> int:
    digits = _eight_digits(value)
    skipped = min(trailing_zeros(digits) >> 3, 7)
    store_word(out, at, (digits | u64(_ZERO_DIGITS)) >> u64(8 * skipped))
    return at + 8 - skipped


@inline
def put_integer(out: np.ndarray, at: int, value: int) -> int:
    if value < 0:
        at, value = put_byte(out, at, ord("-")), -value
    if value < 100_000_000:
        return _put_short(out, at, value)
    at = _put_short(out, at, value // 100_000_000)
    store_word(out, at, _eight_digits(value % 100_000_000) | u64(_ZERO_DIGITS))
    return at + 8
