"""Shared substrings: answers and speed beside Vmatch and GenomeTools, two ranks, and memory."""

import tempfile
from pathlib import Path

from benchmarks.harness import (
    SEQTRAWL,
    THREADS,
    Scorecard,
    installed,
    parser,
    time_once,
    time_warm,
)
from benchmarks.indexing import compare_ranks, index_command, output_of
from benchmarks.synthetic import apart, write_reads

LENGTH, BACTERIA_MATCHES = 50, 198_327
TARGETS = {"bacteria": 8, "contigs": 3}  # times as fast as the quicker peer
Match = tuple[tuple[int, int], tuple[int, int], int, str]  # two (record, start), length, strand


def shared_command(index: Path, output: Path, *options: object, threads: int = THREADS) -> list:
    return [*SEQTRAWL, "shared", index, "-l", LENGTH, "-o", output, "-t", threads, *options]


def our_matches(path: Path, index: Path) -> list[Match]:
    records = output_of([*SEQTRAWL, "info", index, "--records"]).stdout.splitlines()[1:]
    number = {row.split("\t")[0]: at for at, row in enumerate(records)}
    rows = (row.split("\t") for row in path.read_text().splitlines()[1:])
    return sorted(
        ((number[a], int(i)), (number[b], int(j)), int(n), s) for a, i, b, j, n, s in rows
    )


def peer_matches(path: Path) -> list[Match]:
    """Both peers' rows begin: length, record, start, kind, length, record, start."""
    matches = []
    for row in path.read_text().splitlines():
        if not row.startswith("#"):
            length, one, start, kind, _, other, there = row.split()[:7]
            first, second = sorted([(int(one), int(start)), (int(other), int(there))])
            matches.append((first, second, int(length), "-" if kind == "P" else "+"))
    return sorted(matches)


def agree(card: Scorecard, what: str, ours: Path, theirs: Path, index: Path) -> None:
    mine, other = our_matches(ours, index), peer_matches(theirs)
    card.check(what, mine == other, f"{len(mine):,} and {len(other):,} matches")


def run_peers(reference: Path, work: Path) -> dict[str, float]:
    """Each peer's seconds for index and matches. Its matches go to a file of its name."""
    tables = ["-pl", "-suf", "-tis", "-bck", "-lcp", "-ois", "-bwt", "-sti1"]
    more_tables = ["-suf", "-lcp", "-tis", "-des", "-ssp", "-sds"]
    source = ["-db", reference, "-dna", "-indexname"]
    peers: dict[str, tuple[list, list]] = {
        "Vmatch": (["mkvtree", *source, "vm", *tables], ["vmatch", "-l", LENGTH, "vm"]),
        "GenomeTools": (
            ["gt", "suffixerator", *source, "gt", *more_tables],
            ["gt", "repfind", "-l", LENGTH, "-ii", "gt"],
        ),
    }
    return {
        name: time_once(build, cwd=work).seconds + time_once(find, work / name, cwd=work).seconds
        for name, (build, find) in peers.items()
        if installed(build[0])
    }


def time_matches(card: Scorecard, reference: Path, work: Path) -> float:
    index, name = work / "index", reference.stem
    work.mkdir()
    built = time_warm(index_command(reference, index), remove=index).seconds
    found = time_warm(shared_command(index, work / "forward.tsv", "--report", "matches")).seconds
    card.note(f"{name}, matches", f"index {built:.2f} s, shared {found:.2f} s")
    for output, *options in (
        ("both.tsv", "--report", "matches", "--strand", "both"),
        ("groups.tsv", "--report", "groups"),
        ("substrings.tsv", "--report", "substrings"),
        ("substrings.npz", "--report", "substrings"),
    ):
        seconds, peak = time_warm(shared_command(index, work / output, *options), runs=1)
        size = (work / output).stat().st_size / 2**20
        card.note(f"{name}, {output}", f"{seconds:.2f} s, {peak:.0f} MB, writes {size:.0f} MB")
    return built + found


def compare_with_peers(card: Scorecard, reference: Path, ours: float, work: Path) -> None:
    name, index, peers = reference.stem, work / "index", run_peers(reference, work)
    for peer, seconds in peers.items():
        card.note(f"{name}, {peer}", f"{seconds:.1f} s")
        agree(card, f"{name}: the same as {peer}", work / "forward.tsv", work / peer, index)
    if peers:
        quicker = min(peers, key=peers.__getitem__)
        card.faster(f"{name}, index and matches", ours, quicker, peers[quicker], TARGETS[name])
    if "Vmatch" in peers and name == "bacteria":
        time_once(["vmatch", "-l", LENGTH, "-d", "-p", "vm"], work / "both", cwd=work)
        agree(card, f"{name}: both strands as Vmatch", work / "both.tsv", work / "both", index)


def group_reads(card: Scorecard, data: Path, reads: int, work: Path) -> None:
    apart(write_reads, data, reads, 500, work / "reads.fa")
    index, options = work / "index", ["--report", "groups", "--memory", "2G", "--strand"]
    commands = {"index": index_command(work / "reads.fa", index, "--memory", "2G")}
    for strand in ("forward", "both"):
        commands[f"groups, {strand}"] = shared_command(index, work / "groups.tsv", *options, strand)
    for step, command in commands.items():
        seconds, peak = time_once(command)
        what = f"{reads:,} reads under --memory 2G, {step}"
        card.check(what, peak <= 2048, f"{peak:.0f} MB, {seconds:.1f} s")


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--reads", type=int, default=1_000_000, help="how many reads to group")
    arguments, card = options.parse_args(), Scorecard()
    data = arguments.data.resolve()
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        ours = {name: time_matches(card, data / f"{name}.fa", work / name) for name in TARGETS}
        rows = (work / "bacteria" / "forward.tsv").read_bytes().count(b"\n") - 1
        card.check(f"bacteria has {BACTERIA_MATCHES:,} matches", rows == BACTERIA_MATCHES, rows)
        index = work / "contigs" / "index"
        command = shared_command(index, work / "out.tsv", "--report", "matches", threads=1)
        compare_ranks(card, "two ranks on contigs", command, "start words|detection|conversion")
        group_reads(card, data, arguments.reads, work)
        if not arguments.no_peers:  # last, since holding their rows would add to later peaks
            for name, seconds in ours.items():
                compare_with_peers(card, data / f"{name}.fa", seconds, work / name)
    card.finish()


if __name__ == "__main__":
    main()
