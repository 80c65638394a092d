"""The definition of a search, by whole tables of distances. Uses nothing from the package."""

from itertools import groupby

import numpy as np
from helpers import reverse_complement

STANDS_FOR = {
    **{base: base for base in "ACGT"},
    **{"R": "AG", "Y": "CT", "S": "CG", "W": "AT", "K": "GT", "M": "AC"},
    **{"B": "CGT", "D": "AGT", "H": "ACT", "V": "ACG", "N": "ACGT"},
}


def differences(query, text, ambiguous="match"):
    """1 where query letter i does not match text letter j."""
    letters = np.array(list(text), "U1")
    meaning = {
        q: bases * (ambiguous == "match" or len(bases) == 1) for q, bases in STANDS_FOR.items()
    }
    rows = {q: ~np.isin(letters, list(meaning[q])) for q in set(query)}
    return np.array([rows[q] for q in query], np.int32).reshape(len(query), len(text))


def distances(differs, free_start=True):
    columns = np.arange(differs.shape[1] + 1)
    table = [columns * (not free_start)]
    for row in differs:
        best = table[-1] + 1
        best[1:] = np.minimum(best[1:], table[-1][:-1] + row)
        table.append(np.minimum.accumulate(best - columns) + columns)
    return np.array(table)


def cigar_of(steps):
    return "".join(f"{len(list(run))}{step}" for step, run in groupby(steps))


def walk_back(table, differs, end, free_start=True):
    row, column, steps = len(differs), end, []
    while row or (column and not free_start):
        here = table[row, column]
        if row and column and here == table[row - 1, column - 1] + differs[row - 1, column - 1]:
            steps.append("=X"[differs[row - 1, column - 1]])
            row, column = row - 1, column - 1
        elif row and here == table[row - 1, column] + 1:
            steps.append("I")
            row -= 1
        else:
            steps.append("D")
            column -= 1
    return column, cigar_of(reversed(steps))


def mismatches_by_end(differs):
    length, size = differs.shape
    counts = np.full(size + 1, 10**9)
    if size >= length:
        counts[length:] = sum(differs[i, i : size - length + 1 + i] for i in range(length))
    return counts


def ends_within(differs, k, metric, thin):
    """(start, end, distance, cigar) for one query, record and strand."""
    length, gap_free = len(differs), mismatches_by_end(differs)
    table = distances(differs) if metric == "edit" else None
    least = table[-1] if metric == "edit" else gap_free
    ranks = {
        e: (least[e], gap_free[e] != least[e], -e) for e in np.flatnonzero(least <= k).tolist()
    }
    for end, rank in ranks.items():
        distance, gapped, _ = rank
        near = range(end - distance, end + distance + 1)
        if thin and metric == "edit" and any(ranks.get(other, rank) < rank for other in near):
            continue
        if gapped:
            start, cigar = walk_back(table, differs, end)
        else:
            start = end - length
            cigar = cigar_of("=X"[differs[i, start + i]] for i in range(length))
        yield start, end, int(distance), cigar


def sites_within(query, text, k, metric, pam, leading, ambiguous):
    """(start, end, distance, cigar, PAM) with the PAM before the match, or after it."""
    differs = differences(query, text, ambiguous)
    pam_ends = set(np.flatnonzero(mismatches_by_end(differences(pam, text)) == 0).tolist())
    if not leading:
        for start, end, distance, cigar in ends_within(differs, k, metric, False):
            if end + len(pam) in pam_ends:
                yield start, end, distance, cigar, text[end : end + len(pam)]
        return
    for last, first, distance, cigar in ends_within(differs[::-1, ::-1], k, metric, False):
        start, end = len(text) - first, len(text) - last
        if start in pam_ends:
            stretch = differs[:, start:end]
            if "I" in cigar or "D" in cigar:
                cigar = walk_back(distances(stretch, False), stretch, end - start, False)[1]
            else:
                cigar = cigar_of("=X"[differs] for differs in stretch.diagonal())
            yield start, end, distance, cigar, text[start - len(pam) : start]


def search(
    records, queries, *, k=None, percent=None, metric="edit", strand="both", report="loci",
    ambiguous="match", pam=None, pam_side=3, max_hits=None,
):  # fmt: skip
    """The rows of the table."""
    rows = []
    for name, query in queries.items():
        limit, found = len(query) * percent // 100 if k is None else k, []
        for number, (record, text) in enumerate(records.items()):
            text = text.upper().replace("U", "T")
            for sign in {"both": "+-", "forward": "+", "reverse": "-"}[strand]:
                turn = str if sign == "+" else reverse_complement
                if pam:
                    leading = (sign == "-") == (pam_side == 3)
                    hits = sites_within(
                        turn(query), text, limit, metric, turn(pam), leading, ambiguous
                    )
                else:
                    differs = differences(turn(query), text, ambiguous)
                    hits = ends_within(differs, limit, metric, report != "ends")
                for start, end, distance, cigar, *bases in hits:
                    found.append(
                        (number, record, start, end, sign, distance, cigar, *map(turn, bases))
                    )
        found.sort()
        if report == "best":
            lowest = min((hit[5] for hit in found), default=0)
            found = [hit for hit in found if hit[5] == lowest]
        if max_hits:
            kept = sorted(sorted(found, key=lambda hit: hit[5])[:max_hits])
            found = [(*hit, int(len(found) > max_hits)) for hit in kept]
        rows += [(name, *hit[1:]) for hit in found]
    return rows


def rows_of(arrays):
    """The API's result as rows."""
    return list(zip(*(column.tolist() for column in arrays.values()), strict=True))
