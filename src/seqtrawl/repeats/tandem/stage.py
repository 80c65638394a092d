"""The `tandem` stage: from a database to a table of arrays, or to a file."""

from collections import deque
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import quote

import numpy as np

from seqtrawl.files import open_output
from seqtrawl.formats.strings import Strings
from seqtrawl.formats.tables import (
    STRANDS,
    Column,
    Decimals,
    Labels,
    Table,
    format_rows,
    header,
    output_format,
)
from seqtrawl.parallel.team import Team
from seqtrawl.repeats.tandem.arrays import START, Arrays
from seqtrawl.repeats.tandem.finder import find_arrays
from seqtrawl.repeats.tandem.motifs import base_codes, canonical_forms
from seqtrawl.repeats.tandem.settings import FORMATS, TandemSettings
from seqtrawl.store.database import Database
from seqtrawl.store.text import BASES

_LETTERS = np.frombuffer(BASES.encode(), np.uint8)
_GFF3_ATTRIBUTES = ("period", "copies", "motif", "canonical", "edits", "worst_copy_edits", "purity")
_MAX_BED_SCORE = 1000


def tandem_tables(database: Database, settings: TandemSettings, team: Team) -> Iterator[Table]:
    """Collective: the table, piece by piece. Only the leader's has rows; the first has none."""
    yield _tabulate(Arrays.join([]), database, settings.unit)
    for arrays in find_arrays(database.text, settings, team):
        if len(arrays.rows):
            yield _tabulate(arrays, database, settings.unit)


def tandem_to_file(
    database: Database, settings: TandemSettings, output: Path | None, team: Team
) -> None:
    """Collective: write the arrays in the format that the output's ending picks."""
    form = output_format(output, FORMATS)
    tables = tandem_tables(database, settings, team)
    if not team.leads:
        deque(tables, maxlen=0)
        return
    heading = {"tsv": header(next(tables)), "bed": b"", "gff3": b"##gff-version 3\n"}[form]
    rows = {"tsv": lambda table: format_rows(table.values()), "bed": _bed, "gff3": _gff3}[form]
    with open_output(output) as stream:
        stream.write(heading)
        for table in tables:
            stream.write(rows(table))


def _tabulate(arrays: Arrays, database: Database, unit: str | None) -> Table:
    start, end, period, columns, edits, worst_copy = arrays.rows.T
    records = np.searchsorted(database.text.record_ends, arrays.rows[:, START], side="right")
    origins = database.text.record_starts[records]
    offsets, numbers = arrays.offsets, np.arange(len(start))
    forms, strands = canonical_forms(arrays.motifs, offsets)
    table: dict[str, Column] = {
        "record": Labels(database.names, records),
        "start": start - origins,
        "end": end - origins,
        "period": period,
        "copies": Decimals(100 * columns // period, 2),
        "motif": Labels(Strings.wrap(_LETTERS[arrays.motifs], offsets), numbers),
        "canonical": Labels(Strings.wrap(_LETTERS[forms], offsets), numbers),
        "edits": edits,
        "worst_copy_edits": worst_copy,
        "purity": Decimals(1000 * (end - start - edits) // (end - start), 3),
        "score": arrays.scores,
    }
    if unit:
        _, [given_strand] = canonical_forms(base_codes(unit), np.array([0, len(unit)]))
        table["strand"] = Labels(STRANDS, strands ^ given_strand)
    return table


def _bed(table: Table) -> memoryview:
    score = table["score"]
    assert isinstance(score, np.ndarray)
    place = [table[name] for name in ("record", "start", "end", "motif")]
    return format_rows([*place, score.clip(max=_MAX_BED_SCORE), table.get("strand", ".")])


def _gff3(table: Table) -> memoryview:
    record, start = table["record"], table["start"]
    assert isinstance(record, Labels) and isinstance(start, np.ndarray)
    used, numbers = np.unique(record.numbers, return_inverse=True)
    names = Strings.of(quote(record.strings.text(number), safe=":^*$@!+?|") for number in used)
    columns: list[Column] = [Labels(names, numbers), "seqtrawl\ttandem_repeat", start + 1]
    columns += [table["end"], table["score"], table.get("strand", "."), "."]
    joints = ["\t"] * len(columns)
    for name in _GFF3_ATTRIBUTES:
        columns += [name, table[name]]
        joints += ["=", ";"]
    return format_rows(columns, [*joints[:-1], "\n"])
