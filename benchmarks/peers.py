"""The other search tools: how to index for them, and how to ask each for every hit."""

import statistics
from pathlib import Path
from typing import Literal, NamedTuple

from benchmarks.harness import THREADS, Command, installed, time_once

PROGRAMS = {"bowtie": "bowtie", "Yara": "yara_mapper", "Columba": "columba"}
PATIENCE_SECONDS = 30


class Workload(NamedTuple):
    queries: str
    length: int
    k: int
    metric: Literal["edit", "hamming"]
    factors: dict[str, float]  # how many times as fast as each peer seqtrawl should be

    @property
    def title(self) -> str:
        return f"{self.queries} {self.metric} {self.k}"


def available(peer: str) -> bool:
    return installed(PROGRAMS[peer])


def _index(peer: str, reference: Path) -> Path:
    """Build the peer's index beside the reference, unless an earlier run did."""
    prefix = reference.parent / f"{reference.stem}.{peer}" / "index"
    finished = prefix.with_name("finished")
    if not finished.exists():
        prefix.parent.mkdir(exist_ok=True)
        commands: dict[str, Command] = {
            "bowtie": ["bowtie-build", "--threads", THREADS, reference, prefix],
            "Yara": ["yara_indexer", reference, "-o", prefix],
            "Columba": ["columba_build", "-r", prefix, "-f", reference],
        }
        time_once(commands[peer])
        finished.touch()
    return prefix


def _search(peer: str, index: Path, queries: Path, workload: Workload, sam: Path) -> Command:
    k, percent = workload.k, -(-100 * workload.k // workload.length)
    commands: dict[str, Command] = {
        "bowtie": ["bowtie", "-f", "-a", "-v", k, "-p", THREADS, "-S", "-x", index, queries, sam],
        "Yara": [
            *("yara_mapper", index, queries, "-e", percent, "-s", percent, "-y", "full"),
            *("-sa", "record", "-t", THREADS, "-o", sam),
        ],
        "Columba": [
            *("columba", "-r", index, "-f", queries, "-a", "all", "-m", workload.metric),
            *("-e", k, "-t", THREADS, "-o", sam),
        ],
    }
    return commands[peer]


def time_peer(peer: str, reference: Path, queries: Path, workload: Workload, sam: Path) -> float:
    """The median of three runs, or of fewer if they are slow, with the index in the page cache."""
    index, seconds = _index(peer, reference), list[float]()
    for file in index.parent.iterdir():
        file.read_bytes()
    while len(seconds) < 3 and sum(seconds) < PATIENCE_SECONDS:
        sam.unlink(missing_ok=True)
        seconds.append(time_once(_search(peer, index, queries, workload, sam)).seconds)
    return statistics.median(seconds)
