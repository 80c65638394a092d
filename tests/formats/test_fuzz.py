"""Whatever the bytes, a reader yields sound records or raises one line.

Set SEQTRAWL_FUZZ to more rounds for a longer run, best with NUMBA_BOUNDSCHECK=1.
"""

import gzip
import os
import random
import struct

import pytest

from seqtrawl.errors import SeqtrawlError
from seqtrawl.formats.sheets import read_sheet

ROUNDS = int(os.environ.get("SEQTRAWL_FUZZ", "100"))
CDS = """\
{0}   CDS             1..9
{0}                   /translation="MKL
{0}                   VE"
"""
BAM_RECORD = struct.pack("<iiBBHHHIiii", -1, -1, 3, 0, 0, 0, 4, 4, -1, -1, 0) + b"r1\0\x12\x48    "
SAMPLES = {
    "fasta": b";note\n>a b\nACGTNacgu\n  10 " + b"ACGT" * 40 + b"\n>c\n5'-AC-3'\n",
    "fastq": b"@a b\nACGT\n+\nIIII\n@c\nAC\nGT\n+c\n@I\n+I\n" * 3,
    "bam": b"BAM\1" + bytes(8) + 4 * (struct.pack("<I", len(BAM_RECORD)) + BAM_RECORD),
    "genbank": 2 * f"LOCUS  a 4 bp\nVERSION a1.1\n{CDS.format('  ')}ORIGIN\n 1 acgt\n//\n".encode(),
    "embl": f"ID   A1; SV 1; 4 BP.\nXX\n{CDS.format('FT')}SQ   x\n acgt 4\n//\n".encode(),
    "list": b"Title\n\nname,sequence\n\"a\",ACGT\nb, 5'-AC GT-3'\n#c,GG\n",
    "spaced": b"name sequence\n1 ACGT\n5 GG TT\n",
    "gzip": gzip.compress(b">a\n" + b"ACGT" * 40, mtime=0),
}
SCRAPS = [
    *(bytes([byte]) for byte in b'\n\r\0\t >@+",;#*[.-09\x0c\x1a\xa0\xff'),
    b"\n//\n",
    b"\xef\xbb\xbf",
]


def mutated(rng, sample):
    data = bytearray(sample)
    for _ in range(rng.choice([1, 1, 2, 6])):
        at, other = rng.randint(0, len(data)), rng.choice(list(SAMPLES.values()))
        scrap = rng.choice([b"", rng.randbytes(1), rng.choice(SCRAPS), other[rng.randrange(20) :]])
        data[at : at + rng.choice([0, 1, 1, 9, 999])] = scrap
    return bytes(data)


@pytest.mark.parametrize("kind", SAMPLES)
def test_readers_survive_mutated_files(reference, queries, saved, small_blocks, kind):
    rng, read = random.Random(kind), 0
    for _ in range(ROUNDS):
        content = mutated(rng, SAMPLES[kind])
        small_blocks(rng.choice([70, 4096]))
        for reader, alphabet in [(reference, None), (queries, "dna"), (queries, "protein")]:
            try:
                rows = reader(content, alphabet)
            except SeqtrawlError as error:
                assert "input" in str(error) and "\n" not in str(error), content
                continue
            read += 1
            for name, letters, *qualities in rows:
                assert name and min(name) > " " and letters.isascii(), content
                assert all(len(scores) == len(letters) for scores in qualities), content
        try:
            read_sheet(saved(content), ["name", "sequence"])
        except SeqtrawlError as error:
            assert "\n" not in str(error), content
    assert 0 < read < 3 * ROUNDS
