"""What every benchmark shares: timing whole processes, and holding figures against targets."""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

THREADS = 2
SEQTRAWL = [sys.executable, "-m", "seqtrawl"]
MPIEXEC = str(Path(sys.executable).with_name("mpiexec"))
Command = Sequence[object]


class Timing(NamedTuple):
    seconds: float
    peak_mb: float  # resident, mapped files included


def parser(description: str | None) -> argparse.ArgumentParser:
    result = argparse.ArgumentParser(description=description)
    result.add_argument("data", type=Path, help="the folder that make_workloads filled")
    result.add_argument("--no-peers", action="store_true", help="time seqtrawl alone")
    return result


def installed(program: str) -> bool:
    return shutil.which(program) is not None


def time_once(
    command: Command, stdout: Path | None = None, cwd: Path | None = None, check: bool = True
) -> Timing:
    with Path(stdout or os.devnull).open("wb") as out, tempfile.TemporaryFile() as errors:
        started = time.perf_counter()
        process = subprocess.Popen(list(map(str, command)), stdout=out, stderr=errors, cwd=cwd)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        if check and process.returncode:
            errors.seek(0)
            sys.exit(f"failed: {' '.join(map(str, command))}\n{errors.read().decode()[-2000:]}")
    return Timing(seconds, usage.ru_maxrss / 1024)


def time_warm(command: Command, remove: Path | None = None, runs: int = 3) -> Timing:
    """The median of `runs` runs, after one that warms the kernels. `remove` is the output."""
    timings = []
    for _ in range(runs + 1):
        if remove and remove.is_dir():
            shutil.rmtree(remove)
        elif remove:
            remove.unlink(missing_ok=True)
        timings.append(time_once(command))
    seconds, peaks = zip(*timings[1:], strict=True)
    return Timing(statistics.median(seconds), max(peaks))


class Scorecard:
    """Prints each figure beside its target; `finish` exits non-zero if any was missed."""

    def __init__(self) -> None:
        self._missed = 0

    def note(self, what: str, figure: object) -> None:
        print(f"        {what}: {figure}", flush=True)

    def check(self, what: str, met: bool, figure: object) -> None:
        self._missed += not met
        print(f"{'met' if met else 'MISSED':7} {what}: {figure}", flush=True)

    def faster(self, what: str, ours: float, peer: str, theirs: float, factor: float) -> None:
        figure = f"{ours:.2f} s, {peer} {theirs:.2f} s: {theirs / ours:.1f}x (target {factor}x)"
        self.check(what, theirs / ours >= factor, figure)

    def finish(self) -> None:
        sys.exit(f"{self._missed} target(s) missed" if self._missed else 0)
