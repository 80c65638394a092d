"""The proteins of GenBank and EMBL records: the /translation of each CDS feature."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator

from seqtrawl.errors import SeqtrawlError
from seqtrawl.formats.entries import Entry
from seqtrawl.formats.flat import KEY_LINES, Heading
from seqtrawl.formats.records import InputError, shown
from seqtrawl.formats.streams import read_lines

_KEY_LINE = re.compile(KEY_LINES)
_FEATURE = re.compile(r"(?:FT|  )   (\S+)")
_QUALIFIER = re.compile(r'^/(protein_id|locus_tag|translation) ?= ?"?([^"/]*)', re.MULTILINE)


def read_translations(blocks: Iterable[bytes], source: str) -> Iterator[Entry]:
    seen: Counter[str] = Counter()
    for line, fallback, text in _coding_features(blocks, source):
        values = {key: value.strip() for key, value in _QUALIFIER.findall(text)}
        if "translation" in values:  # a pseudogene has none
            name = values.get("protein_id") or values.get("locus_tag") or fallback
            seen[name] += 1  # RefSeq gives copies of a gene one protein_id
            suffix = f"_{seen[name]}" if seen[name] > 1 else ""
            yield Entry(line, name + suffix, values["translation"])
    if not seen:
        problem = "has no CDS with a /translation; give annotated records, or protein FASTA"
        raise SeqtrawlError(f"{source}: {problem}")


def _coding_features(blocks: Iterable[bytes], source: str) -> Iterator[tuple[int, str, str]]:
    """Each CDS: its line, a name made from its place in the record, and its qualifiers."""
    heading, count, start = None, 0, 0
    qualifiers: list[str] | None = None
    for number, line in enumerate(read_lines(blocks, source), 1):
        if line.startswith(("      ", "FT    ")) or not line.strip():
            if qualifiers is not None:
                qualifiers.append(line[2:].strip())
            continue
        if heading and qualifiers is not None:
            yield start, f"{heading.name}_cds{count}", "\n".join(qualifiers)
        qualifiers = None
        if found := _KEY_LINE.match(line):
            key = found[1].strip()
            if key in ("LOCUS", "ID"):
                heading, count = Heading(number), 0
            elif key == "//":
                heading = None
            if heading:
                heading.note(key, found[2])
        elif (feature := _FEATURE.match(line)) and feature[1] == "CDS":
            qualifiers, count, start = [], count + 1, number
    if heading:
        problem = f"record {shown(heading.name)} is cut short (no // line); copy or fetch it again"
        raise InputError(source, heading.line, problem)
