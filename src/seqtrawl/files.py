"""Writing that loses nothing: to a temporary name, then a rename."""

import errno
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from seqtrawl.errors import SeqtrawlError

StrPath = str | os.PathLike[str]


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary name that becomes `path` on success, and is removed on failure."""
    temporary = path.with_name(f".{path.name[:200]}.{os.urandom(4).hex()}.tmp")
    try:
        yield temporary
        temporary.replace(path)
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise SeqtrawlError(f"{path}: {error.strerror}; free some space and rerun") from error
        if error.filename == str(temporary):
            error.filename = str(path)
        raise
    finally:
        temporary.unlink(missing_ok=True)


@contextmanager
def open_output(path: Path | None) -> Iterator[BinaryIO]:
    """Open a result file that appears whole or not at all. None is standard output."""
    if path is None:
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
    elif path.exists() and not path.is_file():  # a pipe or a device must not be replaced
        with path.open("wb") as stream:
            yield stream
    else:
        with replacing(path.resolve() if path.is_symlink() else path) as temporary:  # noqa: SIM117
            with temporary.open("wb") as stream:
                yield stream


def refuse_overwrite(output: Path | None, inputs: Iterable[StrPath]) -> None:
    """Stop if `output` is one of the inputs, or a file inside one, such as an index's."""
    if output is None or not output.is_file():
        return
    for source in map(Path, inputs):
        if source.exists() and (
            output.samefile(source) or output.resolve().is_relative_to(source.resolve())
        ):
            raise SeqtrawlError(f"{output}: would overwrite the input {source}; pick another name")
