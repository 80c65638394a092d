"""Record names: telling files' records apart, and finding a name that occurs twice."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePath

import numpy as np

from seqtrawl.formats.strings import SLACK, Strings
from seqtrawl.jit import kernel, u64
from seqtrawl.jit.intrinsics import load_word
from seqtrawl.store.manifest import Entry, read_array

NAMES_A_BLOCK = 1 << 15
HASHES_A_PASS = 1 << 20  # bounds memory: more names than this take several passes
_COMPRESSED = re.compile(r"\.(gz|bgz|bz2|xz|zst)$", re.IGNORECASE)


def file_labels(sources: Sequence[str]) -> list[str]:
    """Each file's stem, after as many of its folders as it takes to tell the files apart."""
    paths = [PurePath(_COMPRESSED.sub("", source)) for source in sources]
    parts = [(*path.parent.parts[bool(path.anchor) :], path.stem) for path in paths]
    for depth in range(1, max(map(len, parts)) + 1):
        labels = ["/".join(words[-depth:]) for words in parts]
        if len(set(labels)) == len(set(parts)):
            break
    return [re.sub(r"[\s\ud800-\udfff]+", "_", label) for label in labels]


def prefixed(names: Strings, prefix: bytes) -> Strings:
    data, offsets = names
    places = np.repeat(offsets[:-1], len(prefix))
    marks = np.tile(np.frombuffer(prefix, np.uint8), names.size)
    shifts = len(prefix) * np.arange(len(offsets))
    return Strings.wrap(np.insert(data[: offsets[-1]], places, marks), offsets + shifts)


class NameFinder:
    """Finds records by name, many at a time."""

    def __init__(self, names: Strings) -> None:
        hashes = _hashes(names)
        self._order = hashes.argsort()
        self._hashes = hashes[self._order]

    def numbers(self, names: Strings) -> np.ndarray:
        """The number of each name, all of which must be records'."""
        return self._order[np.searchsorted(self._hashes[:-1], _hashes(names))]


def read_names(folder: Path, arrays: dict[str, Entry], first: int, end: int) -> Strings:
    offsets = read_array(folder, arrays["name_offsets"], first, end + 1)
    data = read_array(folder, arrays["names"], offsets[0], offsets[-1] + SLACK)
    return Strings.wrap(data, offsets - offsets[0])


def find_repeated(folder: Path, arrays: dict[str, Entry]) -> tuple[str, int, int] | None:
    """A name that two records of a database have, and their numbers."""
    count = arrays["record_starts"]["shape"][0]
    passes = -(-count // HASHES_A_PASS)

    def blocks() -> Iterator[tuple[int, Strings, np.ndarray]]:
        for first in range(0, count, NAMES_A_BLOCK):
            names = read_names(folder, arrays, first, min(count, first + NAMES_A_BLOCK))
            yield first, names, _hashes(names)

    for remainder in range(passes):
        chosen = np.concatenate([hashes[hashes % passes == remainder] for *_, hashes in blocks()])
        chosen.sort()
        suspects = chosen[1:][chosen[1:] == chosen[:-1]]
        seen: dict[str, int] = {}
        for first, names, hashes in blocks() if len(suspects) else ():
            nearest = suspects[np.searchsorted(suspects[:-1], hashes)]
            for number in np.flatnonzero(nearest == hashes).tolist():
                name = names.text(number)
                if seen.setdefault(name, first + number) != first + number:
                    return name, seen[name], first + number
    return None


@kernel
def _hashes(names: Strings) -> np.ndarray:
    hashes = np.empty(len(names.offsets) - 1, np.uint64)
    for number in range(len(hashes)):
        start, end = names.offsets[number], names.offsets[number + 1]
        mixed = u64(0)
        for at in range(start, end, 8):
            word = load_word(names.data, at) << u64(8 * max(0, at + 8 - end))
            mixed = (mixed ^ word) * u64(0x9E3779B97F4A7C15)
            mixed = (mixed ^ mixed >> u64(32)) * u64(0xBF58476D1CE4E5B9)
            mixed ^= mixed >> u64(29)
        hashes[number] = mixed
    return hashes
