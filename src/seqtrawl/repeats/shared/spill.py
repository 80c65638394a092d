"""Results that wait on disk between two steps, where every rank can read them."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import Lock
from typing import BinaryIO, NamedTuple

import numpy as np

from seqtrawl.parallel.team import Team


class Extent(NamedTuple):
    """Where an array lies."""

    rank: int
    start: int
    size: int


class Spill:
    """Arrays of int64, in one file for each rank."""

    def __init__(self, stem: Path, team: Team) -> None:
        self._stem, self._team = stem, team
        self._lock = Lock()
        self._stream: BinaryIO

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Collective: threads may `append` within, and all ranks may `read` afterwards."""
        with self._file(self._team.rank).open("wb") as self._stream:
            yield
        self._team.barrier()

    def append(self, values: np.ndarray) -> Extent:
        with self._lock:
            start = self._stream.tell() // 8
            self._stream.write(values.data)
        return Extent(self._team.rank, start, values.size)

    def read(self, extents: list[Extent]) -> np.ndarray:
        values, filled = np.empty(sum(extent.size for extent in extents), np.int64), 0
        for rank, start, size in extents:
            with self._file(rank).open("rb") as stream:
                stream.seek(8 * start)
                filled += stream.readinto(values[filled : filled + size].data) // 8
        if filled < len(values):
            raise OSError(f"{self._stem.parent}: a temporary file has been cut short; rerun")
        return values

    def _file(self, rank: int) -> Path:
        return self._stem.with_suffix(f".{rank}")
