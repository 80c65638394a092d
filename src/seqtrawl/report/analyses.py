"""The page's sections on shared sequence, tandem repeats and scans."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from seqtrawl.report.charts import Bar, Tally
from seqtrawl.report.rows import Rows, columns_of, read_table

MOST_ROWS = 10
MOST_MEMBERS = 8
TANDEM_COLUMNS = ("record", "start", "end", "period", "copies", "motif", "edits")
Row = dict[str, str]


class Analysis(NamedTuple):
    totals: dict[str, int]
    caption: str  # which rows these are
    rows: list[Row]
    chart: str = ""
    bars: Sequence[Bar] = ()


class _Top:
    """The rows with the greatest keys; of equal ones, the first."""

    def __init__(self) -> None:
        self._kept: list[tuple[int, Row]] = []
        self.count = 0

    def add(self, rows: Rows, keys: np.ndarray) -> None:
        fit = np.arange(rows.size)
        if len(self._kept) == MOST_ROWS:
            fit = fit[keys > self._kept[-1][0]]
        fit = fit[np.argsort(-keys[fit], kind="stable")[:MOST_ROWS]]
        self._kept += [(keys[at], rows.row(at)) for at in fit.tolist()]
        self._kept = sorted(self._kept, key=lambda pair: -pair[0])[:MOST_ROWS]
        self.count += rows.size

    @property
    def rows(self) -> list[Row]:
        return [row for _, row in self._kept]


def _caption(which: str, count: int, things: str) -> str:
    if count <= MOST_ROWS:
        return f"All {things}"
    return f"The {MOST_ROWS} {which} of {count:,} {things}"


def describe_shared(path: Path) -> Analysis:
    kinds: dict[str, Callable[[Path], Analysis]] = {"group": _groups, "cluster": _substrings}
    return kinds.get(columns_of(path)[0], _matches)(path)


def _groups(path: Path) -> Analysis:
    sizes = np.zeros(0, np.int64)
    for rows in read_table(path):
        counts = np.bincount(rows.integers("group"), minlength=len(sizes))
        counts[: len(sizes)] += sizes
        sizes = counts
    count = int(np.count_nonzero(sizes))
    largest = np.argsort(-sizes, kind="stable")[: min(count, MOST_ROWS)].tolist()
    members: dict[int, list[str]] = {group: [] for group in largest}
    for rows in read_table(path):
        groups = rows.integers("group")
        for group, names in members.items():
            places = np.flatnonzero(groups == group)[: MOST_MEMBERS - len(names)]
            names += [rows.row(at)["record"] for at in places]
    table = []
    for group, names in members.items():
        more = f" and {sizes[group] - len(names):,} more" if sizes[group] > len(names) else ""
        table.append(
            {"group": str(group), "size": str(sizes[group]), "records": ", ".join(names) + more}
        )
    totals = {"groups": count, "records": int(sizes.sum())}
    return Analysis(totals, _caption("largest", count, "groups"), table)


def _substrings(path: Path) -> Analysis:
    top, clusters = _Top(), 0
    for rows in read_table(path):
        top.add(rows, np.zeros(rows.size, np.int64))
        clusters = int(rows.row(rows.size - 1)["cluster"])
    totals = {"shared words": clusters, "places": top.count}
    return Analysis(totals, _caption("first", top.count, "places"), top.rows)


def _matches(path: Path) -> Analysis:
    top, tally = _Top(), Tally()
    for rows in read_table(path):
        top.add(rows, lengths := rows.integers("length"))
        tally.add(lengths)
    caption = _caption("longest", top.count, "matches")
    return Analysis(
        {"maximal matches": top.count},
        caption,
        top.rows,
        "Matches by length",
        tally.doubling_bars(),
    )


def describe_tandem(path: Path) -> Analysis:
    top, periods = _Top(), Tally()
    for rows in read_table(path):
        top.add(rows, rows.integers("end") - rows.integers("start"))
        periods.add(rows.integers("period"))
    table = [{name: row[name] for name in TANDEM_COLUMNS if name in row} for row in top.rows]
    caption = _caption("longest", top.count, "arrays")
    return Analysis(
        {"arrays": top.count}, caption, table, "Arrays by period", periods.doubling_bars()
    )


def describe_scan(path: Path) -> Analysis:
    top = _Top()
    for rows in read_table(path):
        top.add(rows, np.zeros(rows.size, np.int64))
    return Analysis({"exact matches": top.count}, _caption("first", top.count, "matches"), top.rows)
