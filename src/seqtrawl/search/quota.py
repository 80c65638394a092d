"""How many of a query's loci are reported at each cost, under `best` and `--max-hits`."""

from typing import NamedTuple

import numpy as np

from seqtrawl.align.ends import Ends
from seqtrawl.search.settings import SearchSettings

COST_BITS = 31


class Tally(NamedTuple):
    classes: np.ndarray  # ascending: query << COST_BITS | cost
    counts: np.ndarray

    @classmethod
    def of(cls, loci: Ends) -> "Tally":
        return cls(*np.unique(classes_of(loci), return_counts=True))


class Quota(NamedTuple):
    """What one task reports. Within a class, the hits that come first in the table are kept."""

    allowed: Tally
    leading: np.ndarray  # by class: whether this task holds its query's first best hit
    totals: np.ndarray  # by query: the hits reported, by all tasks
    cut: np.ndarray  # by query: whether --max-hits left some out


def classes_of(loci: Ends) -> np.ndarray:
    return loci.queries << COST_BITS | loci.costs


def allot(tallies: list[Tally], queries: int, settings: SearchSettings) -> list[Quota]:
    """A quota for each tally. The tallies count the same queries in successive ranges of text."""
    classes, counts = map(np.concatenate, zip(*tallies, strict=True))
    order = np.argsort(classes, kind="stable")
    classes, counts = classes[order], counts[order]
    owners = classes >> COST_BITS
    leading = np.diff(owners, prepend=-1) > 0
    firsts = np.flatnonzero(leading)[leading.cumsum() - 1]
    if settings.report == "best":
        counts = counts * (classes == classes[firsts])
    allowed = counts
    if settings.max_hits:
        before = counts.cumsum() - counts
        allowed = np.clip(min(settings.max_hits, 1 << 62) - (before - before[firsts]), 0, counts)
    totals = np.bincount(owners, allowed, queries).astype(np.int64)
    cut = np.bincount(owners, counts, queries) > totals
    back = np.split(np.argsort(order), np.cumsum([len(tally.classes) for tally in tallies[:-1]]))
    return [Quota(Tally(classes[own], allowed[own]), leading[own], totals, cut) for own in back]
