"""What every reader yields, and the limits that they share."""

from typing import NamedTuple

import numpy as np

from seqtrawl.errors import SeqtrawlError
from seqtrawl.formats.strings import Strings

RECORD_NAME_BYTES = 4096
QUERY_NAME_BYTES = 254  # SAM allows no more
QUERY_LETTERS = 10_000_000


class Records(NamedTuple):
    """A stretch of one source: its letters, and the records that start in it.

    Letters before the first start belong to the last record of an earlier stretch, so a record
    of any length passes in bounded memory.
    """

    letters: np.ndarray  # uint8, as written, end to end
    starts: np.ndarray  # int64
    names: Strings
    lines: np.ndarray  # int64: where each record starts in the source; 0 if it has no lines
    qualities: np.ndarray | None = None  # uint8: Phred + 33 for each letter


class InputError(SeqtrawlError):
    def __init__(self, source: str, line: int, problem: str) -> None:
        super().__init__(f"{place(source, line)}: {problem}")


def place(source: str, line: int) -> str:
    return f"{source}, line {line}" if line else source


def shown(text: str) -> str:
    """Users' text for a message: quoted, short and on one line."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def chosen(names: Strings, kept: np.ndarray) -> Strings:
    """The names for which `kept` is true."""
    data = names.data[names.offsets[0] : names.offsets[-1]][np.repeat(kept, names.lengths)]
    return Strings.wrap(data, np.cumsum(np.append(0, names.lengths[kept])))


def check_names(records: Records, source: str, most_bytes: int) -> None:
    lengths = records.names.lengths
    for number in np.flatnonzero((lengths == 0) | (lengths > most_bytes))[:1]:
        problem = "a record has no name; give it one"
        if lengths[number]:
            name = shown(records.names.text(number))
            problem = f"the name {name} is over {most_bytes} bytes long; shorten it"
        raise InputError(source, records.lines[number], problem)
