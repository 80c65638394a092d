"""A database, opened for reading. docs/database.md gives the files."""

from functools import cached_property
from pathlib import Path

import numpy as np

from seqtrawl.files import StrPath
from seqtrawl.formats.strings import Strings
from seqtrawl.store.manifest import (
    Entry,
    check_array,
    content_checksum,
    map_array,
    read_manifest,
)
from seqtrawl.store.spelling import Spelling, spell
from seqtrawl.store.text import Text

ARRAYS = {
    "text": "u1",
    "record_starts": "<i8",
    "record_ends": "<i8",
    "clean_starts": "<i8",
    "clean_ends": "<i8",
    "names": "u1",
    "name_offsets": "<i8",
    "spelling_starts": "<i8",
    "spelling_styles": "u1",
}
ALPHABET_NAMES = {"dna": "DNA", "protein": "proteins"}
LETTERS_PER_BYTE = {"dna": 4, "protein": 1}
# Kernels index with what these hold, so their checksums are checked on opening.
_POSITIONS = ("record_starts", "record_ends", "clean_starts", "clean_ends")
_NAMES = ("names", "name_offsets")


class Database:
    def __init__(self, folder: Path, alphabet: str, length: int, arrays: dict[str, Entry]) -> None:
        self.folder, self.alphabet, self.arrays = folder, alphabet, arrays
        self._mapped = {
            name: map_array(folder, entry, check=name in _POSITIONS + _NAMES)
            for name, entry in arrays.items()
        }
        self.text = Text(self._mapped["text"], length, *(self._mapped[name] for name in _POSITIONS))
        self.names = Strings(*(self._mapped[name] for name in _NAMES))

    @classmethod
    def open(cls, folder: StrPath) -> "Database":
        manifest = read_manifest(Path(folder), "database")
        return cls(Path(folder), manifest["alphabet"], manifest["length"], manifest["arrays"])

    @property
    def fingerprint(self) -> str:
        """Equal for databases with the same names and letters in the same places."""
        return content_checksum([self.alphabet, self.arrays])

    def letters(self, start: int, end: int) -> bytes:
        """The letters between two positions of the whole text, as they were read."""
        if not 0 <= start <= end <= self.text.length:
            raise IndexError(f"{start}-{end} is not within the text")
        return spell(self.text.packed, self.spelling, self.alphabet, start, end)

    @cached_property
    def spelling(self) -> Spelling:
        for name in ("spelling_starts", "spelling_styles"):
            check_array(self.folder, self.arrays[name], self._mapped[name])
        return Spelling(self._mapped["spelling_starts"], self._mapped["spelling_styles"])

    def find(self, name: str) -> int | None:
        """The number of the record with this name."""
        data, offsets = self.names
        wanted = name.encode(errors="replace")
        matching = np.flatnonzero(self._name_lengths == len(wanted))
        for place in reversed(range(len(wanted))):  # names tend to differ at the end
            matching = matching[data[offsets[matching] + place] == wanted[place]]
        return int(matching[0]) if len(matching) else None

    @cached_property
    def _name_lengths(self) -> np.ndarray:
        return self.names.lengths
