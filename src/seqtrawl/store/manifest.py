"""Folders of raw arrays, described by a versioned manifest.json.

A manifest is a JSON object. Anywhere in it may stand an `Entry`, which gives one file's type,
shape and checksum. The manifest has a checksum of its own, and is written last.
"""

import json
import math
import mmap
import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Self, TypedDict

import numpy as np
import numpy.typing as npt
from xxhash import xxh3_64, xxh3_64_hexdigest

import seqtrawl
from seqtrawl.errors import SeqtrawlError
from seqtrawl.files import replacing
from seqtrawl.formats.strings import frozen

MANIFEST = "manifest.json"
VERSIONS = {"database": 1, "index": 1, "piece": 1}  # of each kind of folder
BLOCK_BYTES = 1 << 20
Manifest = dict[str, Any]


class Entry(TypedDict):
    file: str  # relative to the manifest's folder
    dtype: str  # NumPy's code, with the byte order
    shape: list[int]
    checksum: str  # XXH3-64 of the whole file


class DamageError(SeqtrawlError):
    def __init__(self, path: Path, cause: str) -> None:
        super().__init__(f"{path}: damaged ({cause}); restore it from a copy, or build it again")
        self.path, self.cause = path, cause


class ArrayWriter:
    """Writes a flat array a stretch at a time. `entry` describes all that has been appended."""

    def __init__(self, folder: Path, file: str, dtype: npt.DTypeLike) -> None:
        self._file, self._dtype = file, np.dtype(dtype)
        self._stream = (folder / file).open("wb")
        self._digest = xxh3_64()
        self.length = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self._stream.close()

    def append(self, values: npt.ArrayLike) -> None:
        flat = np.ascontiguousarray(values, self._dtype).reshape(-1)
        self._stream.write(flat.data)
        self._digest.update(flat.data)
        self.length += len(flat)

    @property
    def entry(self) -> Entry:
        checksum = self._digest.hexdigest()
        return Entry(file=self._file, dtype=self._dtype.str, shape=[self.length], checksum=checksum)


def write_array(folder: Path, file: str, array: np.ndarray) -> Entry:
    with ArrayWriter(folder, file, array.dtype) as writer:
        writer.append(array)
    return {**writer.entry, "shape": list(array.shape)}


def describe_array(folder: Path, file: str, dtype: npt.DTypeLike) -> Entry:
    """The entry of a flat array that was written some other way."""
    path, element = folder / file, np.dtype(dtype)
    length = path.stat().st_size // element.itemsize
    return Entry(file=file, dtype=element.str, shape=[length], checksum=_checksum(path))


def map_array(folder: Path, entry: Entry, *, check: bool = False) -> np.ndarray:
    """Map an array, read-only. Its size is always checked, and with `check` its checksum too."""
    data: mmap.mmap | bytes = b""
    if check_size(folder, entry):
        with (folder / entry["file"]).open("rb") as stream:
            data = mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ)
    if check:
        check_array(folder, entry)
    return frozen(np.frombuffer(data, entry["dtype"]).reshape(entry["shape"]))


def read_array(folder: Path, entry: Entry, start: int, end: int) -> np.ndarray:
    """A copy of a stretch of a flat array. Unlike a mapping, it frees its memory when dropped."""
    element = np.dtype(entry["dtype"])
    return np.fromfile(folder / entry["file"], element, end - start, "", start * element.itemsize)


def size_of(entry: Entry) -> int:
    return math.prod(entry["shape"]) * np.dtype(entry["dtype"]).itemsize


def check_size(folder: Path, entry: Entry) -> int:
    path = folder / entry["file"]
    try:
        size = path.stat().st_size
    except FileNotFoundError:
        raise DamageError(path, "it is missing") from None
    if size != size_of(entry):
        raise DamageError(path, f"it has {size:,} bytes and should have {size_of(entry):,}")
    return size


def check_array(folder: Path, entry: Entry, mapped: np.ndarray | None = None) -> None:
    """Check a file, or its mapping, which outlives it."""
    if mapped is None:
        check_size(folder, entry)
    found = _checksum(folder / entry["file"]) if mapped is None else xxh3_64_hexdigest(mapped.data)
    if found != entry["checksum"]:
        raise DamageError(folder / entry["file"], "its checksum is wrong")


def _checksum(path: Path) -> str:
    digest = xxh3_64()
    with path.open("rb", buffering=0) as stream:
        while block := stream.read(BLOCK_BYTES):
            digest.update(block)
    return digest.hexdigest()


def entries(section: Any) -> Iterator[Entry]:
    """Every entry in a manifest, or in a part of one."""
    if isinstance(section, dict) and section.keys() >= Entry.__required_keys__:
        yield section  # type: ignore[misc]
    elif isinstance(section, dict | list):
        for member in section.values() if isinstance(section, dict) else section:
            yield from entries(member)


def content_checksum(content: Any) -> str:
    return xxh3_64_hexdigest(json.dumps(content, sort_keys=True, separators=(",", ":")).encode())


def write_manifest(folder: Path, kind: str, content: Mapping[str, Any]) -> None:
    """Write or replace a folder's manifest in one step. `content` may be one that was read."""
    stamp = {
        "format": f"seqtrawl {kind}",
        "version": VERSIONS[kind],
        "writer": seqtrawl.__version__,
    }
    manifest = json.loads(json.dumps(stamp | dict(content) | stamp))  # as a reader will see it
    manifest.pop("checksum", None)
    manifest["checksum"] = content_checksum(manifest)
    with replacing(folder / MANIFEST) as temporary:
        temporary.write_text(json.dumps(manifest, indent=1) + "\n")


def read_manifest(folder: Path, kind: str) -> Manifest:
    """Read a manifest, and refuse a foreign, newer or damaged one."""
    path = folder / MANIFEST
    if not folder.exists():
        raise SeqtrawlError(f"{folder}: no such {kind}; check the path")
    if not path.is_file():
        cause = f"it has no {MANIFEST}" if folder.is_dir() else "it is a file, not a folder"
        fix = "; build one with `seqtrawl index`" if kind == "index" else ""
        raise SeqtrawlError(f"{folder}: not a seqtrawl {kind} ({cause}){fix}")
    try:
        manifest = json.loads(path.read_bytes())
    except (ValueError, RecursionError):
        raise DamageError(path, "it is not valid JSON") from None
    found = manifest.get("format") if isinstance(manifest, dict) else None
    if found != f"seqtrawl {kind}":
        cause = f"it is a {found}" if _kind(found) else f"its {MANIFEST} is another program's"
        raise SeqtrawlError(f"{folder}: not a seqtrawl {kind} ({cause}); check the path")
    version = manifest.get("version")
    if isinstance(version, int) and version > VERSIONS[kind]:
        raise SeqtrawlError(
            f"{folder}: has format {version}, and this seqtrawl reads up to {VERSIONS[kind]};"
            " upgrade seqtrawl, or build it again"
        )
    if manifest.pop("checksum", None) != content_checksum(manifest):
        raise DamageError(path, "its checksum is wrong")
    return manifest


def kind_of(folder: Path) -> str | None:
    """What a folder says that it is, such as "index". None if seqtrawl did not write it."""
    with suppress(OSError, ValueError, AttributeError, RecursionError):
        return _kind(json.loads((folder / MANIFEST).read_bytes()).get("format"))
    return None


def _kind(format_name: object) -> str | None:
    return next((kind for kind in VERSIONS if format_name == f"seqtrawl {kind}"), None)


def refuse_foreign(folder: Path, kind: str) -> None:
    """Stop unless `folder` is a new name, an empty folder or one of this kind."""
    if folder.exists() and kind_of(folder) != kind and (folder.is_file() or any(folder.iterdir())):
        raise SeqtrawlError(f"{folder}: exists and is not a seqtrawl {kind}; pick another name")


@contextmanager
def new_folder(folder: Path, kind: str) -> Iterator[Path]:
    """Yield a temporary folder that becomes `folder` on success, and is removed on failure."""
    refuse_foreign(folder, kind)
    target = folder.resolve()
    target.parent.mkdir(parents=True, exist_ok=True)
    work = target.with_name(f".{target.name[:200]}.{os.urandom(4).hex()}.tmp")
    try:
        (work / "new").mkdir(parents=True)
        yield work / "new"
        if target.exists():
            target.rename(work / "old")
        (work / "new").rename(target)
    except OSError as error:
        error.filename = error.filename or str(folder)  # a failed write names no file
        raise
    finally:
        shutil.rmtree(work, ignore_errors=True)
