"""A query set, cut into files that separate jobs search.

Batch files are named 0, 1, 2 and so on. Each is a series of .npy arrays, five for each run of
queries, so that a job gets exactly the names and letters that the reader gave, without parsing.
"""

import os
from collections.abc import Iterable, Iterator
from itertools import groupby
from pathlib import Path

import numpy as np

from seqtrawl.files import open_output
from seqtrawl.formats.batch import QueryBatch
from seqtrawl.formats.strings import Strings


def write_batches(queries: Iterable[QueryBatch], batch_size: int, folder: Path) -> None:
    """Fill `folder` with files of `batch_size` queries each; the last may have fewer."""
    folder.mkdir(parents=True, exist_ok=True)
    runs = (run for batch in queries for run in _cut(batch, batch_size))
    for number, batch_runs in groupby(runs, lambda run: run.first // batch_size):
        with open_output(folder / str(number)) as stream:
            for run in batch_runs:
                np.save(stream, np.frombuffer(os.fsencode(run.source), np.uint8))
                for data, offsets in (run.names, run.letters):
                    np.save(stream, data[offsets[0] : offsets[-1]])
                    np.save(stream, offsets - offsets[0])


def read_batch(path: Path) -> Iterator[QueryBatch]:
    """The queries of one batch file, numbered from 0."""
    first, size = 0, path.stat().st_size
    with path.open("rb") as stream:
        while stream.tell() < size:
            source, *arrays = (np.load(stream) for _ in range(5))
            names, letters = Strings.wrap(*arrays[:2]), Strings.wrap(*arrays[2:])
            yield QueryBatch(names, letters, None, first, os.fsdecode(source.tobytes()))
            first += names.size


def _cut(queries: QueryBatch, batch_size: int) -> Iterator[QueryBatch]:
    start = 0
    while start < queries.size:
        end = min(queries.size, start + batch_size - (queries.first + start) % batch_size)
        yield queries.between(start, end)
        start = end
