"""The on-disk cache of compiled kernels.

Numba's own cache misses changes to a callee in another file, wants to write beside the source,
and lets every rank compile at once. This one names each file by a hash of all the code that the
kernel reaches, lives in the user's cache folder, and compiles under a file lock.
"""

import fcntl
import hashlib
import logging
import os
import pickle
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import IO, Any

import numba
import numpy as np
from numba.core import compiler, serialize
from numba.core.caching import NullCache
from numba.core.runtime import rtsys

from seqtrawl.errors import SeqtrawlError
from seqtrawl.files import replacing

log = logging.getLogger(__name__)


class KernelCache(NullCache):
    """Numba asks `load_overload`; on a miss it compiles, and then calls `save_overload`."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._lock: IO[bytes] | None = None

    def load_overload(self, signature: Any, context: Any) -> Any:
        path = self._path(signature, context)
        if not path.exists():
            self._acquire(path.with_suffix(".lock"))  # another process may be compiling it
        try:
            stored = path.read_bytes()
        except OSError:
            stored = b""
        if stored[:32] != hashlib.sha256(stored[32:]).digest():
            _announce()
            return None
        self._release()
        rtsys.initialize(context)
        return compiler.CompileResult._rebuild(context, *pickle.loads(stored[32:]))

    def save_overload(self, signature: Any, result: Any) -> None:
        try:
            if result.library.has_dynamic_globals:  # holds addresses of this process
                raise TypeError(f"{self._function.__name__} uses a global that cannot be cached")
            *fields, environments = result._reduce()
            # Loading an environment imports its module, and only those with constants are read.
            stored = serialize.dumps((*fields, [each for each in environments if each.consts]))
            path = self._path(signature, result.target_context)
            with suppress(OSError, SeqtrawlError), replacing(path) as temporary:
                temporary.write_bytes(hashlib.sha256(stored).digest() + stored)
        finally:
            self._release()

    def _path(self, signature: Any, context: Any) -> Path:
        fields = [getattr(argument, "fields", None) for argument in signature]
        target = (context.codegen().magic_tuple(), numba.config.BOUNDSCHECK)
        key = repr((_fingerprint(self._function), _toolchain(), target, signature, fields))
        digest = hashlib.sha256(key.encode()).hexdigest()[:24]
        return cache_folder() / f"{self._function.__name__}-{digest}.kernel"

    def _acquire(self, path: Path) -> None:
        self._release()
        with suppress(OSError):  # without locks, processes merely repeat each other's work
            self._lock = path.open("ab")
            fcntl.flock(self._lock, fcntl.LOCK_EX)

    def _release(self) -> None:
        if self._lock:
            self._lock.close()
            self._lock = None


@cache
def cache_folder() -> Path:
    """The first usable of $SEQTRAWL_CACHE, the user's cache folder and a private temporary one."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    for choice in filter(None, (os.environ.get("SEQTRAWL_CACHE"), f"{home}/seqtrawl")):
        with suppress(OSError):
            Path(choice).mkdir(parents=True, exist_ok=True)
            if os.access(choice, os.W_OK) or any(Path(choice).glob("*.kernel")):
                return Path(choice)
    # Cached kernels are code, so a folder that someone else could have filled will not do.
    private = Path(tempfile.gettempdir(), f"seqtrawl-kernels-{os.getuid()}")
    private.mkdir(mode=0o700, exist_ok=True)
    status = private.lstat()
    if status.st_uid == os.getuid() and not status.st_mode & 0o022:
        return private
    return Path(tempfile.mkdtemp(prefix="seqtrawl-kernels-"))


@cache
def _announce() -> None:
    log.warning("compiling kernels into %s; this happens once", cache_folder())


@cache
def _toolchain() -> str:
    """Versions, and the source of this package, whose operators no kernel names."""
    source = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    versions = (sys.version_info[:2], numba.__version__, np.__version__)
    return f"{versions} {hashlib.sha256(source).hexdigest()}"


@cache
def _fingerprint(function: FunctionType) -> str:
    """A hash of a function's code and of every global that it reaches."""
    digest = hashlib.sha256(repr(function.__defaults__).encode())
    for code in _code_objects(function.__code__):
        constants = [value for value in code.co_consts if not isinstance(value, CodeType)]
        digest.update(code.co_code + repr((code.co_names, constants)).encode())
        for name in code.co_names:
            if name in function.__globals__ and name != function.__name__:
                digest.update(_identify(function.__globals__[name], code.co_names).encode())
    for cell in function.__closure__ or ():
        digest.update(_identify(cell.cell_contents, ()).encode())
    return digest.hexdigest()


def _code_objects(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _code_objects(constant)


def _identify(value: Any, attributes: tuple[str, ...]) -> str:
    if isinstance(value, ModuleType):
        if not value.__name__.startswith("seqtrawl"):
            return value.__name__
        used = [vars(value)[name] for name in attributes if name in vars(value)]
        return "".join(_identify(member, ()) for member in used)
    if isinstance(value, np.ndarray):
        return f"{value.dtype}{value.shape}{hashlib.sha256(value.tobytes()).hexdigest()}"
    if isinstance(value, type):
        return f"{value.__name__}{getattr(value, '_fields', '')}"
    function = getattr(value, "py_func", None) or getattr(value, "_defn", value)
    if isinstance(function, FunctionType):
        ours = function.__module__.startswith("seqtrawl")
        return _fingerprint(function) if ours else function.__qualname__
    return repr(value)
