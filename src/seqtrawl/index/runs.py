"""Sorting more items than fit in memory, with any in-memory sort as the only comparison.

Sorted runs go to a file, cut into blocks. The blocks' first items, sorted, give the order in which
a merge would need the blocks. Once the blocks up to one first item are loaded, so is every item
before it, and what is left over is at most one block for each run.
"""

import tempfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np

Sort = Callable[[np.ndarray], np.ndarray]


def least_capacity(total: int) -> int:
    """The fewest items that must fit in memory for `total` to be merged: one for each block."""
    return int(2.2 * total ** (2 / 3)) + 64


def sort_externally(
    pieces: Iterable[np.ndarray], total: int, sort: Sort, capacity: int, folder: Path
) -> Iterator[np.ndarray]:
    """Yield `total` distinct int64 items in the order of `sort`, `capacity` at most at a time.

    `sort` is given items in ascending order, and may use them up.
    """
    block = max(1, capacity // (4 * -(-total // capacity)))
    with tempfile.TemporaryFile(dir=folder) as file:
        heads, starts = [], [np.zeros(1, np.int64)]
        for run in rebatch(pieces, capacity):
            run.sort()
            run = sort(run)
            file.write(run.data)
            heads.append(run[::block].copy())
            sizes = np.minimum(np.arange(1, len(heads[-1]) + 1) * block, len(run))
            starts.append(starts[-1][-1] + sizes)
        bounds, firsts = np.concatenate(starts), np.concatenate(heads)
        numbers = firsts.argsort()
        order = numbers[firsts[numbers].searchsorted(sort(firsts[numbers]))]

        pool, loaded = np.empty(0, np.int64), 0
        while loaded < len(order):
            chosen = order[loaded : loaded + max(1, (capacity - len(pool)) // block)]
            loaded += len(chosen)
            filled = len(pool)
            pool = np.concatenate(
                [pool, np.empty(np.sum(bounds[chosen + 1] - bounds[chosen]), int)]
            )
            for start, end in zip(
                bounds[chosen].tolist(), bounds[chosen + 1].tolist(), strict=True
            ):
                file.seek(8 * start)
                filled += file.readinto(pool[filled : filled + end - start].data) // 8
            pool.sort()
            pool = sort(pool)
            settled = np.argmax(pool == firsts[chosen[-1]]) if loaded < len(order) else len(pool)
            yield pool[:settled]
            pool = pool[settled:].copy()


def rebatch(pieces: Iterable[np.ndarray], size: int) -> Iterator[np.ndarray]:
    """The same items in new int64 arrays of `size`, the last one shorter."""
    batch, filled = np.empty(size, np.int64), 0
    for piece in pieces:
        while len(piece):
            taken = min(len(piece), size - filled)
            batch[filled : filled + taken], piece = piece[:taken], piece[taken:]
            filled += taken
            if filled == size:
                yield batch
                batch, filled = np.empty(size, np.int64), 0
    if filled:
        yield batch[:filled]
