import gzip
import random

import pysam
import pytest
from helpers import random_text

from seqtrawl.errors import SeqtrawlError
from seqtrawl.formats.queries import given_queries, read_queries

NAMED = [("001", "ACGTAC"), ("NA", "GGTTAACC")]
UNNAMED = [("query1", "ACGTAC"), ("query2", "GGTTAACC")]


def random_reads(rng, count):
    lengths = [rng.choice([1, 63, 64, 65, 500]) for _ in range(count)]
    return [
        (f"read{number}", random_text(rng, length, "ACGTN"), random_text(rng, length, "@+I!~>"))
        for number, length in enumerate(lengths)
    ]


@pytest.mark.parametrize("seed", range(20))
def test_fastq_over_any_lines_and_blocks(queries, small_blocks, seed):
    rng = random.Random(seed)
    small_blocks(rng.randrange(100, 400))
    reads, width, lines = random_reads(rng, 30), rng.choice([40, 1000]), []
    for name, *texts in reads:
        for mark, text in zip((f"@{name} 1:N", rng.choice(["+", f"+{name}"])), texts, strict=True):
            lines += [mark, *(text[at : at + width] for at in range(0, len(text), width))]
        lines += [""] * rng.randrange(2)
    assert queries(rng.choice(["\n", " \r\n"]).join(lines), "dna", rng.choice([1, 700])) == reads


def bam_bytes(path, reads, flags):
    header = {"HD": {"VN": "1.6"}, "SQ": [{"SN": f"c{n}", "LN": 999} for n in range(50)]}
    with pysam.AlignmentFile(path, "wb", header=header) as out:
        for (name, letters, *qualities), flag in zip(reads, flags, strict=True):
            read = pysam.AlignedSegment(out.header)
            read.query_name, read.query_sequence, read.flag = name, letters, flag
            read.query_qualities = pysam.qualitystring_to_array(*qualities) if qualities else None
            read.set_tag("RG", "group")
            out.write(read)
    return path.read_bytes()


def test_unaligned_bam(queries, small_blocks, tmp_path):
    small_blocks(150)
    reads, path = random_reads(random.Random(2), 40), tmp_path / "reads.bam"
    whole = bam_bytes(path, reads, [4] * 40)
    assert queries(whole) == reads
    with pytest.raises(SeqtrawlError, match="record 40 is damaged or cut short"):
        queries(gzip.decompress(whole)[:-3])
    mates = bam_bytes(path, [("pair", "ACG"), ("pair", "TTRA")], [77, 141])
    assert queries(mates) == [("pair/1", "ACG"), ("pair/2", "TTRA")]
    with pytest.raises(SeqtrawlError, match=r"record 2 is aligned.*samtools fastq"):
        queries(bam_bytes(path, reads[:2], [4, 16]))


@pytest.mark.parametrize(
    "content",
    [
        "001\tACGTAC\nNA\tGGTTAACC\n",
        "001 ACGTAC\nNA   GGTT AACC",
        "name sequence\n001 ACGTAC\nNA GGTTAACC",
        "ACGTAC,001\nGGTTAACC,NA\n",
        "Name,Sequence\r\n001,acguac\r\nNA,GGTTAACC\r\n",
        '"NAME" ; "SEQUENCE" ; "Tm"\n"001" ; " ACGTAC" ; 55,5\n;;\n"NA";"GGTTAACC";"60,1"\n',
        "Name,Tag\n001,ACGTAC\nNA,GGTTAACC\n",
        "sep=;\nname;sequence\n001;ACGTAC\nNA;GGTTAACC\n",
        "Primer sequences, May,,\n,,\n,Sequence Name,Sequence (5'-3')\n,001,5'-ACG TAC-3'\n"
        ",NA,5\u2019 GGT TAA CC 3\u2019\n",
        '#,id,guide,PAM,note\n1,001,ACGTAC,NGG,"two\nlines"\n# later\n2,NA,GGTTAACC,AGG,\n',
        "#name\tseq\n001\tACGTAC\nNA\tGGTTAACC\n".encode("utf-16"),
    ],
)
def test_lists_with_names(queries, content):
    assert queries(content) == NAMED


@pytest.mark.parametrize(
    "content",
    [
        "ACGTAC\nGGTTAACC",
        "\ufeffACG TAC\r\n\r\nggt taa cc\r\n",
        "5'-ACG TAC-3'\n5' GGTTAACC 3'\n",
        "Our guide sequences\n\nSequence\nACGTAC\nGGTTAACC\n",
        "sequence,Tm\nACGTAC,55\nGGTTAACC,60\n",
        "DNA\nACGTAC,\nGGTTAACC,\n",
    ],
)
def test_lists_without_names(queries, content):
    assert queries(content) == UNNAMED


def test_names_that_look_like_other_things(queries):
    assert queries("primer F,ACGTAC\nprimer R,GGTT\n#3,TTTT") == [
        ("primer_F", "ACGTAC"),
        ("primer_R", "GGTT"),
        ("#3", "TTTT"),
    ]
    assert queries("A,ACGTAC\nB,GGTT\n") == [("A", "ACGTAC"), ("B", "GGTT")]


@pytest.mark.parametrize(
    "content",
    [
        "GAPDH\tPEPTIDE\nACTB\tSI[IL]NF.KL\n",
        "NAME,PEPTIDE\nGAPDH,PEPTIDE\nACTB,SI[IL]NF.KL\n",
        "My list\nProtein name;Peptide sequence;Allele\nGAPDH;PEPTIDE;A\nACTB;SI[IL]NF.KL;B\n",
        ">GAPDH\npeptide\n>ACTB\nSI[IL]NF.KL\n",
    ],
)
def test_peptides(queries, content):
    assert queries(content, "protein") == [("GAPDH", "PEPTIDE"), ("ACTB", "SI[IL]NF.KL")]


@pytest.mark.parametrize(
    ("content", "alphabet", "message"),
    [
        ("@a\nACGT\n+\nIIII\n@b\nACGT\n+\nII", "dna", "line 5: the last FASTQ record is cut short"),
        ("@a\nACGT\n+\nIII\n@b\nACGT\n+\nIIII\n", "dna", "line 1: .*one quality for each"),
        ("@a\nACGT\n@b\nACGT\n+\nIIII\n", "dna", "line 1: .*no '\\+' line"),
        ("@a\nACGT\n+\nIIII\nACGT\n", "dna", "line 5: .*must start with '@'"),
        ("@HD\tVN:1.6\n", "dna", "is SAM"),
        (">a\nACGT\n>p\nMKLV\n", "dna", "line 3: query 'p', letter 3: 'L' is not a base.*protein"),
        (">a\nA[CG]T\n", "dna", "--matrix"),
        (">a\nACGTTGCATGCAAGTCCGAT\n", "protein", "the letters are DNA"),
        (f">{'n' * 255}\nACGT\n", "dna", "over 254 bytes"),
        (">a\n>b\n", "dna", "no query with any letters"),
        ("name,sequence\n", "dna", "no query with any letters"),
        ("primer1,ACGTXX\nprimer2,ACGTAA\n", "dna", "line 1: query 'primer1', letter 5"),
        ("a1,ACGT\na2,AC-T\n", "dna", "line 2: .*alignment gap"),
        ("a1,ACGT\nGGTTAA\n", "dna", "line 2: 'GGTTAA' stands alone"),
        ("a1\tACGT\na2 GGTTAA\n", "dna", "line 2: 'a2 GGTTAA' stands alone"),
        ("id,forward,reverse\np1,ACGTAC,GGTTAA\n", "dna", "line 1: columns 2 and 3 both"),
        ("ACGTACGTAC,GGTTAAGGTT\n", "dna", "columns 1 and 2 both"),
        ('a1,ACGT,"open\na2,ACGT\n', "dna", "line 1: a quoted cell is not closed"),
        ("1 acgtac gtac\n11 ggttaa\n", "dna", "position numbers"),
        ("A ACGTAC\nB GGTTAA\n", "dna", "line 1: 'A' could be a name or letters"),
        ("RESULTS\nsequence\nSIINFEKL\n", "protein", "line 2: a header among the queries"),
    ],
)
def test_faults_are_named(queries, content, alphabet, message):
    with pytest.raises(SeqtrawlError, match=f"input.*{message}"):
        queries(content, alphabet)


def test_what_could_be_a_peptide_is_one(queries):
    assert queries("GATTACA\n", "protein") == [("query1", "GATTACA")]
    assert queries("GA" * 20, "protein") == [("query1", "GA" * 20)]


def test_dna_may_have_classes_on_request(queries):
    assert queries(">a\nA[cu].T\n", classes=True) == [("a", "A[CT].T")]


def test_empty_queries_are_skipped_with_a_warning(queries, caplog):
    content = "@a\nAC\n+\nIJ\n@b\n\n+\n\n@c\nG\n+\nK\n@d\n\n+\n\n"
    assert queries(content) == [("a", "AC", "IJ"), ("c", "G", "K")]
    assert "skipped 2 empty queries, first 'b'" in caplog.text


def test_batches_end_with_the_query_that_fills_them(saved):
    path = saved("".join(f">q{number}\nACGTACGTAC\n" for number in range(8)))
    assert [batch.size for batch in read_queries(path, "dna", 25)] == [3, 3, 2]


def test_the_longest_query(queries):
    text = "ACGTA" * 2_000_000
    assert queries(f">a\n{text}\n>b\nAC\n") == [("a", text), ("b", "AC")]
    assert queries(text[:1_000_000]) == [("query1", text[:1_000_000])]
    with pytest.raises(SeqtrawlError, match="line 3: query 'b' is over 10,000,000 letters"):
        queries(f">a\nAC\n>b\n{text}A\n>c\nAC\n")


def test_given_queries():
    [batch] = given_queries([("my probe", "5'-acg un-3'"), ("b", "RY")])
    assert (batch.names.texts(), batch.letters.texts()) == (["my_probe", "b"], ["ACGTN", "RY"])
    assert list(given_queries([])) == []
    for text, message in {"": "is empty", "AC\xe9": "not a sequence letter", "A-C": "gap"}.items():
        with pytest.raises(SeqtrawlError, match=message):
            list(given_queries([("a", text)]))
