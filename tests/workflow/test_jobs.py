"""Resources, launchers and the conda environment."""

import gzip
import re
import sys
import tomllib
import venv
from pathlib import Path

import pytest
import yaml
from snakemake.iocontainers import ResourceList
from workflows import call

import seqtrawl
from seqtrawl.workflow import ROOT
from seqtrawl.workflow.jobs import SNAKEMAKE_MB, Jobs
from seqtrawl.workflow.project import Project


@pytest.fixture
def jobs(tmp_path):
    (tmp_path / "genomes").write_text("genome,path\nx,x.fa\n")
    return lambda **config: Jobs(Project({"genomes": str(tmp_path / "genomes"), **config}), False)


def of_size(folder, size, start=b">"):
    """What a rule passes as its inputs, for one sparse file."""
    path = folder / f"{size}-{start.hex()}"
    with path.open("wb") as stream:
        stream.write(start)
        stream.truncate(size)
    return lambda _wildcards: [str(path)]


def asked(resources, attempt=1):
    return resources["mem_mb"](None, attempt), resources["runtime"](None, 1, attempt)


def test_resources_follow_size_and_grow_on_retry(jobs, tmp_path):
    small, large = (jobs().resources("search", of_size(tmp_path, size)) for size in (99, 10**9))
    for less, more in ((asked(small), asked(large)), (asked(large), asked(large, attempt=2))):
        assert all(1.5 * low < high for low, high in zip(less, more, strict=True))
    packed = of_size(tmp_path, 10**9 // 4, gzip.compress(b""))
    assert asked(jobs().resources("search", packed)) == asked(large)


def test_threads_follow_size(jobs, tmp_path):
    assert [jobs(threads=5).threads(of_size(tmp_path, size))(None) for size in (99, 10**9)] == [
        1,
        5,
    ]


def test_the_sort_is_told_the_memory_that_its_job_has(jobs, tmp_path):
    mem_mb, _ = asked(jobs(memory_mb=2000).resources("sort", of_size(tmp_path, 3 * 10**9)))
    assert mem_mb == 2000 + SNAKEMAKE_MB
    words = jobs().start("sort")(None, 4, ResourceList(fromdict={"mem_mb": mem_mb}))
    assert words[0] == sys.executable
    assert words[2:] == ["--threads", "4", "--memory", "2000M"]


def test_only_parallel_stages_are_launched(jobs):
    cluster = jobs(ranks=3, launcher="'/my mpi/run' -n {ranks} -c {threads}")
    assert "mpi" not in cluster.resources("ingest", list)
    resources = ResourceList(fromdict=cluster.resources("search", list))
    assert (resources.nodes, resources.tasks) == (3, 3)
    words = cluster.start("search")(None, 8, resources)
    assert words[:6] == ["/my mpi/run", "-n", "3", "-c", "8", sys.executable]


def test_the_conda_environment_has_the_package_s_requirements():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    listed = yaml.safe_load((ROOT / "envs/seqtrawl.yaml").read_text())["dependencies"]
    as_on_pypi = {re.sub(r"^python-|-minimal| ", "", entry) for entry in listed}
    assert {*project["dependencies"], *extras["cluster"], *extras["mpich"]} <= as_on_pypi


def test_the_post_deploy_script_brings_the_package_into_an_environment(tmp_path):
    venv.create(tmp_path, symlinks=True)
    package = seqtrawl.__path__[0]
    env = {"PATH": f"{tmp_path}/bin:/usr/bin:/bin", "SEQTRAWL_PACKAGE": package}
    call(["sh", ROOT / "envs/seqtrawl.post-deploy.sh"], env=env)
    code = "from seqtrawl.workflow import ROOT; print(ROOT)"
    assert Path(call(["python", "-c", code], tmp_path, env=env).strip()) == ROOT
