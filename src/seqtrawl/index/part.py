"""One part of a suffix array, as kernels see it."""

from typing import NamedTuple

import numpy as np


class Part(NamedTuple):
    """The suffixes that start in one shard and begin with one range of prefixes.

    A prefix is the first `prefix_length` bases as a number. Those with prefix p are
    `suffixes[lookup[p - first_prefix] : lookup[p - first_prefix + 1]]`. They are sorted by at
    least their first `depth` bases of filled text, which reads on past the shard's end and as A
    past the text's end. Both arrays are read-only uint32, and may hold anything if the files are
    damaged: clamp what is read from them.
    """

    suffixes: np.ndarray  # positions, less `origin`
    lookup: np.ndarray
    first_prefix: int
    prefix_length: int
    depth: int
    origin: int  # where the shard starts in the text
