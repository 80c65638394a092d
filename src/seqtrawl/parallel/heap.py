"""Tuning the C library's allocator for many short tasks."""

import ctypes
from contextlib import suppress

_TRIM_THRESHOLD, _TOP_PAD, _MMAP_THRESHOLD = -1, -2, -3  # from glibc's malloc.h


def keep_freed_memory() -> None:
    """Let each task reuse the last one's arrays, and not fault in fresh pages.

    This holds for the whole process, so the Python API leaves it alone.
    """
    with suppress(AttributeError):  # only glibc has it
        set_option = ctypes.CDLL(None).mallopt
        set_option(_MMAP_THRESHOLD, 32 << 20)
        set_option(_TRIM_THRESHOLD, 128 << 20)
        set_option(_TOP_PAD, 64 << 20)
