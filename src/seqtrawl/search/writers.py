"""Hits into files: TSV, BED, SAM or BAM."""

from collections import deque
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import IO

from seqtrawl.files import open_output
from seqtrawl.formats.bam_output import sam_to_bam
from seqtrawl.formats.tables import format_rows, header, output_format
from seqtrawl.parallel.team import Chunk, Team
from seqtrawl.search.hits import Hits, hit_columns, hit_table
from seqtrawl.search.sam import sam_header, sam_records
from seqtrawl.search.settings import SearchSettings
from seqtrawl.search.stats import Stats
from seqtrawl.store.database import Database

FORMATS = ("tsv", "bed", "sam", "bam")


class HitPrinter:
    """Prints hits in the format that the output's ending picks. Workers may call `render`."""

    def __init__(self, database: Database, settings: SearchSettings, output: Path | None) -> None:
        self._records, self._settings = database.names, settings
        self.format = output_format(output, FORMATS)
        if self.format == "tsv":
            self.header = header(hit_columns(settings))
        else:
            self.header = b"" if self.format == "bed" else sam_header(database)

    def render(self, hits: Hits) -> Chunk:
        if self.format in ("sam", "bam"):
            return sam_records(hits, self._records, self._settings.matrix is not None)
        table = hit_table(hits, self._records, self._settings)
        if self.format == "tsv":
            return format_rows(table.values())
        names = ["record", "start", "end", "query", self._settings.measure, "strand"]
        return format_rows(table[name] for name in names + hit_columns(self._settings)[7:])


def write_chunks(
    head: bytes,
    chunks: Iterable[Chunk],
    output: Path | None,
    team: Team,
    stats: Stats | None = None,
) -> None:
    """Collective: the leader writes its chunks. Nothing is written before the first is ready."""
    if not team.leads:
        deque(chunks, maxlen=0)
        return
    with ExitStack() as stack:
        stream: IO[bytes] = stack.enter_context(open_output(output))
        if output_format(output, FORMATS) == "bam":
            stream = stack.enter_context(sam_to_bam(stream, output, team.threads))
        for chunk in chunks:
            with (stats or Stats()).phase("write"):
                stream.writelines([head, chunk])
            head = b""
        stream.write(head)
