"""What step 3 makes of the clusters."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from seqtrawl.formats.tables import Table


class Report(NamedTuple):
    """A table that any rank can make a piece of. The pieces' order is the table's."""

    pieces: Sequence[Any]  # at least one, even for no rows
    table: Callable[[Any], Table]
    rows: int
    summary: str
