"""What each job asks of the machine, and the words that start it."""

import math
import shlex
import shutil
import sys
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from seqtrawl.errors import SeqtrawlError
from seqtrawl.workflow import ROOT
from seqtrawl.workflow.project import Project

SNAKEMAKE_MB = 300  # on a cluster, Snakemake runs inside the job too
STARTING_MB = 900  # the interpreter, and Numba while it compiles
STARTING_MINUTES = 15  # waiting for another job to compile, and a slow shared disk
LETTERS_A_THREAD = 1_000_000
PACKING = 4  # about how many letters a byte of a compressed file holds
COMPRESSED = (b"\x1f\x8b", b"BZh", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd")  # gzip, bzip2, xz, zstd


class Cost(NamedTuple):
    """A generous guess at what a stage needs, by the letters of its input."""

    bytes_a_base: float
    bytes_a_residue: float
    minutes_a_billion: float  # on one thread
    parallel: bool = False  # uses threads, and ranks if there are any
    bounded: bool = False  # keeps within the memory that it is told of


COSTS = {
    "ingest": Cost(0, 0, 10),
    "convert": Cost(0, 0, 5),
    "plan": Cost(6, 0, 5, parallel=True, bounded=True),  # plans for the memory that sort will have
    "sort": Cost(6, 0, 60, parallel=True, bounded=True),
    "lookup": Cost(1, 40, 30, parallel=True),
    "split": Cost(0, 0, 10),
    "search": Cost(6, 14, 600, parallel=True),  # enough to keep the mapped index in memory
    "aggregate": Cost(0, 0, 20),
    "summarise": Cost(0, 0, 20),
    "shared": Cost(16, 0, 120, parallel=True, bounded=True),
    "tandem": Cost(0.5, 0, 600, parallel=True),
    "scan": Cost(0.5, 0, 60, parallel=True),
    "report": Cost(0, 0, 20),
}
Inputs = Callable[[Any], list[str]]  # from wildcards to the files whose size sets the cost


class Jobs:
    """Makes the functions that rules give as `threads`, `resources` and their `start` param."""

    def __init__(self, project: Project, conda: bool) -> None:
        config = project.config
        proteins = [genome for genome in project.genomes.values() if genome.alphabet == "protein"]
        self._protein_files = {path for genome in proteins for path in genome.files.values()}
        self._threads, self._ranks = config["threads"], config["ranks"]
        self._memory_mb = config["memory_mb"]
        self._python = "python" if conda else sys.executable
        try:
            self._launcher = shlex.split(config["launcher"])
        except ValueError as error:
            raise SeqtrawlError(f"config: launcher: {error}") from None
        if not conda:  # an MPI installed beside Python is the one that mpi4py loads
            beside = shutil.which(self._launcher[0], path=Path(sys.executable).parent)
            self._launcher[0] = beside or self._launcher[0]

    def threads(self, inputs: Inputs) -> Callable[[Any], int]:
        return lambda wildcards: min(
            self._threads, 1 + _letters(inputs(wildcards)) // LETTERS_A_THREAD
        )

    def resources(self, stage: str, inputs: Inputs) -> dict[str, Any]:
        """Memory for each node and minutes, doubled at each retry; and the nodes of an MPI job."""
        cost = COSTS[stage]
        ranks = self._ranks if cost.parallel else 1

        def mem_mb(wildcards: Any, attempt: int) -> int:
            files = inputs(wildcards)
            residues = _letters(self._protein_files.intersection(files))
            bases = _letters(files) - residues
            wanted = (cost.bytes_a_base * bases + cost.bytes_a_residue * residues) / 2**20
            if cost.bounded:
                wanted = min(STARTING_MB + wanted, self._memory_mb)
            else:
                wanted = STARTING_MB + wanted / ranks
            return SNAKEMAKE_MB + math.ceil(wanted) * 2 ** (attempt - 1)

        def runtime(wildcards: Any, threads: int, attempt: int) -> int:
            minutes = cost.minutes_a_billion * _letters(inputs(wildcards)) / 1e9
            return math.ceil(STARTING_MINUTES + minutes / (threads * ranks)) * 2 ** (attempt - 1)

        mpi = {"mpi": Path(self._launcher[0]).name, "tasks": ranks, "nodes": ranks}
        return {"mem_mb": mem_mb, "runtime": runtime, **(mpi if ranks > 1 else {})}

    def start(self, stage: str) -> Callable[[Any, int, Any], list[str]]:
        """The words before a script's own arguments.

        Snakemake does not rerun a job for a change in a param that depends on resources, so
        results outlast a change of machine, launcher or memory.
        """
        cost = COSTS[stage]

        def words(wildcards: Any, threads: int, resources: Any) -> list[str]:
            command = [self._python, str(ROOT / "scripts" / f"{stage}.py")]
            if cost.parallel:
                command += ["--threads", str(threads)]
            if cost.bounded:
                command += ["--memory", f"{max(1, resources.mem_mb - SNAKEMAKE_MB)}M"]
            if not resources.get("mpi"):
                return command
            return [
                word.replace("{ranks}", str(resources.tasks)).replace("{threads}", str(threads))
                for word in self._launcher
            ] + command

        return words


def _letters(paths: Iterable[str]) -> int:
    """About how many letters these files hold. One that is yet to be made counts as empty."""
    return sum(_file_letters(path) for path in paths if Path(path).is_file())


@cache
def _file_letters(path: str) -> int:
    with Path(path).open("rb") as stream:
        packed = stream.read(8).startswith(COMPRESSED)
    return Path(path).stat().st_size * (PACKING if packed else 1)
