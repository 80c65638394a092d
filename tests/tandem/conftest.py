import pytest
from helpers import write_fasta

import seqtrawl


@pytest.fixture
def find(tmp_path):
    """`seqtrawl.tandem` on a dict of records, as a list of rows that are dicts."""

    def run(records, **options):
        table = seqtrawl.tandem(write_fasta(tmp_path / "text.fa", records), **options)
        rows = zip(*(column.tolist() for column in table.values()), strict=True)
        return [dict(zip(table, row, strict=True)) for row in rows]

    return run


@pytest.fixture
def small_tiles(monkeypatch):
    """Make tiles a few thousand bases long, so that short texts have many boundaries."""
    monkeypatch.setattr("seqtrawl.repeats.tandem.finder.TILE_BASES", 64)
    monkeypatch.setattr("seqtrawl.repeats.tandem.finder.MARGIN_BASES", 128)
