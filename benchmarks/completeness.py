"""Checking that each place that was planted, or that a peer reports, has a hit of ours."""

import re
from array import array
from collections import Counter
from functools import cache
from pathlib import Path

import numpy as np

import seqtrawl
from benchmarks.make_workloads import read_fasta
from benchmarks.peers import Workload

PLACE = np.dtype(
    [(name, np.int64) for name in ("query", "record", "strand", "start", "end", "distance")]
)
UNEXPLAINED = "UNEXPLAINED"


@cache
def _span(cigar: bytes) -> int:
    return sum(int(length) for length in re.findall(rb"(\d+)[M=XD]", cigar))


def read_sam(path: Path, records: list[str], length: int) -> np.ndarray:
    """The mapped places of q0, q1 and so on. One with no CIGAR, as Yara writes, spans `length`."""
    numbers, cells = {name.encode(): at for at, name in enumerate(records)}, array("q")
    with path.open("rb") as stream:
        for line in stream:
            if line.startswith(b"@"):
                continue
            name, flag, record, position, _, cigar, rest = line.split(b"\t", 6)
            if not int(flag) & 4:
                start, edits = int(position) - 1, rest.partition(b"NM:i:")[2].split(None, 1)[0]
                query = int(name.split()[0][1:])
                cells.extend(
                    (
                        query,
                        numbers[record],
                        int(flag) >> 4 & 1,
                        start,
                        start + (_span(cigar) or length),
                        int(edits),
                    )
                )
    return np.frombuffer(cells, PLACE)


def planted(queries: Path, records: list[str], length: int) -> np.ndarray:
    """Where each query was cut from, as its header says."""
    origins = re.findall(r">q(\d+) (\S+):(\d+):([+-]):(\d+)", queries.read_text())
    rows = [
        (
            int(query),
            records.index(record),
            sign == "-",
            int(start),
            int(start) + length,
            int(edits),
        )
        for query, record, start, sign, edits in origins
    ]
    return np.array(rows, PLACE)


def uncovered(places: np.ndarray, hits: np.ndarray) -> np.ndarray:
    """The places that no hit overlaps, on the same strand and at no greater distance."""
    if not len(hits):
        return places
    records = max(places["record"].max(initial=0), hits["record"].max()) + 1

    def keys(rows: np.ndarray, field: str) -> np.ndarray:
        return (rows["query"] * records + rows["record"]) * 2 + rows["strand"] << 32 | rows[field]

    hits = hits[np.argsort(keys(hits, "end"))]
    ends, starts = keys(hits, "end"), keys(hits, "start")
    longest, place_ends = (ends - starts).max(), keys(places, "end")
    waiting, at = np.arange(len(places)), ends.searchsorted(keys(places, "start"), "right")
    covered = np.zeros(len(places), np.bool_)
    while len(waiting):
        near = (at < len(hits)) & (
            ends[np.minimum(at, len(hits) - 1)] < place_ends[waiting] + longest
        )
        waiting, at = waiting[near], at[near]
        good = (starts[at] < place_ends[waiting]) & (
            hits["distance"][at] <= places["distance"][waiting]
        )
        covered[waiting[good]] = True
        waiting, at = waiting[~good], at[~good] + 1
    return places[~covered]


def explain(
    places: np.ndarray, index: seqtrawl.Index, queries: Path, workload: Workload
) -> Counter[str]:
    """Why each uncovered place is so."""
    if not len(places):
        return Counter()
    records, sequences = list(index.records), read_fasta(queries)
    wanted = {str(query): sequences[query][1] for query in np.unique(places["query"])}
    found = index.search(wanted, k=workload.k, metric=workload.metric, report="ends")
    ends = np.empty(len(found["end"]), PLACE)
    ends["query"], ends["strand"] = found["query"].astype(np.int64), found["strand"] == "-"
    ends["record"] = [records.index(name) for name in found["record"]]
    for field in ("start", "end", "distance"):
        ends[field] = found[field]
    left = uncovered(places, ends)
    reasons = Counter({"thinned out by a better end": len(places) - len(left)})
    for place in left:
        letters = index.extract(f"{records[place['record']]}:{place['start']}-{place['end']}")
        if place["distance"] > workload.k:
            reasons["beyond k by the peer's own count"] += 1
        elif set(letters.upper()) - set("ACGT"):
            reasons["the peer matched an N of the reference"] += 1
        else:
            reasons[UNEXPLAINED] += 1
    return +reasons
