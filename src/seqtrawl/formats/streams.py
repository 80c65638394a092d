"""A file, a pipe or standard input, as blocks of bytes: unpacked, in UTF-8, with LF line ends."""

import codecs
import io
import logging
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from functools import cache
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO

from seqtrawl.errors import SeqtrawlError, describe
from seqtrawl.files import StrPath
from seqtrawl.formats.records import QUERY_LETTERS, InputError

BLOCK_BYTES = 1 << 19
LINE_BYTES = 3 * QUERY_LETTERS  # the longest line or record that is ever held whole
_COMPRESSIONS = {
    b"\x1f\x8b": "gz",
    b"\xfd7zXZ\x00": "xz",
    b"\x28\xb5\x2f\xfd": "zst",
    b"\x50\x2a\x4d\x18": "zst",  # pzstd starts with a skippable frame
    **{b"BZh%d%s" % (level, mark): "bz2" for level in range(1, 10) for mark in (b"1AY", b"\x17rE")},
}
_MOST_LAYERS = 3  # downloads are sometimes compressed twice
_BGZF_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_UNREADABLE = {
    b"PK\x03\x04": "a zip archive or an Office file; unpack it, or save it as CSV or plain text",
    b"\xd0\xcf\x11\xe0": "an Excel or Word file; save it as CSV or plain text",
    b"{\\rtf": "rich text (RTF); save it as plain text",
    b">>>>": "a GCG database; convert it to FASTA",
    b"%PDF": "a PDF; give the sequences as plain text",
    b"BAM\x01": "BAM, which is read only as queries",
    b"CRAM\x02": "CRAM; convert it with `samtools fastq`",
    b"CRAM\x03": "CRAM; convert it with `samtools fastq`",
    b"\x43\x27\x41\x1a": "a 2bit file; convert it with twoBitToFa",
    b"ABIF\x00": "a sequencer's trace; export it as FASTA",
    b"\x09\x00\x00\x00\x0eSnapGene": "a SnapGene file; export it as GenBank or FASTA",
    b"version https://git-lfs": "a Git LFS pointer; run `git lfs pull`",
}
log = logging.getLogger(__name__)


def source_name(source: StrPath) -> str:
    return "standard input" if os.fspath(source) == "-" else os.fspath(source)


def read_blocks(source: StrPath) -> Iterator[bytes]:
    """The unpacked bytes. All blocks but the last are full, and none is empty."""
    name = source_name(source)
    with ExitStack() as stack:
        stream = open_source(source, stack)
        layers: list[_Rewound] = []
        block = stream.read(BLOCK_BYTES)
        while (compression := _compression(block)) and len(layers) < _MOST_LAYERS:
            from xopen import xopen

            layers.append(_Rewound(block, stream))
            packed = io.BufferedReader(layers[-1])
            stream = stack.enter_context(xopen(packed, "rb", threads=0, format=compression))
            block = _unpack(stream, name)
        while block:
            yield block
            block = _unpack(stream, name) if layers else stream.read(BLOCK_BYTES)
        if any(layer.lacks_end for layer in layers):
            raise SeqtrawlError(f"{name}: truncated (no bgzip end marker); copy or fetch it again")


def open_source(source: StrPath, stack: ExitStack) -> BinaryIO:
    if os.fspath(source) == "-":
        return sys.stdin.buffer
    try:
        return stack.enter_context(Path(source).open("rb"))
    except IsADirectoryError:
        raise SeqtrawlError(f"{source}: is a folder; name the files in it") from None
    except OSError as error:
        raise SeqtrawlError(describe(error)) from error


def _compression(head: bytes) -> str | None:
    return next((name for magic, name in _COMPRESSIONS.items() if head.startswith(magic)), None)


def _unpack(stream: BinaryIO, name: str) -> bytes:
    try:
        return stream.read(BLOCK_BYTES)
    except MemoryError:
        raise
    except Exception as error:  # each decompressor has its own classes
        cause = "truncated" if isinstance(error, EOFError) else f"damaged ({error})"
        raise SeqtrawlError(
            f"{name}: the compressed data is {cause}; copy or fetch it again"
        ) from None


class _Rewound(io.RawIOBase):
    """A stream with its first block put back, which works on a pipe too."""

    def __init__(self, head: bytes, rest: BinaryIO) -> None:
        self._head, self._rest = io.BytesIO(head), rest
        # bgzip's blocks are whole gzip members, so only its end marker shows that none is missing.
        self.lacks_end = head[:4] == _BGZF_END[:4] and head[12:14] == b"BC"
        self._tail = b""

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._head.read(len(buffer)) or self._rest.read(len(buffer))
        buffer[: len(data)] = data
        if self.lacks_end:
            recent = self._tail + data
            self.lacks_end, self._tail = _BGZF_END not in recent, recent[-len(_BGZF_END) :]
        return len(data)


def as_text(blocks: Iterator[bytes], name: str) -> Iterator[bytes]:
    """Blocks of text, each ending with a newline unless it is part of a line longer than a block.

    Bytes that are not UTF-8 pass through, for `decoded` to settle where they matter.
    """
    head = next(blocks, b"")
    for magic, what in _UNREADABLE.items():
        if head.startswith(magic):
            raise SeqtrawlError(f"{name}: is {what}")
    if head[257:262] == b"ustar" and b"\0" in head[:257]:
        raise SeqtrawlError(f"{name}: is a tar archive; unpack it first")
    if encoding := _wide_encoding(head):
        return _whole_lines(_recoded(chain([head], blocks), encoding, name))
    if b"\0" in head[:1024]:
        raise SeqtrawlError(f"{name}: has zero bytes, so it is not text; check the path")
    return _whole_lines(chain([head.removeprefix(codecs.BOM_UTF8)], blocks))


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    for low, encoding in enumerate(("utf-16-le", "utf-16-be")):
        lows, highs = head[low:200:2], head[1 - low : 200 : 2]
        if highs and highs.count(0) > 0.8 * len(highs) and lows.count(0) < 0.1 * len(lows):
            return encoding
    return None


def _recoded(blocks: Iterable[bytes], encoding: str, name: str) -> Iterator[bytes]:
    try:
        for text in codecs.iterdecode(blocks, encoding):
            yield text.encode()
    except UnicodeError:
        problem = f"starts as {encoding.upper()} but is cut short or mixed; save it as UTF-8"
        raise SeqtrawlError(f"{name}: {problem}") from None


def _whole_lines(blocks: Iterable[bytes]) -> Iterator[bytes]:
    rest, after_return, open_line = b"", False, False
    for block in blocks:
        block = block.removeprefix(b"\n") if after_return else block
        after_return = block.endswith(b"\r")
        if b"\r" in block:
            block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if end := block.rfind(b"\n") + 1:
            yield b"".join((rest, memoryview(block)[:end]))
            rest, open_line = block[end:], False
        elif len(rest := rest + block) >= BLOCK_BYTES:
            end = rest.rfind(b" ", -64) + 1 or len(rest)  # keep a position number in one piece
            yield rest[:end]
            rest, open_line = rest[end:], True
    if rest or open_line:
        yield rest + b"\n"


def read_lines(blocks: Iterable[bytes], name: str) -> Iterator[str]:
    """The lines in blocks of text, without their newlines."""
    rest, count = b"", 0
    for block in blocks:
        whole, newline, rest = (rest + block).rpartition(b"\n")
        if newline:
            try:
                lines = whole.decode().split("\n")
            except UnicodeDecodeError:
                lines = [decoded(line, name) for line in whole.split(b"\n")]
            count += len(lines)
            yield from lines
        if len(rest) > LINE_BYTES:
            raise InputError(name, count + 1, f"a line is over {LINE_BYTES:,} bytes; cut it up")


def decoded(text: bytes, name: str | None = None) -> str:
    """Text in UTF-8, or else in Windows-1252, which has all of Latin-1's letters.

    That is a guess, so where the text is kept, give its file's name for a warning.
    """
    try:
        return text.decode()
    except UnicodeDecodeError:
        if name:
            _warn_of_guess(name)
        return text.decode("cp1252", errors="replace")


@cache
def _warn_of_guess(name: str) -> None:
    log.warning("warning: %s: read as Windows-1252; if names look wrong, save it as UTF-8", name)
