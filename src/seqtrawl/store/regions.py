"""Regions: `name` or `name:start-end`, 0-based and half-open."""

import re
from typing import NamedTuple

from seqtrawl.errors import SeqtrawlError
from seqtrawl.formats.records import shown
from seqtrawl.store.database import Database

_NUMBER = r"[0-9][0-9,_]{0,24}"
_RANGE = re.compile(rf"(.+):({_NUMBER})-({_NUMBER})?")


class Span(NamedTuple):
    """Positions in the whole text."""

    start: int
    end: int


def extract(database: Database, region: str) -> str:
    """A region's letters, as they were read."""
    return database.letters(*locate(database, region)).decode()


def locate(database: Database, region: str) -> Span:
    """A name may itself look like a range. Braces, as in `{name}:0-10`, settle any doubt."""
    parts = _RANGE.fullmatch(region)
    whole, record = _find(database, region), _find(database, parts[1]) if parts else None
    if whole is not None:
        if parts and record is not None:
            choices = f"{{{region}}} or {{{parts[1]}}}{region[len(parts[1]) :]}"
            raise SeqtrawlError(f"{region}: is both a record and a range; write {choices}")
        return _span(database, whole)
    if not parts or record is None:
        raise SeqtrawlError(_not_found(database, parts[1] if parts else region))
    origin, limit = _span(database, record)
    start = _number(parts[2])
    end = _number(parts[3]) if parts[3] else limit - origin
    if not start <= end <= limit - origin:
        raise SeqtrawlError(
            f"{region}: needs start <= end <= {limit - origin}, the record's length"
        )
    return Span(origin + start, origin + end)


def _find(database: Database, name: str) -> int | None:
    if name.startswith("{") and name.endswith("}"):
        return database.find(name[1:-1])
    return database.find(name)


def _span(database: Database, record: int) -> Span:
    return Span(int(database.text.record_starts[record]), int(database.text.record_ends[record]))


def _number(text: str) -> int:
    return int(re.sub("[,_]", "", text))


def _not_found(database: Database, name: str) -> str:
    before, _, after = name.rpartition(":")
    if _find(database, before) is not None:
        return f"{name}: {shown(after)} is not a range; write start-end, counting from 0"
    some = ", ".join(database.names.between(0, min(3, database.names.size)).texts())
    return f"no record is named {shown(name)}; the first ones are {some}"
