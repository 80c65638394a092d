"""The profiles on a real two-node SLURM. Its qsub, qstat and qdel are front ends to SLURM."""

import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import pytest
from workflows import SEQTRAWL, call, require, run_workflow, small_project

pytestmark = pytest.mark.cluster

SANDBOX = Path(__file__).with_name("slurm-sandbox")
TABLES = ["results/hits/reads/one.tsv", "results/summary/reads.tsv"]
SOON = {  # how often to ask about jobs
    "cluster": ["--slurm-init-seconds-before-status-checks", "7"],
    "cluster/pbs": ["--seconds-between-status-checks", "1"],
    "cluster/torque": ["--seconds-between-status-checks", "1"],
}


@pytest.fixture(scope="module")
def env():
    """The environment in which commands reach the cluster."""
    require(os.geteuid() == 0 and shutil.which("apt-get"), "root on Debian, to start SLURM")
    with tempfile.TemporaryDirectory(prefix="slurm-", dir="/tmp") as folder:
        try:
            call([SANDBOX, "start", folder])
            path = f"{folder}/bin:{os.environ['PATH']}"
            yield {**os.environ, "PATH": path, "SLURM_CONF": f"{folder}/etc/slurm.conf"}
        finally:
            call([SANDBOX, "stop", folder])


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    folder = tmp_path_factory.mktemp("local")
    small_project(folder)
    run_workflow(folder, *TABLES)
    return folder


def set_site(folder, profile):
    """Name the account and the queue, as a user does."""
    file = folder / profile / "config.yaml"
    text = file.read_text().replace("# slurm_", "slurm_").replace("# pbs_", "pbs_")
    text = text.replace("my_partition", "main").replace("my_queue", "main")
    file.write_text(text.replace("my_account", "root"))


def cancel_first_job(folder, profile, cancel, env):
    """Start the workflow, cancel a job behind its back, and return what it printed."""
    call(["scontrol", "update", "PartitionName=main", "State=DOWN"], env=env)  # jobs wait
    command = [*SEQTRAWL, "run", folder, TABLES[1], "--profile", profile, *SOON[profile]]
    with (
        (folder / "cancelled.log").open("w") as log,
        subprocess.Popen(
            [*command, "--retries", "0", "--jobs", "1"], env=env, stdout=log, stderr=log
        ) as workflow,
    ):
        try:
            deadline = time.monotonic() + 120
            while not (jobs := call(["squeue", "-h", "-o", "%i"], env=env).split()):
                assert workflow.poll() is None and time.monotonic() < deadline, log.name
                time.sleep(0.2)
            call([cancel, *jobs], env=env)
            assert workflow.wait(120) == 1
        finally:
            workflow.kill()
            call(["scontrol", "update", "PartitionName=main", "State=UP"], env=env)
    return (folder / "cancelled.log").read_text()


def history(env):
    """Every job and step so far that was not cancelled, by id."""
    fields = ["JobID", "JobName", "State", "NNodes", "NTasks", "NodeList"]
    rows = call(["sacct", "-nP", "-S", "now-1days", "-o", ",".join(fields)], env=env).splitlines()
    cells = [row.split("|") for row in rows if "CANCELLED" not in row]
    return {row[0]: dict(zip(fields, row, strict=True)) for row in cells}


def assert_same_tables(folder, local):
    for table in TABLES:
        assert (folder / table).read_bytes() == (local / table).read_bytes()


def test_slurm(tmp_path, local, env):
    small_project(tmp_path, "index: {shards: 2, parts: 3}\n")
    set_site(tmp_path, "cluster")
    assert "CANCELLED" in cancel_first_job(tmp_path, "cluster", "scancel", env)
    before = history(env)
    run_workflow(tmp_path, "--profile", "cluster", *SOON["cluster"], "--retries", 0, env=env)
    assert_same_tables(tmp_path, local)
    assert (tmp_path / "results/report.html").exists()
    steps = [row for name, row in history(env).items() if name not in before and "." in name]
    spread = [step for step in steps if (step["NTasks"], step["NodeList"]) == ("2", "node[1-2]")]
    assert len(spread) == 5  # plan, sort, lookup and two batches


@pytest.mark.parametrize("profile", ["cluster/pbs", "cluster/torque"])
def test_pbs_front_ends(tmp_path, local, env, profile):
    folder = tmp_path / "project"
    shutil.copytree(local, folder)
    shutil.rmtree(folder / "results/work/search")
    for table in TABLES:
        (folder / table).unlink()
    set_site(folder, profile)
    assert "Error in rule search" in cancel_first_job(folder, profile, "qdel", env)
    before = history(env)
    run_workflow(folder, *TABLES, "--profile", profile, *SOON[profile], "--retries", 0, env=env)
    assert_same_tables(folder, local)
    jobs = [row for name, row in history(env).items() if name not in before]
    assert [job["NNodes"] for job in jobs if job["JobName"] == "search"] == ["2", "2"]
