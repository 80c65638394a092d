"""Many strings in two arrays, so that kernels can read them and no object is made for each."""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

SLACK = 64  # bytes after the last string, so that kernels may read whole words and vectors


def frozen(array: np.ndarray) -> np.ndarray:
    """A read-only view. Numba compiles anew for read-only arrays, so inputs are always so."""
    view = array.view()
    view.flags.writeable = False
    return view


class Strings(NamedTuple):
    """String i is `data[offsets[i] : offsets[i + 1]]`, in UTF-8. Make one with `wrap` or `of`."""

    data: np.ndarray  # uint8, with SLACK bytes after the last offset
    offsets: np.ndarray  # int64

    @classmethod
    def wrap(cls, data: np.ndarray, offsets: np.ndarray) -> "Strings":
        if len(data) < offsets[-1] + SLACK:
            data = np.concatenate([data, np.zeros(SLACK, np.uint8)])
        return cls(frozen(data), frozen(offsets))

    @classmethod
    def of(cls, texts: Iterable[str | bytes]) -> "Strings":
        encoded = [text.encode() if isinstance(text, str) else text for text in texts]
        offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int64)
        return cls.wrap(np.frombuffer(b"".join(encoded), np.uint8), offsets)

    @property
    def size(self) -> int:
        return len(self.offsets) - 1

    @property
    def lengths(self) -> np.ndarray:
        return np.diff(self.offsets)

    def text(self, number: int) -> str:
        return self.data[self.offsets[number] : self.offsets[number + 1]].tobytes().decode()

    def texts(self) -> list[str]:
        data = self.data[self.offsets[0] : self.offsets[-1]].tobytes()
        bounds = (self.offsets - self.offsets[0]).tolist()
        return [data[start:end].decode() for start, end in pairwise(bounds)]

    def between(self, first: int, end: int) -> "Strings":
        """Strings `first` to `end - 1`, with no copy."""
        return Strings(self.data, self.offsets[first : end + 1])

    def pick(self, numbers: np.ndarray) -> np.ndarray:
        """The chosen strings as an object array, each decoded once."""
        if self.size <= 4 * len(numbers):
            return np.array(self.texts(), dtype=object)[numbers]
        used, places = np.unique(numbers, return_inverse=True)
        return np.array([self.text(number) for number in used], dtype=object)[places]
