"""Submits Snakemake's jobs to OpenPBS, PBS Pro or Torque, and tells how they fare.

usage: pbs.py submit pbs|torque JOBSCRIPT
       pbs.py status JOB

A finished job may vanish from qstat at once, so each job writes its exit status to a file, and
qstat is asked only about jobs that have not. Standard library only: Python 3.8 will do.
"""

from __future__ import annotations

import json
import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

JOBS = Path(".snakemake/pbs")  # a folder for each job, and a link to it named by the job's id
UNKNOWN_JOB, IN_HISTORY = 153, 35  # qstat's exit statuses; only PBS gives the second
FINISHED = ("C", "F")  # in Torque, in PBS


def request(dialect: str, threads: int, resources: dict[str, Any]) -> str:
    """What to ask for: one rank on each node, with its threads and memory."""
    nodes, memory = resources.get("nodes", 1), resources["mem_mb"]
    walltime = "walltime={:02}:{:02}:00".format(*divmod(resources["runtime"], 60))
    if dialect == "torque":  # its mem is that of the whole job
        return f"nodes={nodes}:ppn={threads},mem={nodes * memory}mb,{walltime}"
    return f"select={nodes}:ncpus={threads}:mpiprocs=1:mem={memory}mb,place=scatter,{walltime}"


def submit(dialect: str, jobscript: str) -> str:
    """Submit a job, and return its id."""
    text = Path(jobscript).read_text()
    job = json.loads(text.partition("# properties = ")[2].splitlines()[0])
    name, resources = job.get("rule", "group"), {"mem_mb": 1000, "runtime": 60, **job["resources"]}
    JOBS.mkdir(parents=True, exist_ok=True)
    folder = JOBS / Path(tempfile.mkdtemp(prefix=f"{name}.", dir=JOBS)).name
    (folder / "job.sh").write_text(
        "#!/bin/sh\n"
        f"cd {shlex.quote(str(folder.resolve()))} || exit\n"
        f"{shlex.quote(str(Path(jobscript).resolve()))}\n"
        "status=$?\n"
        "echo $status >exit.tmp && mv exit.tmp exit\n"
        "exit $status\n"
    )
    command = ["qsub", "-V", "-N", name[:15], "-j", "oe", "-o", str(folder / "output")]
    command += ["-l", request(dialect, job["threads"], resources)]
    for flag, resource in (("-A", "pbs_account"), ("-q", "pbs_queue")):
        if resource in resources:
            command += [flag, str(resources[resource])]
    command += [*shlex.split(resources.get("pbs_extra", "")), str(folder / "job.sh")]
    result = subprocess.run(command, stdout=subprocess.PIPE, text=True)
    if result.returncode:
        sys.exit(f"qsub refused the job: {shlex.join(command)}\n{result.stdout}")
    job_id = result.stdout.split()[-1]
    (JOBS / job_id).unlink(missing_ok=True)  # ids come round again
    (JOBS / job_id).symlink_to(folder.name)
    return job_id


def status(job_id: str) -> str:
    """One of running, success and failed."""
    folder = JOBS / job_id
    if (folder / "exit").exists():
        return "success" if int((folder / "exit").read_text()) == 0 else "failed"
    if answer := ask_qstat(job_id):
        return answer
    # It has ended, and qstat does not say how. A shared disk can be slow to show the job's last
    # file, so look once more before giving up.
    if (folder / "ended").exists() or not folder.exists():
        return "failed"
    (folder / "ended").touch()
    return "running"


def ask_qstat(job_id: str) -> str | None:
    """The job's status, or None if it has ended and left no exit status."""
    result = subprocess.run(["qstat", "-f", job_id], capture_output=True, text=True)
    if result.returncode == IN_HISTORY:
        result = subprocess.run(["qstat", "-x", "-f", job_id], capture_output=True, text=True)
    if result.returncode == UNKNOWN_JOB:
        return None
    if result.returncode:  # a busy server says nothing about the job
        print(f"qstat failed, and will be asked again: {result.stderr.strip()}", file=sys.stderr)
        return "running"
    fields = {key.lower(): value for key, value in re.findall(r"(\w+) = (.*\S)", result.stdout)}
    if fields.get("job_state") not in FINISHED:
        return "running"
    if "exit_status" not in fields:
        return None
    return "success" if fields["exit_status"] == "0" else "failed"


if __name__ == "__main__":
    if sys.argv[1:3] in (["submit", "pbs"], ["submit", "torque"]) and len(sys.argv) == 4:
        print(submit(*sys.argv[2:]))
    elif sys.argv[1:2] == ["status"] and len(sys.argv) == 3:
        print(status(sys.argv[2]))
    else:
        sys.exit(__doc__)
