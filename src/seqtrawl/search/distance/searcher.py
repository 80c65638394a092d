"""Matching DNA by edit or Hamming distance: one batch of queries, through the chosen methods."""

import numpy as np

from seqtrawl.align.ends import Alignments, Ends
from seqtrawl.align.patterns import encode
from seqtrawl.align.traceback import trace_back
from seqtrawl.formats.batch import QueryBatch
from seqtrawl.formats.strings import Strings
from seqtrawl.index.folder import StoredIndex
from seqtrawl.index.part import Part
from seqtrawl.parallel.team import Team
from seqtrawl.search.distance import costs
from seqtrawl.search.distance.pam import Pam
from seqtrawl.search.distance.pieces import search_pieces
from seqtrawl.search.distance.planner import Plan, make_plan
from seqtrawl.search.distance.scan import search_scan
from seqtrawl.search.distance.verifier import Verifier
from seqtrawl.search.loci import merge
from seqtrawl.search.settings import SearchSettings
from seqtrawl.search.stats import Stats
from seqtrawl.store.text import Text


class DistanceSearcher:
    """A `Searcher`. The scan method needs no index, only the text."""

    def __init__(
        self,
        text: Text,
        index: StoredIndex | None,
        settings: SearchSettings,
        team: Team,
        stats: Stats,
    ) -> None:
        self.text, self.settings, self.team, self.stats = text, settings, team, stats
        self.pam = Pam(settings.pam, settings.pam_side) if settings.pam else None
        self.parts: list[Part] = []
        self.census = None
        if index and settings.method != "scan":
            self.parts = _share_of(index, team)
            longest = max(part.prefix_length for part in index.parts)
            self.census = costs.Census(index.prefix_sums, index.count_length, longest, text.length)

    def effort(self, batch: QueryBatch) -> np.ndarray:
        lengths, shares = batch.letters.lengths, self.settings.limits(batch) + 1
        scan = self.text.length * costs.SCAN_BLOCK * (1 + shares // 25)
        if self.census is None:
            return 2 * scan
        # Equal exact pieces; but where those are short, pieces with errors do about as well as 8.
        postings = self.text.length * np.exp2(-2.0 * np.clip(lengths / shares, 7.5, 14))
        selection = shares * (20 * costs.SEED + 3 * costs.CANDIDATE * postings)
        return 2 * (np.where(3 * shares > lengths, scan, selection) + 5 * lengths)

    def plan(self, batch: QueryBatch) -> Strings | None:
        if self.settings.method in ("qgram", "scan") or self.settings.report == "best":
            return None
        return DistanceMatcher(self, batch).whole_plan().pack(batch.size)

    def prepare(self, batch: QueryBatch, plans: Strings | None = None) -> "DistanceMatcher":
        return DistanceMatcher(self, batch, plans)


def _share_of(index: StoredIndex, team: Team) -> list[Part]:
    """Whole parts where they deal out evenly, and otherwise a range of prefixes in each."""
    if len(index.parts) % team.size == 0 or len(index.parts) >= 8 * team.size:
        return index.parts_of(team)
    shares = []
    for part in index.parts:
        first, end = part.lookup.searchsorted(
            np.array(team.slice_of(len(part.suffixes)), np.uint32)
        ).tolist()
        first = min(first, len(part.lookup) - 1)
        shares.append(
            part._replace(
                lookup=part.lookup[first : end + 1], first_prefix=part.first_prefix + first
            )
        )
    return shares


class DistanceMatcher:
    top_scores: np.ndarray | None = None

    def __init__(
        self, searcher: DistanceSearcher, batch: QueryBatch, plans: Strings | None = None
    ) -> None:
        settings = searcher.settings
        self._searcher, self._text, self._pam = searcher, searcher.text, searcher.pam
        self._edit = settings.metric == "edit"
        with searcher.stats.phase("plan"):
            self._patterns = encode(batch.letters, settings.ambiguous == "match")
        self._limits = np.repeat(settings.limits(batch), 2)
        first, step = {"both": (0, 1), "forward": (0, 2), "reverse": (1, 2)}[settings.strand]
        self._chosen = np.arange(first, 2 * batch.size, step)
        self._shared_plan = plans and Plan.unpack(plans, self._chosen)
        self.gap_cost = 1 if self._edit and not self._pam else 0
        self.reach = int((self._patterns.lengths + self._limits).max())

    def whole_plan(self) -> Plan:
        return self._plan(self._limits, self._chosen)

    def _plan(self, limits: np.ndarray, chosen: np.ndarray) -> Plan:
        census, may_scan = self._searcher.census, self._searcher.settings.method == "auto"
        assert census
        with self._searcher.stats.phase("plan"):
            return make_plan(census, self._patterns, chosen, limits, self._edit, may_scan)

    def find_ends(self, low: int, high: int, limit: int | None) -> Ends:
        if self._searcher.settings.report != "best" or self._searcher.census is None:
            return self._find_within(self._limits, self._chosen, low, high, limit)
        # Allow more errors step by step, and drop each query at the first step that finds it.
        # A rank that finds nothing where another does goes on in vain, but misses nothing.
        chosen, errors = self._chosen, 0
        found: list[Ends] = []
        while len(chosen):
            room = limit and limit - sum(ends.size for ends in found)
            ends = self._find_within(np.minimum(self._limits, errors), chosen, low, high, room)
            found.append(ends.take((low <= ends.positions) & (ends.positions <= high)))
            done = self._limits[::2] <= errors
            done[found[-1].queries] = True
            chosen, errors = chosen[~done[chosen >> 1]], errors + 1 + errors // 4
        return Ends.join(found)

    def _find_within(
        self, limits: np.ndarray, chosen: np.ndarray, low: int, high: int, most: int | None
    ) -> Ends:
        searcher, text, patterns = self._searcher, self._text, self._patterns
        census, method = searcher.census, searcher.settings.method
        edit = self._edit and bool(limits.any())
        verifier = Verifier(text, patterns, limits, edit, most, searcher.stats)
        if self._pam:
            high = min(high + self.reach, text.length)
        if census and method == "qgram":
            from seqtrawl.search.distance.qgram import search_qgrams

            search_qgrams(verifier, searcher.parts, chosen, low, high)
            chosen = chosen[:0]
        elif census:
            pieces, chosen = self._shared_plan or self._plan(limits, chosen)
            if searcher.parts:
                search_pieces(verifier, searcher.parts, pieces, census.table_length, low, high)
        if len(chosen):
            first, end = searcher.team.slice_of(text.length + 1)
            search_scan(verifier, chosen, max(low, first), min(high, end - 1))
        if self._pam is None:
            return verifier.ends()
        with searcher.stats.phase("verify"):
            return self._pam.sites(text, patterns, limits, edit, merge(verifier.ends()))

    def align(self, ends: Ends) -> Alignments:
        align = self._pam.align if self._pam else trace_back
        return align(self._text, self._patterns, ends)
