"""Scored search, as the pipeline sees it."""

from collections.abc import Iterator
from itertools import pairwise, zip_longest

import numpy as np

from seqtrawl.align.ends import POSITION_BITS, Alignments, Ends
from seqtrawl.align.scored import Stretch, verify
from seqtrawl.align.scored_traceback import Targets, trace
from seqtrawl.errors import UsageError
from seqtrawl.formats.batch import QueryBatch
from seqtrawl.formats.strings import Strings
from seqtrawl.index.folder import StoredIndex
from seqtrawl.parallel.team import Team
from seqtrawl.search.matcher import TooManyError
from seqtrawl.search.scored.bases import unpack
from seqtrawl.search.scored.descent import tree_candidates
from seqtrawl.search.scored.patterns import prepare_patterns
from seqtrawl.search.scored.plan import Plan, Segments
from seqtrawl.search.scored.scan import scan_candidates
from seqtrawl.search.scored.scoring import scoring_for
from seqtrawl.search.settings import SearchSettings
from seqtrawl.search.stats import Stats

STRETCH_LETTERS = 1 << 18  # scanned at once, to stay in the cache
TRACE_LETTERS = 1 << 22


class ScoredSearcher:
    def __init__(
        self, index: StoredIndex, settings: SearchSettings, team: Team, stats: Stats
    ) -> None:
        self.database, self.settings, self.stats = index.database, settings, stats
        _check(settings, self.database.alphabet)
        self.scoring = scoring_for(settings, self.database.alphabet)
        self.trees = [] if settings.method == "scan" else index.trees
        self.share = team.rank, team.size
        self.scanned = team.slice_of(self.database.text.length + 1)  # this rank's ends

    def effort(self, batch: QueryBatch) -> np.ndarray:
        return self.prepare(batch).efforts.reshape(batch.size, -1).sum(axis=1)

    def plan(self, batch: QueryBatch) -> None:
        """Planning takes too little of the time to be worth sharing."""

    def prepare(self, batch: QueryBatch, plans: Strings | None = None) -> "ScoredMatcher":
        with self.stats.phase("plan"):
            return ScoredMatcher(self, batch)


def _check(settings: SearchSettings, alphabet: str) -> None:
    methods = ("auto", "bass", "scan") if alphabet == "protein" else ("auto", "scan")
    if settings.method not in methods:
        subject = "a protein index" if alphabet == "protein" else "--matrix on a DNA index"
        raise UsageError(f"{subject} takes --method {', '.join(methods)}, not {settings.method}")
    if alphabet == "protein" and (settings.strand == "reverse" or settings.pam):
        option = "--pam" if settings.pam else "--strand reverse"
        raise UsageError(f"{option} is for DNA, and this index holds proteins")
    if alphabet == "protein" and settings.ambiguous != "match":
        raise UsageError("--ambiguous is for DNA, and this index holds proteins")


class ScoredMatcher:
    def __init__(self, searcher: ScoredSearcher, batch: QueryBatch) -> None:
        self._searcher, self._database = searcher, searcher.database
        settings, scoring = searcher.settings, searcher.scoring
        self._patterns, self._numbers, self._handicaps, tops = prepare_patterns(
            batch, settings, scoring, self._database.alphabet
        )
        self.gap_cost = 0 if settings.metric == "hamming" else scoring.gap_cost
        self.top_scores = None if settings.matrix is None else tops
        self._lengths = np.diff(self._patterns.offsets)
        self._reaches = self._lengths + self._patterns.most_deletions
        self.reach = int((self._reaches + -(-self._handicaps // scoring.gap_cost)).max())

        self._plan = plan = Plan(self._patterns, scoring.usual)
        seeds, segments = plan.seeds(), plan.segments()
        self.efforts = plan.scan_effort(segments, self._database.text.length)
        scanned = np.ones(len(self._numbers), np.bool_)
        if searcher.trees:
            tree_efforts = plan.tree_effort(seeds, searcher.trees)
            scanned = plan.needs_scan(seeds)
            if settings.method == "auto":
                scanned |= self.efforts < tree_efforts
            self.efforts = np.where(scanned, self.efforts, tree_efforts)
        self._seeds = seeds.where(~scanned[seeds.patterns])
        self._segments = segments.where(scanned[segments.patterns])
        # A candidate is off by the gaps that follow it. None follow an uncut pattern.
        inexact = ~scanned | (np.bincount(segments.patterns, minlength=len(scanned)) > 1)
        self._slack = (
            self._patterns.most_insertions * inexact,
            self._patterns.most_deletions * inexact,
        )

    def find_ends(self, low: int, high: int, limit: int | None) -> Ends:
        low, high = max(int(low), 1), min(int(high), self._database.text.length)
        cells = np.empty(self._lengths.max() + 1, np.int64)
        pieces, count, stats, text = [], 0, self._searcher.stats, self._database.text
        for stretch, bounds, candidates in stats.timed("select", self._candidates(low, high)):
            if len(candidates):
                stats.add("candidates", len(candidates))
                with stats.phase("verify"):
                    candidates.sort()
                    pieces.append(
                        verify(
                            self._patterns, text, stretch, candidates, self._slack, bounds, cells
                        )
                    )
                count += pieces[-1].size
                if limit is not None and count > limit:
                    raise TooManyError
        found = Ends.join(pieces)
        patterns = found.keys >> POSITION_BITS
        ranks = found.ranks + 2 * self._handicaps[patterns]
        return Ends(
            self._numbers[patterns] << POSITION_BITS | found.positions, ranks.astype(np.int32)
        )

    def _candidates(
        self, low: int, high: int
    ) -> Iterator[tuple[Stretch, tuple[int, int], np.ndarray]]:
        """Lots of candidates, each with the text that it needs and the range of ends to report."""
        coarse, packed = self._plan.coarse, self._database.text.packed
        trees, share = self._searcher.trees, self._searcher.share
        for tree, following in zip_longest(trees, trees[1:]):
            if tree.origin < high and (not following or following.origin > low - self.reach):
                for candidates in tree_candidates(tree, packed, coarse, self._seeds, share):
                    yield Stretch(packed, 0), (low, high), candidates
        if not len(self._segments.patterns):
            return
        spans = self._spans(self._segments)
        reach = int(self._reaches[self._segments.patterns].max())
        step = max(STRETCH_LETTERS, 8 * reach)
        first, stop = max(self._searcher.scanned[0], low), min(self._searcher.scanned[1], high + 1)
        for lowest in range(first, stop, step):
            start, end = max(lowest - reach, 0), min(lowest + step, stop) - 1
            stretch = Stretch(packed, 0)
            if self._database.alphabet == "dna":
                stretch = Stretch(unpack(self._database, np.array([start]), np.array([end])), start)
            for candidates in scan_candidates(stretch, start, end, coarse, self._segments, spans):
                yield stretch, (lowest, end), candidates

    def _spans(self, segments: Segments) -> np.ndarray:
        """The most letters of text that each segment can cover as part of a hit."""
        deletions = self._patterns.most_deletions[segments.patterns]
        if cost := self._plan.coarse.deletion:
            deletions = np.minimum(deletions, self._plan.limits(segments) // cost)
        return segments.ends - segments.firsts + deletions

    def align(self, ends: Ends) -> Alignments:
        text, positions = self._database.text, ends.positions
        patterns = self._numbers.searchsorted(ends.keys >> POSITION_BITS)
        ranks, reaches = ends.ranks - 2 * self._handicaps[patterns], self._reaches[patterns]
        record_starts = text.record_starts[text.record_ends.searchsorted(positions)]
        targets = Targets(
            patterns, ranks, np.maximum(positions - reaches, record_starts), positions
        )
        cuts = np.flatnonzero(np.diff(np.cumsum(reaches) // TRACE_LETTERS)) + 1
        lots = [
            self._trace(Targets(*(column[first:end] for column in targets)))
            for first, end in pairwise([0, *cuts, len(positions)])
        ]
        spans, counts, operations = map(np.concatenate, zip(*lots, strict=True))
        return Alignments(positions - spans, operations, np.concatenate([[0], np.cumsum(counts)]))

    def _trace(self, targets: Targets) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        codes, sizes = self._database.text.packed, targets.ends - targets.lows
        if self._database.alphabet == "dna":
            codes, ends = unpack(self._database, targets.lows, targets.ends), np.cumsum(sizes)
            targets = targets._replace(lows=ends - sizes, ends=ends)
        operations = np.empty(self._reaches[targets.patterns].sum(), np.uint32)
        spans, counts = trace(self._patterns, codes, targets, operations)
        return spans, counts, operations[: counts.sum()].copy()
