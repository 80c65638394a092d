"""FASTA, parsed a block at a time. Flat files and lists come here too, rewritten as FASTA."""

from collections.abc import Iterable, Iterator

import numpy as np

from seqtrawl.formats.columns import NEWLINE, SPACE, Columns, copy_name, end_of_line, padded
from seqtrawl.formats.letters import letter_lanes, misfit, undecorated
from seqtrawl.formats.records import InputError, Records
from seqtrawl.formats.streams import decoded
from seqtrawl.jit import i64, inline, kernel, u64
from seqtrawl.jit.intrinsics import trailing_zeros
from seqtrawl.jit.vectors import VECTOR_BYTES, load, store

_LINE_START, _SEQUENCE, _IGNORED = range(3)  # where in its line a block starts


def read_fasta(blocks: Iterable[bytes], source: str) -> Iterator[Records]:
    line, state = 1, _LINE_START
    for block in blocks:
        for attempt in range(2):
            columns = Columns.for_block(len(block))
            at, count, letters, reached, ending = _parse(
                padded(block), len(block), line, state, columns
            )
            if at >= len(block):
                break
            if attempt:
                raise InputError(source, reached, misfit(decoded(block[at:].split(b"\n")[0])))
            block = b"\n".join(map(_tidied, block.split(b"\n")))
        line, state = reached, ending
        yield columns.records(source, count, letters)


def _tidied(line: bytes) -> bytes:
    """A line without what word processors, oligo orders and joined files leave in it."""
    line = line.removeprefix(b"\xef\xbb\xbf").rstrip(b"\x1a")  # a byte-order mark; DOS's end mark
    if line.isalpha() or line.lstrip().startswith((b">", b";", b"#")):
        return line.lstrip()
    return undecorated(decoded(line)).encode()


@inline
def _end_of_number(block: np.ndarray, at: int) -> int:
    """Pass over a position number. Digits that touch a letter are none, and `at` comes back."""
    end = at
    while ord("0") <= block[u64(end)] <= ord("9"):
        end += 1
    apart = block[u64(end)] <= SPACE and (at == 0 or block[u64(at - 1)] <= SPACE)
    return end if apart else at


@kernel
def _parse(
    block: np.ndarray, size: int, line: int, state: int, columns: Columns
) -> tuple[int, int, int, int, int]:
    """Return where it stopped, which is short of `size` at a fault, the counts and the state."""
    at = count = letters = i64(0)
    while at < size:
        byte = block[u64(at)]
        if state == _LINE_START and byte == ord(">"):
            columns.starts[u64(count)], columns.lines[u64(count)] = letters, line
            at, count, state = copy_name(block, at + 1, columns, count), count + 1, _IGNORED
        elif state == _LINE_START:
            state = _IGNORED if byte == ord(";") or byte == ord("#") else _SEQUENCE
        if state == _IGNORED:
            at = end_of_line(block, at)
        else:
            step = VECTOR_BYTES
            while step == VECTOR_BYTES:
                vector = load(block, at)
                store(columns.letters, letters, vector)
                step = trailing_zeros(~letter_lanes(vector))
                at, letters = at + step, letters + step
        if at >= size:
            break
        byte = block[u64(at)]
        if byte == NEWLINE:
            at, line, state = at + 1, line + 1, _LINE_START
        elif byte == SPACE or ord("\t") <= byte <= ord("\r"):
            at += 1
        elif byte == ord("*") or byte == ord("[") or byte == ord("]") or byte == ord("."):
            at, letters = at + 1, letters + 1  # already stored
        elif _end_of_number(block, at) > at:
            at = _end_of_number(block, at)
        else:
            break
    return at, count, letters, line, state
