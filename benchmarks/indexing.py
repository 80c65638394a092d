"""Building an index: speed beside mkvtree and pydivsufsort, size, memory, and two ranks."""

import os
import re
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.harness import (
    MPIEXEC,
    SEQTRAWL,
    THREADS,
    Command,
    Scorecard,
    installed,
    parser,
    time_once,
    time_warm,
)

# Times the sort alone, of letters that are already in memory.
DIVSUFSORT = """
import sys, time, numpy, pydivsufsort
lines = (line.strip() for line in open(sys.argv[1], "rb") if not line.startswith(b">"))
letters = bytearray().join(lines).upper()
started = time.perf_counter()
pydivsufsort.divsufsort(numpy.frombuffer(letters, numpy.uint8))
print(time.perf_counter() - started)
"""


def index_command(reference: Path, index: Path, *options: object, threads: int = THREADS) -> list:
    return [*SEQTRAWL, "index", reference, "-o", index, "-t", threads, *options]


def output_of(command: Command) -> subprocess.CompletedProcess[str]:
    result = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
    if result.returncode:
        sys.exit(f"failed: {' '.join(map(str, command))}\n{result.stderr[-2000:]}")
    return result


def properties(index: Path) -> dict[str, str]:
    return dict(
        row.split("\t") for row in output_of([*SEQTRAWL, "info", index]).stdout.splitlines()
    )


def compare_ranks(card: Scorecard, what: str, command: Command, steps: str) -> None:
    """One rank against two, on a thread each, by the steps' times in the closing summary."""

    def seconds(launcher: Command) -> float:
        summary = output_of([*launcher, *command]).stderr
        return sum(map(float, re.findall(rf"(?:{steps}) ([\d.]+) s", summary)))

    one, two = zip(*((seconds([]), seconds([MPIEXEC, "-n", 2])) for _ in range(3)), strict=True)
    card.faster(what, statistics.median(two), "one rank", statistics.median(one), 1.7)


def default_depth(card: Scorecard, data: Path, work: Path, peers: bool) -> None:
    index = work / "index"
    ours = time_warm(index_command(data / "chrx.fa", index), remove=index)
    card.note("index chrx", f"{ours.seconds:.2f} s, {ours.peak_mb:.0f} MB")
    stored = sum(path.stat().st_size for path in index.rglob("*") if path.is_file())
    per_base = stored / int(properties(index)["letters"])
    card.check("chrx on disk, at most 6 bytes a base", per_base <= 6, f"{per_base:.2f}")
    if peers and installed("mkvtree"):
        options = ["-dna", "-pl", "-suf", "-tis", "-bck", "-indexname", "peer"]
        theirs = time_once(["mkvtree", "-db", data / "chrx.fa", *options], cwd=work)
        card.faster("index chrx", ours.seconds, "mkvtree", theirs.seconds, 4)


def full_depth(card: Scorecard, data: Path, work: Path, peers: bool) -> None:
    for name, factor in (("chrx", 1.5), ("bacteria", 1)):
        reference, index, what = data / f"{name}.fa", work / "index", f"--depth full, {name}"
        ours = time_warm(index_command(reference, index, "--depth", "full"), remove=index)
        card.note(what, f"{ours.seconds:.2f} s, {ours.peak_mb:.0f} MB")
        if peers:
            theirs = float(output_of([sys.executable, "-c", DIVSUFSORT, reference]).stdout)
            card.faster(what, ours.seconds, "pydivsufsort's sort alone", theirs, factor)


def bounded_memory(card: Scorecard, data: Path, work: Path) -> None:
    for depth in (64, "full"):
        for kernels in ("compiling", "compiled"):
            options = ["--memory", "400M", "--depth", depth]
            command = index_command(data / "contigs.fa", work / "index", *options)
            seconds, peak = time_once(["env", f"SEQTRAWL_CACHE={work}/kernels-{depth}", *command])
            what = f"contigs under --memory 400M, depth {depth}, kernels {kernels}"
            card.check(what, peak <= 400, f"{peak:.0f} MB, {seconds:.2f} s")


def main() -> None:
    arguments, card = parser(__doc__).parse_args(), Scorecard()
    data, peers = arguments.data.resolve(), not arguments.no_peers
    os.environ["OMP_NUM_THREADS"] = str(THREADS)
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        default_depth(card, data, work, peers)
        full_depth(card, data, work, peers)
        bounded_memory(card, data, work)
        command = index_command(data / "contigs.fa", work / "index", threads=1)
        compare_ranks(card, "two ranks sort contigs", command, "sort")
    card.finish()


if __name__ == "__main__":
    main()
