"""FASTQ, parsed a block at a time. Letters and qualities may each take several lines."""

from collections.abc import Iterable, Iterator

import numpy as np

from seqtrawl.formats.columns import SPACE, Columns, copy_name, end_of_line, padded
from seqtrawl.formats.records import InputError, Records
from seqtrawl.formats.streams import LINE_BYTES
from seqtrawl.jit import i64, inline, kernel, u64
from seqtrawl.jit.intrinsics import trailing_zeros
from seqtrawl.jit.vectors import VECTOR_BYTES, load, store

_FINE, _NO_HEADER, _NO_PLUS, _BAD_LETTER, _UNEQUAL, _BAD_QUALITY = range(6)
_PROBLEMS = {
    _NO_HEADER: "a FASTQ record must start with '@'; check the record before it",
    _NO_PLUS: "this FASTQ record has no '+' line; mend or remove it",
    _BAD_LETTER: "this FASTQ record has a space or an odd symbol among its letters; remove it",
    _UNEQUAL: "this FASTQ record has not one quality for each letter; mend or remove it",
    _BAD_QUALITY: "this FASTQ record has a quality outside '!' to '~'; mend or remove it",
}


def read_fastq(blocks: Iterable[bytes], source: str) -> Iterator[Records]:
    line, rest = 1, b""
    for block in blocks:
        block = rest + block
        columns = Columns.for_block(len(block))
        qualities = np.empty_like(columns.letters)
        fault, used, count, letters, line = _parse(
            padded(block), len(block), line, columns, qualities
        )
        if fault:
            raise InputError(source, line, _PROBLEMS[fault])
        if len(rest := block[used:]) > LINE_BYTES:
            raise InputError(source, line, "this FASTQ record is longer than any query may be")
        yield columns.records(source, count, letters, qualities[:letters])
    if rest:
        problem = "the last FASTQ record is cut short; copy or fetch the file again"
        raise InputError(source, line, problem)


@inline
def _copy_line(block: np.ndarray, at: int, out: np.ndarray, filled: int) -> tuple[int, int, bool]:
    """Copy a line without its trailing spaces.

    Return where it ends, how far `out` is then filled, and whether all of it is printable.
    """
    step = VECTOR_BYTES
    while step == VECTOR_BYTES:
        vector = load(block, at)
        store(out, filled, vector)
        step = trailing_zeros(vector - ord("!") > ord("~") - ord("!"))
        at, filled = at + step, filled + step
    while block[u64(at)] == SPACE or block[u64(at)] == ord("\t"):
        at += 1
    return end_of_line(block, at), filled, block[u64(at)] == ord("\n")


@kernel
def _parse(
    block: np.ndarray, size: int, line: int, columns: Columns, qualities: np.ndarray
) -> tuple[int, int, int, int, int]:
    """Return a fault, then the bytes, records and letters that are whole, and the next line."""
    used = count = letters = i64(0)
    while used < size:
        if block[u64(used)] <= SPACE:
            used, line = used + 1, line + (block[u64(used)] == ord("\n"))
            continue
        if block[u64(used)] != ord("@"):
            return _NO_HEADER, used, count, letters, line
        at = end_of_line(block, copy_name(block, used + 1, columns, count)) + 1
        lines, filled, scored = i64(2), letters, letters
        while at < size and block[u64(at)] != ord("+"):
            end, filled, printable = _copy_line(block, at, columns.letters, filled)
            if block[u64(at)] == ord("@") or not printable:
                return _NO_PLUS if printable else _BAD_LETTER, used, count, letters, line
            at, lines = end + 1, lines + 1
        at = end_of_line(block, min(at, size)) + 1
        while at < size and scored < filled:
            end, scored, printable = _copy_line(block, at, qualities, scored)
            if scored > filled or not printable:
                return _UNEQUAL if scored != filled else _BAD_QUALITY, used, count, letters, line
            at, lines = end + 1, lines + 1
        if at > size or scored < filled:
            break
        columns.starts[u64(count)], columns.lines[u64(count)] = letters, line
        used, count, letters, line = at, count + 1, filled, line + lines
    return _FINE, used, count, letters, line
