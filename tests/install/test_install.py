"""A wheel and a git URL, installed as a stranger would, away from the checkout."""

import os
import shutil
import sys
import venv

import pytest
from workflows import call, jobs_of, read_table, require

from seqtrawl.workflow import ROOT

pytestmark = pytest.mark.install


class Environment:
    """A clean virtual environment that is never activated."""

    def __init__(self, folder):
        venv.create(folder / "venv", symlinks=True, with_pip=True)
        self.folder, self.programs = folder, folder / "venv/bin"

    def run(self, program, *arguments, status=0):
        env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        env["PATH"] = os.defpath
        return call([self.programs / program, *arguments], self.folder, status, env)

    def package_files(self):
        [package] = self.folder.glob("venv/lib/*/site-packages/seqtrawl")
        return {path: path.stat().st_mtime_ns for path in package.rglob("*")}


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    folder = tmp_path_factory.mktemp("install")
    call([sys.executable, "-m", "build", "--outdir", folder, ROOT])  # the wheel, from the sdist
    environment = Environment(folder)
    environment.run("pip", "install", *folder.glob("*.whl"))
    return environment


def test_a_read_only_wheel_with_no_mpi_runs_the_example(environment):
    assert "No module named" in environment.run("python", "-c", "import mpi4py", status=1)
    before = environment.package_files()
    call(["chmod", "-R", "a-w", environment.folder / "venv"])
    try:
        environment.run("seqtrawl", "init", "wheel")
        environment.run("seqtrawl", "run", "wheel")
    finally:
        call(["chmod", "-R", "u+w", environment.folder / "venv"])
    assert environment.package_files() == before  # root may write anywhere, so look
    project = environment.folder / "wheel"
    assert (project / "config/config.yaml").stat().st_mode & 0o200
    assert len(read_table(project / "results/summary/reads.tsv")) == 600
    assert (project / "results/report.html").exists()


def test_a_git_url_brings_the_cluster_profiles(environment):
    require(shutil.which("git") and (ROOT / ".git").exists(), "git, and a clone")
    environment.run("pip", "uninstall", "--yes", "seqtrawl")
    url = ROOT.as_uri().replace("file://", "git+file://localhost")  # older pips want a host
    environment.run("pip", "install", f"seqtrawl[cluster] @ {url}")
    environment.run("seqtrawl", "init", "git")
    for profile, launch in [
        ("cluster", "srun --mpi=pmi2 --ntasks 2"),
        ("cluster/pbs", "mpiexec -n 2 -ppn 1"),
        ("cluster/torque", "mpiexec -n 2 -ppn 1"),
    ]:
        output = environment.run("seqtrawl", "run", "git", "--profile", profile, "-n", "-p")
        assert launch in output
        assert jobs_of(output)["sort"] == 4
    environment.run("seqtrawl", "run", "git", "results/hits/guides/human.tsv")
    assert len(read_table(environment.folder / "git/results/hits/guides/human.tsv")) >= 4
