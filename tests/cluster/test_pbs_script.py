"""cluster/pbs.py against stand-ins for qsub and qstat that answer as each system's manual says."""

import json
import os
import subprocess
import sys

import pytest

from seqtrawl.workflow import ROOT

JOB = "1234.server"


def listing(state, exit_line=""):
    return (
        f"Job Id: {JOB}\n    Job_Name = sort\n    resources_used.walltime = 00:00:09\n"
        f"    job_state = {state}\n    queue = workq\n    Resource_List.select = 1:ncpus=8\n"
        f"    Variable_List = PBS_O_HOME=/home/user,\n\tPBS_O_LANG=C\n    {exit_line}\n"
    )


class Site:
    """A working folder, whose name a shell would misread, and stand-in commands."""

    def __init__(self, folder):
        self.folder, self.commands = folder / "it's $HOME", folder / "bin"
        self.folder.mkdir()
        self.commands.mkdir()
        self.stand_in("qsub", f'printf "%s\\n" "$@" >qsub.arguments; echo {JOB}')

    def stand_in(self, name, script):
        (self.commands / name).write_text(f"#!/bin/sh\n{script}\n")
        (self.commands / name).chmod(0o755)

    def call(self, *arguments):
        return subprocess.run(
            [sys.executable, "-S", ROOT / "cluster" / "pbs.py", *arguments],
            cwd=self.folder,
            env={"PATH": f"{self.commands}:{os.defpath}"},
            capture_output=True,
            text=True,
        )

    def submit(self, dialect="pbs", command="true", **resources):
        job = {
            "rule": "sort",
            "threads": 8,
            "resources": {"mem_mb": 500, "runtime": 75} | resources,
        }
        script = self.folder / "jobscript.sh"
        script.write_text(f"#!/bin/sh\n# properties = {json.dumps(job)}\n{command}\n")
        script.chmod(0o755)
        assert self.call("submit", dialect, script).stdout == f"{JOB}\n"
        return (self.folder / "qsub.arguments").read_text().splitlines()

    def statuses(self):
        return [self.call("status", JOB).stdout.strip() for _ in range(2)]


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path)


@pytest.mark.parametrize(
    ("dialect", "request_"),
    [
        ("pbs", "select=3:ncpus=8:mpiprocs=1:mem=500mb,place=scatter,walltime=01:15:00"),
        ("torque", "nodes=3:ppn=8,mem=1500mb,walltime=01:15:00"),
    ],
)
def test_request(site, dialect, request_):
    words = site.submit(dialect, nodes=3, pbs_account="my lab", pbs_queue="long", pbs_extra="-m n")
    options = dict(zip(words[1::2], words[2::2], strict=False))
    assert [options[flag] for flag in ("-l", "-A", "-q", "-m")] == [request_, "my lab", "long", "n"]


def test_a_refused_job_fails_the_submission(site):
    site.submit()
    site.stand_in("qsub", "echo 'qsub: Unknown queue' >&2; exit 170")
    result = site.call("submit", "pbs", "jobscript.sh")
    assert result.returncode == 1
    assert "Unknown queue" in result.stderr


@pytest.mark.parametrize(("command", "status"), [("true", "success"), ("exit 3", "failed")])
def test_the_job_s_own_word_needs_no_qstat(site, tmp_path, command, status):
    wrapper = site.folder / site.submit(command=command)[-1]
    subprocess.run(["sh", wrapper], cwd=tmp_path)
    assert site.statuses() == [status, status]


def answer(text):
    return f"cat <<'END'\n{text}END"


def history(text):
    refusal = f"qstat: {JOB} Job has finished, use -x or -H to obtain historical job information"
    return f'[ "$1" = -x ] || {{ echo "{refusal}" >&2; exit 35; }}\n{answer(text)}'


@pytest.mark.parametrize(
    ("qstat", "statuses"),
    [
        *((answer(listing(state)), ["running"] * 2) for state in "QHRE"),
        (history(listing("F", "Exit_status = 0")), ["success"] * 2),  # PBS
        (history(listing("F", "Exit_status = -29")), ["failed"] * 2),
        (history(listing("F")), ["running", "failed"]),  # deleted while queued
        (answer(listing("C", "exit_status = 0")), ["success"] * 2),  # Torque
        (answer(listing("C", "exit_status = 271")), ["failed"] * 2),
        (answer(listing("C")), ["running", "failed"]),
        (f"echo 'qstat: Unknown Job Id {JOB}' >&2; exit 153", ["running", "failed"]),
        ("echo 'qstat: cannot connect to server' >&2; exit 255", ["running"] * 2),
    ],
)
def test_status_of_a_job_that_left_no_word(site, qstat, statuses):
    site.submit()
    site.stand_in("qstat", qstat)
    assert site.statuses() == statuses
