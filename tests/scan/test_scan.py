import pickle
import random
import re
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers import random_text, reverse_complement, write_fasta

import seqtrawl
from seqtrawl.formats.queries import given_queries
from seqtrawl.parallel.team import Team
from seqtrawl.search.periodic.scanner import Scanner
from seqtrawl.search.periodic.stage import scan_settings
from seqtrawl.store.source import open_source


def oracle(records, patterns, strands="+-"):
    rows = []
    for query, pattern in patterns.items():
        for record, text in records.items():
            found = []
            for strand in strands:
                word = pattern if strand == "+" else reverse_complement(pattern)
                word = word.replace("N", "[ACGT]").replace("R", "[AG]").replace("Y", "[CT]")
                found += [(match.start(), strand) for match in re.finditer(f"(?={word})", text)]
            size = len(pattern)
            rows += [
                (query, record, at, at + size, sign, 0, f"{size}=") for at, sign in sorted(found)
            ]
    return rows


def rows_of(table):
    return list(zip(*(column.tolist() for column in table.values()), strict=True))


def periodic_text(rng, length):
    text = ""
    while len(text) < length:
        unit = random_text(rng, rng.choice([1, 2, 3, 7, 20]), rng.choice(["AT", "ACGT", "AAAAC"]))
        unit = rng.choice([unit, unit, text[-rng.randint(1, 70) :] + unit[0], unit + "N"])
        text += (unit * 300)[: rng.choice([3, 40, 300])]
    return text


def patterns_from(rng, text, count):
    patterns = {}
    for number in range(count):
        at, length = rng.randrange(len(text)), rng.choice([1, 2, 5, 12, 13, 33, 70, 250])
        letters = list(text[at : at + length].replace("N", "A"))
        if number % 4 == 0:
            letters[rng.choice([-1, len(letters) // 2])] = rng.choice("ACGTNRY")
        patterns[f"p{number}"] = "".join(letters)
    return patterns


@pytest.fixture
def small_tasks(monkeypatch):
    monkeypatch.setattr("seqtrawl.search.periodic.scanner.TASK_BASES", 701)
    monkeypatch.setattr("seqtrawl.search.periodic.scanner.TASK_HITS", 150)


@pytest.mark.parametrize("seed", range(12))
def test_matches_equal_the_oracle(tmp_path, small_tasks, seed):
    rng = random.Random(seed)
    records = {f"r{n}": periodic_text(rng, length) for n, length in enumerate([900, 0, 1, 1500])}
    text = "".join(records.values())
    patterns = patterns_from(rng, text, 40) | {"longer": "A" * (len(text) + 1)}
    strand, signs = [("both", "+-"), ("forward", "+"), ("reverse", "-")][seed % 3]
    table = seqtrawl.scan(write_fasta(tmp_path / "text.fa", records), patterns, strand=strand)
    assert rows_of(table) == oracle(records, patterns, signs)


@pytest.mark.parametrize("period", [255, 256, 300, 3000, 9000])
def test_long_patterns_skip_no_match(tmp_path, period):
    rng = random.Random(period)
    pattern = (random_text(rng, period) * 30)[:7000]
    pieces = [pattern, reverse_complement(pattern), pattern[:period] * 3 + pattern, pattern[:-1]]
    records = {"r": "".join(rng.choice(pieces) + "C" * rng.randrange(999) for _ in range(60))}
    table = seqtrawl.scan(write_fasta(tmp_path / "text.fa", records), {"p": pattern})
    assert rows_of(table) == oracle(records, {"p": pattern})


def test_long_periodic_patterns(tmp_path):
    """Comparing each candidate in full would take hours here."""
    source = write_fasta(tmp_path / "text.fa", {"r": "A" * 3_000_000 + "C"})
    half = "A" * 1_000_000
    table = seqtrawl.scan(
        source, {"all": "A" * 2_999_998, "end": half + "C", "no": half + "C" + half}
    )
    assert table["query"].tolist() == ["all"] * 3 + ["end"]
    assert table["start"].tolist() == [0, 1, 2, 2_000_000]


class Rank(Team):
    """A rank that is a thread. `messages` lists the size of what it sends in each superstep."""

    def __init__(self, rank, barrier, board):
        super().__init__(1)
        self.rank, self.size, self.barrier_, self.board = rank, barrier.parties, barrier, board
        self.messages = []

    def all_gather(self, value):
        self.board[self.rank] = pickle.dumps(value)
        self.messages.append(len(self.board[self.rank]))
        self.barrier_.wait()
        values = [pickle.loads(self.board[rank]) for rank in range(self.size)]
        self.barrier_.wait()
        return values

    def sum(self, array):
        array[...] = np.sum(self.all_gather(array), axis=0)
        return array

    def stream(self, work, tasks):
        self.messages.append("hits")
        return self.map(work, self.share(tasks))


def scan_on_ranks(tmp_path, text, pattern, ranks, margin, for_sam=False):
    """Each rank sees noise beyond its stretch and margin. Gives the starts, and the messages."""
    barrier, board = threading.Barrier(ranks, timeout=300), {}
    [batch] = given_queries([("p", pattern)])
    with open_source(write_fasta(tmp_path / "text.fa", {"r": text}), Team(1)) as database:

        def run(number):
            team, whole = Rank(number, barrier, board), database.text.packed
            low, high = team.slice_of(len(text))
            packed = np.random.default_rng(number).integers(256, size=len(whole), dtype=np.uint8)
            held = slice(low // 4, (high + margin) // 4 + 1)
            packed[held] = whole[held]
            packed.flags.writeable = False
            seen = database.text._replace(packed=packed)
            scanner = Scanner(seen, batch, scan_settings("forward"), team, for_sam)
            found = scanner.hits(lambda hits: hits.rows["start"].tolist())
            return [start for starts in found for start in starts], team.messages

        with ThreadPoolExecutor(ranks) as pool:
            starts, messages = zip(*pool.map(run, range(ranks)), strict=True)
    return [start for part in starts for start in part], messages


@pytest.mark.parametrize("ranks", [2, 7, 40])
@pytest.mark.parametrize("unit", ["A", "ACG", "AACAACAT"])
def test_runs_are_joined_across_ranks(tmp_path, small_tasks, ranks, unit):
    rng = random.Random(ranks)
    text = "G".join((unit * 1500)[: rng.choice([599, 600, 601, 640, 1500])] for _ in range(5))
    for length in (2 * len(unit) + 1, 600):  # the longer spans several ranks' stretches
        pattern = (unit * 600)[:length]
        starts, _ = scan_on_ranks(tmp_path, text, pattern, ranks, margin=2 * len(unit) + 12)
        assert starts and starts == [row[2] for row in oracle({"r": text}, {"p": pattern}, "+")]


@pytest.mark.parametrize("for_sam", [False, True])
def test_supersteps_and_messages_depend_on_the_ranks_alone(tmp_path, for_sam):
    noise = random_text(random.Random(1), 30_000)
    cases = [
        ("A" * 100, "AAA"),
        ("A" * 50_000, "A" * 49_000),
        (noise, noise[99:20_000]),
        (noise, "AC"),
    ]
    sizes = {}
    for ranks in (2, 7):
        sent = {
            tuple(messages)
            for text, pattern in cases
            for messages in scan_on_ranks(tmp_path, text, pattern, ranks, len(pattern), for_sam)[1]
        }
        [(*sizes[ranks], last)] = sent
        assert last == "hits" and len(sizes[ranks]) == 1 + for_sam <= 4
    assert all(0 < more - fewer <= 5 * 16 for fewer, more in zip(sizes[2], sizes[7], strict=True))


def test_files_equal_those_of_search_on_any_team(cli, tmp_path):
    rng = random.Random(2)
    records = {"a": periodic_text(rng, 3000) + "CAG" * 2000, "b": periodic_text(rng, 500)}
    patterns = patterns_from(rng, records["a"], 20) | {"none": "GC" * 30, "long": "CAG" * 1990}
    write_fasta(tmp_path / "patterns.fa", patterns)
    seqtrawl.build(write_fasta(tmp_path / "text.fa", records), tmp_path / "index")
    for ending, source, ranks in [
        ("tsv", "index", 1),
        ("tsv", "text.fa", 7),
        ("sam", "text.fa", 2),
    ]:
        wanted = tmp_path / f"search.{ending}"
        if not wanted.exists():
            cli("search", "index", "patterns.fa", "-k", 0, "-o", wanted)
        cli("scan", source, "patterns.fa", "-o", f"scan.{ending}", "-t", 2, ranks=ranks)
        assert (tmp_path / f"scan.{ending}").read_bytes() == wanted.read_bytes()
    assert not list(tmp_path.glob(".*"))


def test_a_pipe_as_the_source(cli):
    table = cli("scan", "-", "-q", "GAATTC", stdin=">r\nTTGAATTCNN\n").stdout
    assert table.splitlines()[1:] == [f"query1\tr\t2\t8\t{sign}\t0\t6=" for sign in "+-"]


def test_bad_usage(cli):
    assert "either a file of patterns or -q" in cli("scan", "text.fa", status=2).stderr
    assert "cannot both" in cli("scan", "-", "-", status=2).stderr


def test_a_folder_that_is_no_index(tmp_path):
    with pytest.raises(seqtrawl.SeqtrawlError, match="index"):
        seqtrawl.scan(tmp_path, ["ACGT"])
