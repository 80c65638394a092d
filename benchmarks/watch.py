"""Watching one search: its time, how busy it keeps the threads, its own memory and its hits."""

import os
import re
import subprocess
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from benchmarks.harness import Command


class Watched(NamedTuple):
    seconds: float
    busy_cores: float
    private_mb: float  # the peak that no file backs, sampled every 5 ms
    hits: int

    def __str__(self) -> str:
        return (
            f"{self.seconds:.2f} s, {self.busy_cores:.1f} cores busy, "
            f"{self.private_mb:.0f} MB, {self.hits:,} hits"
        )


def watch(command: Command) -> Watched:
    peak, before, started = 0, os.times(), time.perf_counter()
    words = [*map(str, command), "--stats"]
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True) as process:
        while process.poll() is None:
            with suppress(OSError):
                status = Path(f"/proc/{process.pid}/status").read_text()
                peak = max([peak, *map(int, re.findall(r"RssAnon:\s+(\d+)", status))])
            time.sleep(0.005)
        [hits] = re.findall(r"^hits\t(\d+)", process.communicate()[1], re.MULTILINE)
    seconds, after = time.perf_counter() - started, os.times()
    busy = (
        after.children_user + after.children_system - before.children_user - before.children_system
    )
    return Watched(seconds, busy / seconds, peak / 1024, int(hits))
