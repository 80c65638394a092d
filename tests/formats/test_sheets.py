import subprocess
import sys

import pytest

from seqtrawl.errors import SeqtrawlError
from seqtrawl.formats.sheets import read_sheet

COLUMNS, OPTIONAL = ["genome", "path"], ["error_rate"]


@pytest.mark.parametrize(
    "content",
    [
        "genome\tpath\terror_rate\n001\tg\xe8ne.fa\t0.1\nNA\tb.fa\n",
        "Genome,PATH,Error rate\r\n001,g\xe8ne.fa,0.1\r\nNA,b.fa,\r\n".encode("cp1252"),
        '\ufeff"genome" ; "path" ; "error-rate";;\n"001"; " g\xe8ne.fa ";0.1\n;;\n"NA";b.fa\n',
        "Genomes, 2024\n\n#genome\tpath\terror_rate\n001\tg\xe8ne.fa\t0.1\n#old\tc.fa\nNA\tb.fa",
        "# note\n,genome,path,error_rate\n,001,g\xe8ne.fa,0.1\n,NA,b.fa\n".encode("utf-16"),
        "genome  path     error_rate\n001     g\xe8ne.fa  0.1\nNA      b.fa\n",
    ],
)
def test_sheets_as_people_save_them(saved, content):
    assert [row for _, row in read_sheet(saved(content), COLUMNS, OPTIONAL)] == [
        {"genome": "001", "path": "g\xe8ne.fa", "error_rate": "0.1"},
        {"genome": "NA", "path": "b.fa", "error_rate": ""},
    ]


def test_rows_know_their_lines_and_keep_other_columns(saved):
    rows = read_sheet(saved('genome,path,note\n\na,"x,y","two\nlines"\nb,z\n'), COLUMNS)
    assert rows == [
        (3, {"genome": "a", "path": "x,y", "note": "two\nlines"}),
        (5, {"genome": "b", "path": "z", "note": ""}),
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("genome,file\na,b\n", "line 1: no column is named 'path'"),
        ("genome,path,eror_rate\n", "unknown column 'eror_rate'; did you mean 'error_rate'"),
        ("genome,path,Path\n", "two columns are named 'path'"),
        ("genome,path\na,b,c\n", "line 2: the cell 'c' is under no column name"),
        (b"PK\x03\x04\x14\x00", "save it as CSV"),
    ],
)
def test_faults_are_named(saved, content, message):
    with pytest.raises(SeqtrawlError, match=message):
        read_sheet(saved(content), COLUMNS, OPTIONAL)


def test_snakemake_reads_sheets_without_loading_numba():
    code = "import sys, seqtrawl.formats.sheets; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
