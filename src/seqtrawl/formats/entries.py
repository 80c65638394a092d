"""Sequences that arrive one at a time as Python strings, gathered into stretches."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from seqtrawl.formats.letters import misfit, undecorated
from seqtrawl.formats.records import InputError, Records, shown
from seqtrawl.formats.streams import BLOCK_BYTES
from seqtrawl.formats.strings import Strings

_BREAKS = re.compile(r"[\s\x00-\x1f\ud800-\udfff]+")
_ENTRY_BYTES = 64  # what an entry counts for beside its letters


class Entry(NamedTuple):
    line: int
    name: str
    text: str


def bare_letters(text: str) -> str:
    return text if text.isalpha() else "".join(undecorated(text).split())


def one_word(name: str) -> str:
    return _BREAKS.sub("_", name.strip())


def gather(entries: Iterable[Entry], source: str) -> Iterator[Records]:
    """Spaces in a name become `_`; spaces and oligo marks in a sequence are dropped."""
    held: list[Entry] = []
    size = 0
    for line, name, text in entries:
        letters = bare_letters(text)
        if not letters.isascii():
            raise InputError(source, line, f"{shown(name)}: {misfit(max(letters))}")
        held.append(Entry(line, one_word(name), letters))
        if (size := size + len(letters) + _ENTRY_BYTES) >= BLOCK_BYTES:
            yield _stretch(held)
            held, size = [], 0
    if held:
        yield _stretch(held)


def _stretch(entries: list[Entry]) -> Records:
    lines, names, texts = zip(*entries, strict=True)
    letters, offsets = Strings.of(texts)
    return Records(letters[: offsets[-1]], offsets[:-1], Strings.of(names), np.array(lines))
