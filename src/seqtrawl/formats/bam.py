"""Unaligned BAM, once unpacked, in the layout of the SAM specification's section 4.2."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from seqtrawl.errors import SeqtrawlError
from seqtrawl.formats.columns import Columns, padded
from seqtrawl.formats.records import QUERY_LETTERS, Records
from seqtrawl.jit import i64, inline, kernel, u64
from seqtrawl.jit.intrinsics import load_word

MAGIC = b"BAM\x01"
# Where a record's fields are, in bytes from its start, which holds the size of the rest.
_NAME_SIZE, _CIGAR_SIZE, _FLAG, _LENGTH, _NAME = 12, 16, 18, 20, 36
_UNMAPPED, _REVERSED, _FIRST, _SECOND = 0x4, 0x10, 0x40, 0x80
_LETTERS = np.frombuffer(b"=ACMGRSVTWYHKDBN", np.uint8)
_NO_QUALITY = 0xFF
_RECORD_BYTES = 16 * QUERY_LETTERS  # tags may hold several values a base
_FINE, _DAMAGED, _ALIGNED = range(3)
_PROBLEMS = {
    _DAMAGED: "is damaged or cut short; copy or fetch the file again",
    _ALIGNED: "is aligned, and only unaligned BAM is read; pipe it through `samtools fastq`",
}


def read_bam(blocks: Iterator[bytes], source: str) -> Iterator[Records]:
    rest, seen = b"", 0
    for block in chain([_skip_header(blocks, source)], blocks):
        block = rest + block
        columns = Columns.for_block(len(block))
        qualities = np.empty_like(columns.letters)
        fault, used, count, letters, scored = _parse(padded(block), len(block), columns, qualities)
        seen, rest = seen + count, block[used:]
        if fault:
            raise SeqtrawlError(f"{source}: BAM record {seen + 1} {_PROBLEMS[fault]}")
        if count:
            yield columns.records(source, count, letters, qualities[:letters] if scored else None)
    if rest:
        raise SeqtrawlError(f"{source}: BAM record {seen + 1} {_PROBLEMS[_DAMAGED]}")


def _skip_header(blocks: Iterator[bytes], source: str) -> bytes:
    """Return what the blocks read so far hold after the header."""
    data, at = b"", len(MAGIC)

    def integer() -> int:
        nonlocal data, at
        while at + 4 > len(data):
            if not (block := next(blocks, b"")):
                raise SeqtrawlError(f"{source}: the BAM header {_PROBLEMS[_DAMAGED]}")
            data, at = data[at:] + block, max(0, at - len(data))
        at += 4
        return int.from_bytes(data[at - 4 : at], "little")

    text_size = integer()
    at += text_size
    for _ in range(integer()):
        name_size = integer()
        at += name_size
        integer()
    return data[at:]


@inline
def _field(block: np.ndarray, at: int, bits: int) -> int:
    return i64(load_word(block, at)) & (1 << bits) - 1


@inline
def _copy_name(block: np.ndarray, at: int, size: int, flag: int, out: np.ndarray, end: int) -> int:
    """Mates share a name, so they get /1 and /2."""
    for place in range(at, at + size - 1):
        out[u64(end)] = block[u64(place)] if block[u64(place)] > ord(" ") else ord("_")
        end += 1
    mate = flag & (_FIRST | _SECOND)
    if mate in (_FIRST, _SECOND):
        out[u64(end)], out[u64(end + 1)] = ord("/"), ord("1") + (mate == _SECOND)
        end += 2
    return end


@kernel
def _parse(
    block: np.ndarray, size: int, columns: Columns, qualities: np.ndarray
) -> tuple[int, int, int, int, bool]:
    """Return a fault, the bytes, records and letters that are whole, and if any has qualities."""
    used = count = letters = i64(0)
    scored = False
    while used + _NAME <= size:
        end = used + 4 + _field(block, used, i64(32))
        name_size, flag = i64(block[used + _NAME_SIZE]), _field(block, used + _FLAG, i64(16))
        length = _field(block, used + _LENGTH, i64(32))
        bases = used + _NAME + name_size + 4 * _field(block, used + _CIGAR_SIZE, i64(16))
        scores = bases + (length + 1) // 2
        if scores + length > end or end - used > _RECORD_BYTES:
            return _DAMAGED, used, count, letters, scored
        if flag & (_UNMAPPED | _REVERSED) != _UNMAPPED:
            return _ALIGNED, used, count, letters, scored
        if end > size:
            break
        columns.starts[count], columns.lines[count] = letters, 0
        columns.name_offsets[count + 1] = _copy_name(
            block, used + _NAME, name_size, flag, columns.names, columns.name_offsets[count]
        )
        for place in range(length):
            code = block[u64(bases + (place >> 1))] >> (0 if place & 1 else 4) & 15
            quality = block[u64(scores + place)]
            columns.letters[u64(letters + place)] = _LETTERS[u64(code)]
            qualities[u64(letters + place)] = 33 + min(quality, 93) * (quality != _NO_QUALITY)
            scored |= quality != _NO_QUALITY
        used, count, letters = end, count + 1, letters + length
    return _FINE, used, count, letters, scored
