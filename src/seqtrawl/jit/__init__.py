"""How Python functions become machine code.

`@kernel` marks a function that Python calls: it frees the GIL, may allocate, and is cached on
disk. `@inline` and `@routine` mark functions that only kernels call. They may neither allocate
nor return arrays, and in exchange count no references, which would cost an atomic operation for
each array at each call.

Kernels check no bounds: validate before the call. Mixing a uint64 with an int64 gives an int64
or a float64, so cast with `u64` wherever bits matter. An unsigned index also skips the test for
negative indices.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np

from seqtrawl.jit.cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

u8: Callable[[Any], Any] = np.uint8
u32: Callable[[Any], Any] = np.uint32
u64: Callable[[Any], Any] = np.uint64
i64: Callable[[Any], Any] = np.int64

_COMMON = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_INNER = {**_COMMON, "_nrt": False, "no_cpython_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    dispatcher = numba.njit(**_COMMON)(function)
    dispatcher._cache = KernelCache(function)
    return dispatcher


def routine(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return numba.njit(**_INNER)(function)


def inline(function: Function) -> Function:
    """Compile a small function into each of its callers."""
    return numba.njit(**_INNER, forceinline=True)(function)
