import io
import random

import pytest
from Bio import SeqIO
from Bio.Seq import Seq
from Bio.SeqFeature import SeqFeature, SimpleLocation
from Bio.SeqRecord import SeqRecord
from helpers import random_text

from seqtrawl.errors import SeqtrawlError

BODY = """\
FEATURES             Location/Qualifiers
     source          1..12
ORIGIN
        1 acgtacgtac gt
//
"""
GENBANK = "LOCUS       AB1   12 bp    DNA\nACCESSION   AB1 AB2\nVERSION     AB1.2  GI:5\n" + BODY
EMBL_BODY = "XX\nSQ   Sequence 12 BP;\n     acgtacgtac gt        12\n//\n"
UNIPROT = """\
ID   TEST_HUMAN              Reviewed;          12 AA.
AC   P12345; Q00001;
AC   Q00002;
DT   20-JUN-2002, sequence version 3.
DT   16-MAY-2012, entry version 95.
SQ   SEQUENCE   12 AA;  1000 MW;  0123456789ABCDEF CRC64;
     MKLVEEPTID EU
//
"""


def written_by_biopython(rng, kind):
    """A file, with the records and the proteins in it."""
    records, proteins = [], []
    for number in range(6):
        text = random_text(rng, rng.choice([30, 60, 61, 900]), "acgtn")
        record = SeqRecord(Seq(text), f"AB{number}.3", f"AB{number}")
        record.annotations = {"molecule_type": "DNA", "comment": "ORIGIN\n//\nLOCUS x"}
        for index, key in enumerate(["protein_id", "locus_tag", "note"]):
            letters = random_text(rng, rng.choice([5, 200]), "MKLVEP")
            qualifiers = {key: [f"P{number}{index}.1"], "translation": [letters]}
            record.features.append(SeqFeature(SimpleLocation(0, 9), "CDS", qualifiers=qualifiers))
            proteins.append(
                (f"AB{number}.3_cds3" if key == "note" else qualifiers[key][0], letters)
            )
        record.features.append(SeqFeature(SimpleLocation(0, 9), "CDS", qualifiers={"pseudo": None}))
        records.append(record)
    SeqIO.write(records, out := io.StringIO(), kind)
    return out.getvalue(), [(record.id, str(record.seq)) for record in records], proteins


@pytest.mark.parametrize("kind", ["genbank", "embl"])
@pytest.mark.parametrize("seed", range(8))
def test_records_and_translations_over_any_blocks(reference, small_blocks, caplog, kind, seed):
    rng = random.Random(seed)
    small_blocks(rng.randrange(100, 400))
    content, records, proteins = written_by_biopython(rng, kind)
    content = content.replace("\n", rng.choice(["\n", "\r\n"]))
    assert reference(content) == records
    assert reference(content, "protein") == proteins
    assert not caplog.text
    lines = content.splitlines()
    lines[-2] = lines[-2][:5] + "?" + lines[-2][5:]
    with pytest.raises(SeqtrawlError, match=f"line {len(lines) - 1}: '\\?'"):
        reference("\n".join(lines))


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (GENBANK, "AB1.2"),
        ("GBBCT1.SEQ   Genetic Sequence Data Bank\n\n  1 loci, 12 bases\n\n" + GENBANK, "AB1.2"),
        (GENBANK.removesuffix("//\n"), "AB1.2"),
        (
            "LOCUS       NODE_1_cov_9.512 bp   DNA linear\nACCESSION   \nVERSION\n" + BODY,
            "NODE_1_cov_9.5",
        ),
        (
            "LOCUS       my plasmid v2  12 bp ds-DNA\nACCESSION   .\nVERSION     .\n" + BODY,
            "my_plasmid_v2",
        ),
        ("LOCUS\tpUC 12bp\nACCESSION   <unknown id>\nVERSION     unknown.1\n" + BODY, "pUC"),
        ("LOCUS pUC\n" + BODY, "pUC"),
        ("ID   X1; SV 4; linear; DNA; STD; PRO; 12 BP.\nXX\nAC   X1; X2;\n" + EMBL_BODY, "X1.4"),
        ("ID   ECLAC  standard; DNA; PRO; 12 BP.\nAC   J1;\nSV   J1.7\n" + EMBL_BODY, "J1.7"),
        ("ID   XXX; XXX; linear; XXX; 12 BP.\nAC   XXX;\nAC * _contig1\n" + EMBL_BODY, "contig1"),
    ],
)
def test_names(reference, content, name):
    assert reference(content) == [(name, "acgtacgtacgt")]


def test_flat_files_serve_as_queries(queries):
    assert queries(GENBANK) == [("AB1.2", "ACGTACGTACGT")]
    assert queries(UNIPROT, "protein") == [("P12345.3", "MKLVEEPTIDEU")]


@pytest.mark.parametrize("alphabet", [None, "protein"])
def test_uniprot(reference, alphabet):
    assert reference(UNIPROT, alphabet) == [("P12345.3", "MKLVEEPTIDEU")]


def test_copies_of_a_protein_are_numbered(reference):
    feature = "     CDS             1..9\n" + "".join(
        f"{' ' * 21}/{text}\n" for text in ('protein_id="WP_1.1"', 'translation="MKL"')
    )
    content = GENBANK.replace("ORIGIN", 2 * feature + "ORIGIN")
    assert reference(content, "protein") == [("WP_1.1", "MKL"), ("WP_1.1_2", "MKL")]


def test_a_wrong_stated_length_gets_a_warning(reference, caplog):
    assert reference(GENBANK.replace("12 bp", "15 bp")) == [("AB1.2", "acgtacgtacgt")]
    assert "states 15 letters and has 12" in caplog.text


@pytest.mark.parametrize(
    ("content", "alphabet", "message"),
    [
        (GENBANK + "LOCUS  C1  99 bp\nCONTIG      join(A.1:1..99)\n//\n", None, "line 9: .*CONTIG"),
        ("ID   C1; SV 1; CON; 99 BP.\nXX\nCO   join(A.1:1..99)\n//\n", None, "'C1.1' has a CONTIG"),
        ("LOCUS  C1  99 bp\nFEATURES\nORIGIN\n//\n", None, "annotation but no letters"),
        (GENBANK[:-8], None, "line 1: record 'AB1.2' is cut short"),
        (GENBANK[:-8] + "\n" + GENBANK, None, "line 1: record 'AB1.2' is cut short"),
        (GENBANK + GENBANK[:40], None, "line 9: .* is cut short"),
        (GENBANK + ">joined\nACGT\n", None, "line 9: FASTA inside a flat file"),
        (GENBANK[:-8], "protein", "is cut short"),
        (GENBANK, "protein", "no CDS with a /translation"),
        (UNIPROT, "dna", "'L' is not a base"),
    ],
)
def test_faults_are_named(reference, content, alphabet, message):
    with pytest.raises(SeqtrawlError, match=message):
        reference(content, alphabet)
