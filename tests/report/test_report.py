import html
import os
import random
import re
import shutil
import subprocess
from collections import Counter

import pytest
from helpers import random_text, write_fasta

from seqtrawl.errors import SeqtrawlError
from seqtrawl.index.build import build_index
from seqtrawl.parallel.team import Team
from seqtrawl.report.alignments import MOST_COLUMNS, draw
from seqtrawl.report.analyses import describe_shared, describe_tandem
from seqtrawl.report.inputs import QuerySet, Run
from seqtrawl.report.page import write_report
from seqtrawl.report.searches import describe_search

MARKUP = "<b/onclick='x'>\"&</script>"
RECORDS = {"first": random_text(random.Random(1), 300), MARKUP: random_text(random.Random(2), 100)}
GENOMES = ["one", "two<i>"]


@pytest.fixture(scope="module")
def indexes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    build_index([write_fasta(folder / "a.fa", RECORDS)], folder / "index", Team(1), parts=3)
    return dict.fromkeys(GENOMES, folder / "index")


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr("seqtrawl.report.rows.BLOCK_BYTES", 500)


def write_table(path, header, rows):
    lines = [header.split(), *rows]
    path.write_text("".join("\t".join(map(str, cells)) + "\n" for cells in lines))
    return path


def made_up_search(folder, count, measure="distance"):
    """A query set's files, and for each query its name, letters and hits as (genome, row)."""
    rng, queries, summary = random.Random(3), [], []
    for number in range(count):
        name, hits = rng.choice([f"q{number}", "twin", MARKUP]), []
        for genome in GENOMES:
            values = [rng.randrange(-3, 4) for _ in range(rng.choice([0, 0, 0, 1, 1, 2, 30]))]
            for value in values:
                record, start = rng.choice(list(RECORDS)), rng.randrange(90)
                hits.append((genome, (name, record, start, start + 8, "+", value, "8X")))
            best = (max if measure == "score" else min)(values, default="NA")
            summary.append((name, genome, len(values), best))
        queries.append((name, random_text(rng, 8), hits))
    tables = {
        genome: write_table(
            folder / f"hits{number}.tsv",
            f"query record start end strand {measure} cigar",
            [row for *_, hits in queries for owner, row in hits if owner == genome],
        )
        for number, genome in enumerate(GENOMES)
    }
    (folder / "q.fa").write_text("".join(f">{name}\n{text}\n" for name, text, _ in queries))
    totals = write_table(folder / "summary.tsv", f"query genome hits best_{measure}", summary)
    return QuerySet(folder / "q.fa", {"k": MARKUP}, totals, tables), queries


@pytest.mark.parametrize(("measure", "room"), [("distance", 100), ("score", 100), ("distance", 12)])
def test_figures_agree_with_the_tables(tmp_path, indexes, measure, room):
    query_set, queries = made_up_search(tmp_path, 80, measure)
    search = describe_search(query_set, indexes, room)
    totals = [len(hits) for *_, hits in queries]
    kinds = [[n for n, total in enumerate(totals) if min(total, 2) == kind] for kind in range(3)]
    assert list(search.summary.counts.values()) == list(map(len, kinds))
    kinds[2].sort(key=lambda number: -totals[number])
    listed = range(80) if room > 80 else sorted(n for kind in kinds for n in kind[:4])
    assert [query.number for query in search.summary.listed] == list(listed)
    for query in (query for query in search.summary.listed if query.total):
        _, letters, hits = queries[query.number]
        genome, row = (max if measure == "score" else min)(hits, key=lambda hit: hit[1][5])
        assert (GENOMES[query.genome], *query.hit.values()) == (genome, *map(str, row))
        assert query.alignment.query == letters
        assert query.alignment.reference == RECORDS[row[1]][row[2] : row[3]]
    every = [hit for *_, hits in queries for hit in hits]
    assert dict(search.bars) == Counter(str(row[5]) for _, row in every)
    for place, drawing in search.tracks.items():
        starts = Counter(
            row[2] + 300 * (row[1] == MARKUP) for genome, row in every if genome == GENOMES[place]
        )
        assert drawing.counts == [starts[position] for position in range(400)]


def test_alignments():
    assert draw("TTRCG", "CGAtA", "2=1D1X1I1=", "-") == ("CG-YAA", "|| \u00d7 |", "CGAt-A", 6)
    assert draw("M[FL].", "MLK", "3=", "+").query == "M?."
    long = draw("A" * 999, "A" * MOST_COLUMNS, "999=", "+")
    assert (len(long.marks), long.columns) == (MOST_COLUMNS, 999)


def test_the_largest_groups_and_longest_arrays(tmp_path):
    members = [(size, f"r{size}_{n}") for size in range(1, 15) for n in range(size)]
    groups = describe_shared(write_table(tmp_path / "groups.tsv", "group record", members))
    assert groups.totals == {"groups": 14, "records": 105}
    assert groups.caption == "The 10 largest of 14 groups"
    assert groups.rows[0]["records"].endswith("r14_6, r14_7 and 6 more")
    lengths = random.Random(4).sample(range(20, 900), 200)
    rows = [("r", 5, 5 + length, 1 + length % 9, "2.50", "AC") for length in lengths]
    path = write_table(tmp_path / "arrays.tsv", "record start end period copies motif", rows)
    arrays = describe_tandem(path)
    assert [int(row["end"]) - 5 for row in arrays.rows] == sorted(lengths, reverse=True)[:10]
    assert arrays.bars[-1] == ("7\u201312", sum(length % 9 >= 6 for length in lengths))
    path.write_text(path.read_text()[:-3])
    with pytest.raises(SeqtrawlError, match="broken rows"):
        describe_tandem(path)


@pytest.fixture
def page(tmp_path, indexes, monkeypatch):
    monkeypatch.setattr("seqtrawl.report.page.LISTED_QUERIES", 60)
    query_set, _ = made_up_search(tmp_path, 200)
    match = (MARKUP, 0, "first", 9, 50, "+")
    shared = {
        MARKUP: write_table(tmp_path / "m", "record1 start1 record2 start2 length strand", [match]),
        "words": write_table(tmp_path / "w", "cluster record position", [(1, MARKUP, 2)] * 2),
        "none": write_table(tmp_path / "g", "group record", []),
    }
    jobs = [
        write_table(tmp_path / f"{n}", "s max_rss", [row])
        for n, row in enumerate([(1.5, "NA"), (3, 250.2)])
    ]
    run = Run(
        indexes, {MARKUP: query_set}, shared, benchmarks={"sort": jobs}, settings={"a": MARKUP}
    )
    write_report(run, tmp_path / "report.html")
    return tmp_path / "report.html"


def test_the_page_is_escaped_offline_and_open_about_what_it_leaves_out(page):
    text = page.read_text()
    assert MARKUP in html.unescape(text)
    assert "onclick='" not in text and "two<i>" not in text and text.count("</script>") == 1
    assert not re.search(r'src=|url\(|href="[^#]', text)
    assert "60 of 200: the first with no hit" in text
    assert "4.5 s" in text and "250 MB" in text


@pytest.mark.skipif(not (shutil.which("chromium") or os.environ.get("CI")), reason="needs chromium")
def test_the_table_filters_in_a_browser(page, tmp_path):
    typing = """<script>
        const [search, kind] = document.querySelectorAll("input, select");
        search.value = "TWIN";
        kind.value = "no hit";
        search.dispatchEvent(new Event("input", {bubbles: true}));
    </script>"""
    text = page.read_text()
    page.write_text(text + typing)
    quiet = ["gpu", "quic", "background-networking", "component-update", "sync"]
    command = ["chromium", "--headless", "--no-first-run", f"--user-data-dir={tmp_path / 'user'}"]
    command += [f"--disable-{what}" for what in quiet] + ["--no-sandbox"] * (os.geteuid() == 0)
    shown = subprocess.run(
        [*command, "--dump-dom", page.as_uri()], capture_output=True, text=True, timeout=120
    ).stdout
    expected = text.count('<tr><td>twin</td><td><span class="kind none">')
    assert 0 < expected < text.count("<tr><td>twin</td>")
    assert f"{expected} of 60 listed" in shown
    assert shown.count('<tr hidden="">') == 60 - expected
