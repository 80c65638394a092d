"""The config and the sheets: what is accepted, and what a user is told."""

import subprocess
import sys
from dataclasses import fields

import pytest
import yaml

from seqtrawl.errors import SeqtrawlError
from seqtrawl.repeats.shared.settings import SharedSettings
from seqtrawl.repeats.tandem.settings import TandemSettings
from seqtrawl.search.settings import CHOICES, SearchSettings
from seqtrawl.workflow import ROOT
from seqtrawl.workflow.project import Project
from seqtrawl.workflow.schemas import load_schema

GENOMES = "genome,path,alphabet\nhuman,a.fa\nhuman,b.fa\nmouse,a.fa\nproteome,b.fa,protein\n"
QUERIES = "query_set,path,k\nreads,q.fa,2\n"


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("a.fa", "b.fa", "q.fa"):
        (tmp_path / name).touch()

    def run(genomes=GENOMES, queries=QUERIES, config="", encoding="utf-8"):
        (tmp_path / "g.csv").write_bytes(genomes.encode(encoding))
        (tmp_path / "q.csv").write_bytes(queries.encode(encoding))
        project = Project(
            {"genomes": "g.csv", "queries": "q.csv", **(yaml.safe_load(config) or {})}
        )
        project.check_files()
        return project

    return run


def test_rows_with_one_name_make_one_genome(load):
    project = load()
    assert [piece.path for piece in project.pieces("human")] == ["a.fa", "b.fa"]
    assert [genome.alphabet for genome in project.genomes.values()] == ["dna", "dna", "protein"]


def test_a_file_keeps_its_piece_when_rows_are_added(load):
    before = load("genome,path\nhuman,b.fa\n").pieces("human")
    assert load().pieces("human")[1:] == before


def test_sets_go_to_the_genomes_that_suit_them(load):
    sets = load(
        queries="query_set,path,genomes,k,matrix,gap,min_score\n"
        "reads,q.fa,,1\n"
        'listed,q.fa,"mouse, human",1\n'
        "peptides,q.fa,,,blosum62,-8,30\n"
        "plain,q.fa,proteome,1\n"
        "weighted,q.fa,mouse,,NUC.4.4,-8,30\n"
    ).query_sets
    assert {name: (entry.alphabet, entry.genomes) for name, entry in sets.items()} == {
        "reads": ("dna", ["human", "mouse"]),
        "listed": ("dna", ["human", "mouse"]),
        "peptides": ("protein", ["proteome"]),
        "plain": ("protein", ["proteome"]),
        "weighted": ("dna", ["mouse"]),
    }


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_sheets_as_spreadsheets_save_them(load, encoding):
    project = load(
        "Strains;;\r\n;;\r\nGenome; Path ;Prefix names;Host\r\n"
        '001;"a.fa";TRUE;cow\r\n;;\r\nNA;b.fa;\r\n',
        "Query set;PATH;Error-rate;K;Metric;Batch size;Notes\r\n"
        "a;q.fa;0,29;;Hamming;1E+05;from the freezer\r\n"
        "b;q.fa;5%;;;2 500\r\n"
        "c;q.fa;;3.0\r\n",
        encoding=encoding,
    )
    assert [(name, genome.prefix_names) for name, genome in project.genomes.items()] == [
        ("001", True),
        ("NA", False),
    ]
    assert [(entry.settings, entry.batch_size) for entry in project.query_sets.values()] == [
        ({"error_rate": 0.29, "metric": "hamming"}, 100_000),
        ({"error_rate": 0.05}, 2500),
        ({"k": 3}, 1_000_000),
    ]


def test_analyses_default_to_every_dna_genome(load):
    project = load(config="{tandem: {plain: }, shared: {batch: {length: '50', together: yes}}}")
    assert project.tandem["plain"].genomes == ["human", "mouse"]
    assert project.shared["batch"].settings == {"length": 50}
    assert [piece.genome for piece in project.pieces("_all")] == ["human", "human", "mouse"]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"config": "thraeds: 2"}, "config: unknown key 'thraeds'; did you mean 'threads'?"),
        ({"config": "shared: {x: {lenght: 9}}"}, "shared.x: unknown key 'lenght'; did you mean"),
        ({"config": "shared: {x: {}}"}, "shared.x: 'length' is missing"),
        ({"config": "shared: {length: 50}"}, "shared.length: needs a set of `key: value` lines"),
        ({"config": "shared: {x: {length: 2}}"}, "config: shared.x: "),
        ({"config": "shared: {a/b: {length: 9}}"}, "'a/b' cannot name a file"),
        ({"config": "tandem: {x: {genomes: [humna]}}"}, "'humna'; did you mean 'human'?"),
        ({"config": "tandem: {x: {genomes: proteome}}"}, "tandem.x: works on DNA only"),
        ({"config": "scan: {x: {patterns: p.fa}}"}, "config: scan.x: there is no file p.fa"),
        ({"config": "index: {depth: deep}"}, "index.depth: needs a whole number, or full"),
        ({"config": "launcher: srun"}, "launcher: needs a command with {ranks} in it"),
        ({"config": "ranks: 0"}, "config: ranks: 0 is less than"),
        ({"genomes": "genome,path\n"}, "g.csv: lists no genome"),
        ({"genomes": "genome,path\nx,\n"}, "g.csv, line 2: 'path' is missing"),
        ({"genomes": "genome,path\nx,a.fa\ny,c.fa\n"}, "g.csv, line 3: there is no file c.fa"),
        ({"genomes": "genome,path\nx,.\n"}, "line 2: . is a folder"),
        ({"genomes": "genome,path\n../x,a.fa\n"}, "line 2: genome: '../x' cannot name a file"),
        ({"genomes": "genome,path\nx,a.fa\nx,./a.fa\n"}, "line 3: x already has a.fa"),
        ({"genomes": GENOMES + "proteome,a.fa,dna\n"}, "line 6: alphabet differs"),
        ({"genomes": "genome,path,alfabet\nx,a.fa,dna\n"}, "did you mean 'alphabet'?"),
        ({"queries": "query_set,path,k,errors_allowed\na,q.fa,1,2\n"}, "column 'errors_allowed'"),
        ({"queries": QUERIES + "reads,q.fa,1\n"}, "q.csv, line 3: an earlier row is also called"),
        ({"queries": QUERIES + "more,q.fa,\n"}, "line 3: give either k or error_rate"),
        ({"queries": QUERIES + "more,q.fa,1.5\n"}, "line 3: k: needs a whole number, not '1.5'"),
        ({"queries": QUERIES + "more,q.fa,4.000\n"}, "line 3: k: needs a whole number"),
        ({"queries": QUERIES + "more,q.fa,-1\n"}, "line 3: k must be 0 or more, not -1"),
        ({"queries": "query_set,path,k,metric\na,q.fa,1,haming\n"}, "did you mean 'hamming'?"),
        ({"queries": "query_set,path,k,genomes\na,q.fa,1,mouse proteome\n"}, "both DNA and"),
        (
            {"queries": "query_set,path,matrix,gap,min_score\na,q.fa,BLOSSOM,-8,9\n"},
            "line 2: BLOSSOM: no such matrix",
        ),
    ],
)
def test_faults_are_named(load, given, message):
    with pytest.raises(SeqtrawlError) as raised:
        load(**given)
    assert message in str(raised.value)


def test_schemas_offer_what_the_commands_do():
    columns = load_schema("queries")["properties"]
    assert {field.name for field in fields(SearchSettings)} <= columns.keys()
    assert {name: tuple(columns[name]["enum"]) for name in CHOICES} == CHOICES
    for kind, settings in (("shared", SharedSettings), ("tandem", TandemSettings)):
        keys = load_schema("config")["properties"][kind]["additionalProperties"]["properties"]
        offered = keys.keys() - {"genomes", "together"}
        assert offered == {field.name for field in fields(settings)} - {"memory"}


def test_every_key_and_column_is_documented():
    def keys(schema):
        for key, inner in schema.get("properties", {}).items():
            yield from (key, *keys(inner))
        if schema.get("additionalProperties"):
            yield from keys(schema["additionalProperties"])

    manual = (ROOT / "config" / "README.md").read_text()
    named = {key for name in ("config", "genomes", "queries") for key in keys(load_schema(name))}
    assert [key for key in named if f"`{key}`" not in manual] == []


def test_the_manual_s_analyses_are_valid(load):
    example = (ROOT / "config" / "README.md").read_text().split("```yaml")[1].split("```")[0]
    project = load(config=example)
    assert project.pools == {"_all": ["human", "mouse"]}
    assert project.tandem["cag"].settings == {"motif": "CAG"}


def test_snakemake_does_not_import_numba():
    code = "import sys, seqtrawl.workflow.jobs; sys.exit('numba' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
