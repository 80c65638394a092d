import pytest
from Bio.Align import substitution_matrices

from seqtrawl.errors import SeqtrawlError
from seqtrawl.formats.matrices import read_matrix


@pytest.mark.parametrize("name", substitution_matrices.load())
def test_biopython_matrices_read_as_biopython_reads_them(name):
    theirs = substitution_matrices.load(name)
    letters = list(theirs.alphabet)
    if len(letters[0]) > 1 or not all(score.is_integer() for score in theirs.values()):
        with pytest.raises(SeqtrawlError, match=f"{name}, line"):
            read_matrix(name)
    else:
        expected = {row: {column: theirs[row, column] for column in letters} for row in letters}
        assert read_matrix(name.lower()) == expected


def test_a_file_may_have_comments_lower_case_and_rows_in_any_order(tmp_path):
    (tmp_path / "m").write_bytes(b"\xef\xbb\xbf# mine\r\n\r\n\ta\tc\r\nc -2 +3.0 # C\r\na 1 -4\r\n")
    assert read_matrix(str(tmp_path / "m")) == {"A": {"A": 1, "C": -4}, "C": {"A": -2, "C": 3}}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds no score matrix"),
        (">protein\nMKV\n", "line 1: a score matrix must start with its letters"),
        ("A A\nA 1 1\n", "line 1: .* each once"),
        ("A C\nA 1 0\n", "no row for C"),
        ("A C\nA 1 0\nA 1 0\n", "line 3: a row starts with 'A'"),
        ("A C\nA 1\nC 0 1\n", "line 2: row A has 1 scores, and needs 2"),
        ("A C\nA 1 0.5\nC 0 1\n", "line 2: the score '0.5' is not a whole number"),
        ("A C\nA 1 0\nC nan 1\n", "line 3: the score 'NAN'"),
        ("A C\nA 1 0\nC 0 2000000\n", "within ±1,000,000"),
    ],
)
def test_a_faulty_file_gets_one_line(tmp_path, text, message):
    (tmp_path / "m").write_text(text)
    with pytest.raises(SeqtrawlError, match=message):
        read_matrix(str(tmp_path / "m"))


def test_an_unknown_name_lists_those_that_work():
    with pytest.raises(SeqtrawlError, match=r"BLOSUM55: no such matrix.*BLOSUM62") as caught:
        read_matrix("BLOSUM55")
    assert "GONNET" not in str(caught.value)
