"""GenBank, EMBL and UniProt flat files.

Of a record's annotation only the name and the stated length matter. The file is rewritten as
FASTA, line for line, so the FASTA kernel reads the letters and messages give the true line.
"""

import logging
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from seqtrawl.formats.entries import one_word
from seqtrawl.formats.records import InputError, place, shown
from seqtrawl.formats.streams import decoded

# The first line of a record, with enough of the next ones to tell it from a list's header.
FIRST_RECORD = re.compile(
    rb"^ *(LOCUS\b.*\n(?:.*\n){0,20}? *(?:DEFINITION|ACCESSION|VERSION|FEATURES|ORIGIN|CONTIG)\b"
    rb"|ID   .*\n+(?:XX|AC|DE|DT|PA|FH|FT|SQ)(?:   | *\n))",
    re.MULTILINE,
)
KEY_LINES = (
    r"(?:\ufeff| ?)(LOCUS\b|ID   |ACCESSION|AC   |AC \* |VERSION|SV   |DT   (?=.*sequence version)"
    r"|CONTIG|CO   |ORIGIN|SQ(?!\S)|//|>|(?:FT|  )   source )(.*)"
)
_KEY_LINE = re.compile(b"\n" + KEY_LINES.replace(r"\ufeff", "\ufeff").encode())
_SEQUENCE_END = re.compile(rb"\n(?= ?//|LOCUS\b|ID   |>)")
_NOT_LETTERS = bytes(byte for byte in range(256) if not bytes([byte]).isalpha())
log = logging.getLogger(__name__)


@dataclass
class Heading:
    """What the lines before a record's letters say about it."""

    line: int
    locus: str = ""
    accession: str = ""
    version: str = ""  # alone, or with the accession before it
    length: int | None = None
    contig: bool = False

    @property
    def name(self) -> str:
        if _is_accession(self.version):
            return self.version
        if not self.accession:
            return self.locus
        return f"{self.accession}.{self.version}" if self.version.isdecimal() else self.accession

    def note(self, key: str, text: str) -> None:
        word = next(iter(text.replace(";", " ").split()), "")
        if key == "LOCUS":
            self._note_locus(text)
        elif key == "ID":
            self.locus = word
            if stated := re.search(r"(?<!\d)(\d{1,18}) (?:BP|AA)\b", text):
                self.length = int(stated[1])
            if version := re.search(r"; SV (\d+);", text):
                self.version, self.accession = version[1], word if _is_accession(word) else ""
        elif key in ("ACCESSION", "AC") and not self.accession and _is_accession(word):
            self.accession = word
        elif key == "AC *":  # the submitter's own name, in a file not yet accessioned
            self.locus = word.removeprefix("_")
        elif key in ("VERSION", "SV") and _is_accession(word):
            self.version = word
        elif key == "DT" and (version := re.search(r"sequence version (\d+)", text)):
            self.version = version[1]
        elif key in ("CONTIG", "CO"):
            self.contig = True
        elif key.endswith("source") and self.length is None:
            # Annotation tools let a long name run into the length: "LOCUS NODE_1_cov_9.54721 bp".
            end = word.removeprefix("1..")
            if end.isdecimal() and len(end) < min(19, len(self.locus)) and self.locus.endswith(end):
                self.locus, self.length = self.locus.removesuffix(end), int(end)

    def _note_locus(self, text: str) -> None:
        words = text.split()
        self.locus = words[0] if words else ""
        if stated := re.match(r"(.*?\s)(\d{1,18}) ?(?:bp|aa)\b", text[:1000], re.IGNORECASE):
            self.locus, self.length = one_word(stated[1]), int(stated[2])


def _is_accession(word: str) -> bool:
    """Editors fill the field with ".", "unknown", "XXX" or an identifier of their own."""
    return re.fullmatch(r"(?!unknown|urn\.)[A-Za-z][^\d\s]*\d\S*", word) is not None


def holds_proteins(first_line: bytes) -> bool:
    return re.search(rb"\d ?aa\b", first_line, re.IGNORECASE) is not None


def as_fasta(blocks: Iterable[bytes], source: str) -> Iterator[bytes]:
    rewriter = _Rewriter(source)
    for block in blocks:
        yield rewriter.rewrite(block)
    rewriter.end_record(closed=False)


class _Rewriter:
    def __init__(self, source: str) -> None:
        self._source = source
        self._line = 0  # the one that is being read
        self._line_ended = True
        self._heading: Heading | None = None
        self._letters: int | None = None  # None until the record's letters begin

    def rewrite(self, block: bytes) -> bytes:
        # Each line is taken with the newline before it, which makes keys quick to find.
        ended = block.endswith(b"\n")
        text = b"\n" * self._line_ended + block.removesuffix(b"\n")
        out, at = [], 0
        while at < len(text):
            if self._letters is not None:
                found = _SEQUENCE_END.search(text, at)
                end = found.start() if found else len(text)
                out.append(letters := text[at:end])
                self._letters += len(letters.translate(None, _NOT_LETTERS))
                self._line += letters.count(b"\n")
                at = end
            key = _KEY_LINE.search(text, at)
            end = key.end() if key else len(text)
            skipped = text.count(b"\n", at, end)
            self._line, at = self._line + skipped, end
            out.append(b"\n" * skipped)
            if key:
                out.append(self._read_key(key[1].decode().strip(), decoded(key[2])))
        rewritten = b"".join(out)[self._line_ended :] + b"\n" * ended
        self._line_ended = ended
        return rewritten

    def _read_key(self, key: str, text: str) -> bytes:
        if key == ">" and (not self._heading or self._letters is not None):
            raise InputError(self._source, self._line, "FASTA inside a flat file; give it apart")
        if key in ("//", "LOCUS", "ID"):
            self.end_record(closed=key == "//")
            self._heading = None if key == "//" else Heading(self._line)
        if key not in ("ORIGIN", "SQ"):
            if self._heading:
                self._heading.note(key, text)
            return b""
        if not self._heading:
            problem = "letters with no LOCUS or ID line before them; mend the record's first line"
            raise InputError(self._source, self._line, problem)
        self._letters = 0
        return f">{self._heading.name}".encode()

    def end_record(self, closed: bool) -> None:
        heading, letters = self._heading, self._letters
        self._heading = self._letters = None
        if not heading or (letters is not None and letters == heading.length):
            return
        record = f"record {shown(heading.name)}"
        if not closed:
            problem = f"{record} is cut short (no // line); copy or fetch the file again"
        elif not letters and heading.contig:
            problem = (
                f"{record} has a CONTIG line in place of letters;"
                " download it with its sequence, as FASTA or as full GenBank"
            )
        elif letters is None or (not letters and heading.length):
            problem = f"{record} has annotation but no letters; download it with its sequence"
        else:
            if heading.length is not None:
                message = "warning: %s: %s states %d letters and has %d, which are used"
                log.warning(
                    message, place(self._source, heading.line), record, heading.length, letters
                )
            return
        raise InputError(self._source, heading.line, problem)
