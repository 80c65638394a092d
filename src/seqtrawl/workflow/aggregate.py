"""Stage 7: the batches' hits become one table.

Hits are ordered by query, and batches hold consecutive queries, so nothing needs merging.
"""

import shutil
from collections.abc import Sequence
from pathlib import Path

from seqtrawl.files import open_output

COPY_BYTES = 1 << 22


def join_tables(tables: Sequence[Path], output: Path) -> None:
    """Write the tables one after another, under the first one's header."""
    with open_output(output) as stream:
        for number, table in enumerate(tables):
            with table.open("rb") as rows:
                if number:
                    rows.readline()
                shutil.copyfileobj(rows, stream, COPY_BYTES)
