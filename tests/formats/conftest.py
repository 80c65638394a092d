import pytest

from seqtrawl.formats import streams
from seqtrawl.formats.queries import read_queries
from seqtrawl.formats.references import read_reference


@pytest.fixture
def saved(tmp_path):
    def save(content, name="input"):
        path = tmp_path / name
        path.unlink(missing_ok=True)  # some file systems flush a file that is overwritten
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def reference(saved):
    """Read some content as a reference, into pairs of name and letters."""

    def read(content, alphabet=None):
        records = []
        for stretch in read_reference(saved(content), alphabet).stretches:
            letters = stretch.letters.tobytes().decode()
            bounds = [*stretch.starts, len(letters)]
            if bounds[0]:
                records[-1][1] += letters[: bounds[0]]
            for number, name in enumerate(stretch.names.texts()):
                records.append([name, letters[bounds[number] : bounds[number + 1]]])
        return [tuple(record) for record in records]

    return read


@pytest.fixture
def queries(saved):
    """Read some content as queries, into tuples of name, letters and any qualities."""

    def read(content, *arguments, **options):
        rows = []
        for batch in read_queries(saved(content), *arguments, **options):
            assert batch.first == len(rows)
            columns = [batch.names, batch.letters, *([batch.qualities] if batch.qualities else [])]
            rows += zip(*(column.texts() for column in columns), strict=True)
        return rows

    return read


@pytest.fixture
def small_blocks(monkeypatch):
    """Put the edges of blocks everywhere."""

    def shrink(size):
        monkeypatch.setattr(streams, "BLOCK_BYTES", size)
        monkeypatch.setattr("seqtrawl.formats.sequences._HEAD_BYTES", 400)
        monkeypatch.setattr("seqtrawl.formats.queries.SAMPLE_LETTERS", 100)

    return shrink
