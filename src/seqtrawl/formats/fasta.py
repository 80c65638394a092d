"""FASTA, parsed a block at a time. Flat files and lists come here too, rewritten as FASTA."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from seqtrawl.formats.letters import letter_lanes, misfit, undecorated
from seqtrawl.formats.records import InputError, Records
from seqtrawl.formats.streams import decoded
from seqtrawl.formats.strings import SLACK, Strings
from seqtrawl.jit import i64, inline, kernel, u64
from seqtrawl.jit.intrinsics import trailing_zeros
from seqtrawl.jit.vectors import VECTOR_BYTES, load, store

NEWLINE, SPACE = b"\n "
_LINE_START, _SEQUENCE, _IGNORED = range(3)  # where in its line a block starts
_PADDING = b"\n" * (SLACK + 1)  # stops every scan, and leaves room to load a vector


class Columns(NamedTuple):
    """Room for what a kernel finds in one block."""

    letters: np.ndarray
    starts: np.ndarray
    lines: np.ndarray
    names: np.ndarray
    name_offsets: np.ndarray

    @classmethod
    def for_block(cls, size: int) -> "Columns":
        letters, names = (np.empty(size + SLACK, np.uint8) for _ in range(2))
        starts, lines, name_offsets = (np.empty(size // 2 + 2, np.int64) for _ in range(3))
        name_offsets[0] = 0
        return cls(letters, starts, lines, names, name_offsets)

    def records(self, count: int, letters: int, qualities: np.ndarray | None = None) -> Records:
        offsets = self.name_offsets[: count + 1].copy()
        names = Strings.wrap(self.names[: offsets[-1]], offsets)
        if names.data.max() > 127:
            data = names.data.tobytes()
            names = Strings.of(
                map(decoded, map(data.__getitem__, map(slice, offsets, offsets[1:])))
            )
        starts, lines = self.starts[:count].copy(), self.lines[:count].copy()
        return Records(self.letters[:letters], starts, names, lines, qualities)


def padded(block: bytes) -> np.ndarray:
    return np.frombuffer(block + _PADDING, np.uint8)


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
                raise InputError(source, reached, misfit(decoded(block[at:].split(b"\n")[0])[0]))
            block = b"\n".join(map(_tidied, block.split(b"\n")))
        line, state = reached, ending
        yield columns.records(count, letters)


def _tidied(line: bytes) -> bytes:
    """A line without what word processors, oligo orders and joined files leave in it."""
    line = line.removeprefix(b"\xef\xbb\xbf").rstrip(b"\x1a")  # a byte-order mark; DOS's end mark
    if line.isalpha() or line.lstrip().startswith((b">", b";", b"#")):
        return line.lstrip()
    return undecorated(decoded(line)).encode()


@inline
def end_of_line(block: np.ndarray, at: int) -> int:
    step = VECTOR_BYTES
    while step == VECTOR_BYTES:
        step = trailing_zeros(load(block, at) == NEWLINE)
        at += step
    return at


@inline
def copy_name(block: np.ndarray, at: int, columns: Columns, record: int) -> int:
    """Copy the first word from `at` on as the record's name, and return where the word ends."""
    while block[u64(at)] <= SPACE and block[u64(at)] != NEWLINE:
        at += 1
    end, step = columns.name_offsets[u64(record)], VECTOR_BYTES
    while step == VECTOR_BYTES:
        vector = load(block, at)
        store(columns.names, end, vector)
        step = trailing_zeros(vector <= SPACE)
        at, end = at + step, end + step
    columns.name_offsets[u64(record + 1)] = end
    return at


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
