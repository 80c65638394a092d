"""Picks the reader for a source by its content."""

import re
from collections.abc import Iterator
from itertools import chain

from seqtrawl.errors import SeqtrawlError
from seqtrawl.files import StrPath
from seqtrawl.formats import bam, flat
from seqtrawl.formats.entries import gather
from seqtrawl.formats.fasta import read_fasta
from seqtrawl.formats.fastq import read_fastq
from seqtrawl.formats.lists import read_list
from seqtrawl.formats.records import InputError, Records, shown
from seqtrawl.formats.streams import as_text, decoded, read_blocks, source_name
from seqtrawl.formats.translations import read_translations

_HEAD_BYTES = 1 << 16  # how far past a first comment a release header may reach
_FIRST_LINE = re.compile(rb"^[^\S\n]*(?![;#])\S.*", re.MULTILINE)
_HEADER = re.compile(rb"^>", re.MULTILINE)
_OTHER_FORMATS = {
    rb">(?:[PF]1|[DR][LC]|N[13]|XX);": "in PIR format; convert it to FASTA",
    rb"@(?:HD|SQ|RG|PG|CO)\t": "SAM; convert it with `samtools fastq`",
    rb"CLUSTAL|# STOCKHOLM|#NEXUS|##maf": "an alignment; give its sequences as FASTA, ungapped",
    rb"##gff|##fileformat=VCF": "annotation (GFF or VCF); give the sequence file",
    rb"(?i)<!DOCTYPE|<html|<\?xml": "HTML or XML, perhaps from a failed download; fetch it again",
}


def read_records(source: StrPath, alphabet: str | None, *, queries: bool) -> Iterator[Records]:
    """The records of a source. Only `queries` may be FASTQ, BAM or a list."""
    name, blocks = source_name(source), read_blocks(source)
    first = next(blocks, b"")
    if queries and first.startswith(bam.MAGIC):
        return bam.read_bam(chain([first], blocks), name)
    blocks, head = as_text(chain([first], blocks), name), b""
    for block in blocks:
        head += block
        if (found := _FIRST_LINE.search(head)) and len(head) - found.start() > _HEAD_BYTES:
            break
    blocks, opening = chain([head], blocks), head.lstrip()
    if not opening:
        raise SeqtrawlError(f"{name}: is empty; check the path, or the step that wrote it")
    for pattern, what in _OTHER_FORMATS.items():
        if re.match(pattern, opening):
            raise SeqtrawlError(f"{name}: is {what}")
    found = _FIRST_LINE.search(head)
    line = found[0].strip() if found else b""
    if line.startswith(b">"):
        return read_fasta(blocks, name)
    if line.startswith(b"@"):
        if not queries:
            raise SeqtrawlError(f"{name}: is FASTQ, which is read only as queries; give FASTA")
        return read_fastq(blocks, name)
    if record := flat.FIRST_RECORD.search(head):
        if alphabet == "protein" and not flat.holds_proteins(record[1].split(b"\n")[0]):
            return gather(read_translations(blocks, name), name)
        return read_fasta(flat.as_fasta(blocks, name), name)
    number = head.count(b"\n", 0, found.start()) + 1 if found else 1
    if _HEADER.search(head):
        problem = f"{shown(decoded(line))} stands before the first '>' header; remove or name it"
        raise InputError(name, number, problem)
    if not queries:
        problem = "not FASTA, GenBank, EMBL or UniProt; a bare sequence needs a >name line above it"
        raise InputError(name, number, problem)
    return gather(read_list(blocks, name, alphabet or "dna"), name)
