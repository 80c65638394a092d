"""The `substrings` report: each cluster's members, as record and position."""

import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO

import numpy as np

from seqtrawl.errors import SeqtrawlError
from seqtrawl.files import StrPath
from seqtrawl.formats.strings import Strings
from seqtrawl.formats.tables import STRANDS, Column, Labels, Table, to_arrays
from seqtrawl.parallel.team import Chunk as Bytes
from seqtrawl.repeats.shared.detection import Chunk, Clusters
from seqtrawl.repeats.shared.report import Report
from seqtrawl.repeats.shared.words import OPENS, SPOT_SHIFT, Words
from seqtrawl.store.database import Database

VERSION = 1  # of the .npz file


def report_substrings(database: Database, words: Words, clusters: Clusters, both: bool) -> Report:
    def table(chunk: Chunk) -> Table:
        members = clusters.spill.read(chunk.extents)
        positions = members >> SPOT_SHIFT + 1
        records = words.records_at(positions)
        columns: dict[str, Column] = {
            "cluster": np.cumsum(members & OPENS) // OPENS + chunk.clusters_before,
            "record": Labels(database.names, records),
            "position": positions - database.text.record_starts.take(records),
        }
        if both:
            columns["strand"] = Labels(STRANDS, members >> SPOT_SHIFT & 1)
        return columns

    summary = f"{clusters.total:,} clusters with {clusters.members:,} places"
    return Report(clusters.chunks() or [Chunk([], 0, [])], table, clusters.members, summary)


def row_type(database: Database, rows: int, both: bool) -> np.dtype:
    """A binary row: each column in the fewest bytes that are sure to hold it."""
    longest = np.max(database.text.record_ends - database.text.record_starts, initial=0)
    largest = {"cluster": rows // 2, "record": database.names.size, "position": int(longest)}
    if both:
        largest["strand"] = 1
    return np.dtype([(name, np.min_scalar_type(value)) for name, value in largest.items()])


def pack_rows(table: Table, row: np.dtype) -> Bytes:
    columns = [
        column.numbers if isinstance(column, Labels) else column for column in table.values()
    ]
    return np.rec.fromarrays(list(map(np.asarray, columns)), row).tobytes()


def write_binary(
    stream: BinaryIO, names: Strings, row: np.dtype, rows: int, packed: Iterable[Bytes]
) -> None:
    """An uncompressed .npz file, streamed, with no date in it."""
    small = {"version": np.array(VERSION), "names": names.data, "name_offsets": names.offsets}
    with zipfile.ZipFile(stream, "w") as archive:
        for name, array in small.items():
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True) as member:
                np.save(member, array)
        with archive.open(zipfile.ZipInfo("places.npy"), "w", force_zip64=True) as member:
            description = {"descr": row.descr, "fortran_order": False, "shape": (rows,)}
            np.lib.format.write_array_header_1_0(member, description)
            member.writelines(packed)


def read_binary(path: StrPath) -> dict[str, np.ndarray]:
    try:
        with Path(path).open("rb") as stream, np.lib.npyio.NpzFile(stream) as archive:
            if archive["version"] > VERSION:
                raise SeqtrawlError(f"{path}: has a newer format; upgrade seqtrawl")
            places, names = archive["places"], Strings(archive["names"], archive["name_offsets"])
    except FileNotFoundError:
        raise SeqtrawlError(f"{path}: no such file; check the path") from None
    except (zipfile.BadZipFile, KeyError, ValueError, EOFError):
        raise SeqtrawlError(
            f"{path}: is damaged, or is no .npz file of `seqtrawl shared`; write it again"
        ) from None
    labels = {"record": names, "strand": STRANDS}
    table = {
        name: Labels(labels[name], places[name]) if name in labels else places[name]
        for name in places.dtype.names or ()
    }
    return to_arrays([table])
