"""Finding arrays tile by tile on all ranks, and joining them on the leader.

Tiles depend on the text and the settings alone, and the leader takes them in order. So the result
is the same for any team.
"""

import pickle
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from seqtrawl.formats.strings import frozen
from seqtrawl.parallel.team import Team
from seqtrawl.progress import progress
from seqtrawl.repeats.tandem.arrays import FIELDS, Arrays, Window
from seqtrawl.repeats.tandem.candidates import CANDIDATE_FIELDS, Candidate
from seqtrawl.repeats.tandem.growth import grow_arrays
from seqtrawl.repeats.tandem.motif_seeds import find_motif_candidates
from seqtrawl.repeats.tandem.motifs import base_codes, canonical_forms
from seqtrawl.repeats.tandem.runs import find_runs
from seqtrawl.repeats.tandem.seeds import find_candidates
from seqtrawl.repeats.tandem.settings import TandemSettings
from seqtrawl.store.text import Text

TILE_BASES = 1 << 19
MARGIN_BASES = 2048  # and four periods


class TileResult(NamedTuple):
    arrays: Arrays
    unfinished: list[Candidate]  # those whose alignment came close to the window's right edge


def find_arrays(text: Text, settings: TandemSettings, team: Team) -> Iterator[Arrays]:
    """Collective: the leader alone yields the arrays, in order."""
    finder = Finder(text, settings)
    work = finder.exact_runs if settings.exact else finder.approximate_arrays
    tiles = finder.tiles()
    waiting = Arrays.join([])
    with progress("tandem", "bases", text.length if team.leads else None) as advance:
        for number, chunk in enumerate(team.stream(lambda tile: pickle.dumps(work(tile)), tiles)):
            tile, result = tiles[number], pickle.loads(chunk)
            advance(tile.high - tile.low)
            if settings.exact:
                yield result.arrays
                continue
            finished = [finder.finish(candidate, tile, team) for candidate in result.unfinished]
            waiting = Arrays.join([waiting, result.arrays, *finished])
            settled, waiting = waiting.split_before(tile.high - finder.margin)
            yield settled.one_a_locus()
    yield waiting.one_a_locus()


class Finder:
    def __init__(self, text: Text, settings: TandemSettings) -> None:
        self.text = text
        self.limits = settings.limits(int((text.clean_ends - text.clean_starts).max(initial=0)))
        self.margin = MARGIN_BASES + 4 * self.limits.max_period
        self._unit = base_codes(settings.unit or "")
        reverse = 3 - self._unit[::-1]
        self._rotations = frozen(np.concatenate([self._unit, self._unit, reverse, reverse]))
        self._finished: list[Candidate] = []

    def tiles(self) -> list[Window]:
        size, length = max(TILE_BASES, 4 * self.margin), self.text.length
        return [Window(low, min(low + size, length)) for low in range(0, length, size)]

    def exact_runs(self, tile: Window) -> TileResult:
        period = len(self._unit)
        runs = find_runs(self.text, tile, period or 1, self.limits)
        if period:
            wanted, _ = canonical_forms(self._unit, np.array([0, period]))
            forms, _ = canonical_forms(runs.motifs, runs.offsets)
            runs = runs.take(np.flatnonzero((forms.reshape(-1, period) == wanted).all(axis=1)))
        return TileResult(runs, [])

    def approximate_arrays(self, tile: Window) -> TileResult:
        window = self._around(tile)
        if len(self._unit):
            found = find_motif_candidates(self.text, tile, window, self._rotations, self.limits)
        else:
            found = find_candidates(self.text, tile, window, self.limits)
        candidates = found.reshape(-1, CANDIDATE_FIELDS)
        candidates = candidates[np.argsort(-Candidate(*candidates.T).score, kind="stable")]
        return self._grow(window, candidates)[0]

    def finish(self, candidate: Candidate, tile: Window, team: Team) -> Arrays:
        """Grow a candidate that its window cut short, unless an earlier tile has seen to that.

        The window grows fourfold each time, so an array costs time linear in its length.
        """
        self._finished = [done for done in self._finished if done.end > tile.low]
        if any(_continues(candidate, done) for done in self._finished):
            return Arrays.join([])
        low, high = self._around(tile)
        low = max(low, candidate.start - self.margin)
        while True:
            high = min(low + 4 * (high - low), self.text.length)
            # On a worker thread, so that the main one can heed Ctrl-C.
            [(result, grown)] = team.map(
                lambda window: self._grow(window, np.array([candidate])), [Window(low, high)]
            )
            if not result.unfinished:
                self._finished += [Candidate(*row) for row in grown.tolist()]
                return result.arrays

    def _around(self, tile: Window) -> Window:
        low, high = tile.low - self.margin, tile.high + self.margin
        return Window(max(low, 0), min(high, self.text.length))

    def _grow(self, window: Window, candidates: np.ndarray) -> tuple[TileResult, np.ndarray]:
        """The arrays, and a candidate's row for each alignment."""
        rows, motifs, grown = grow_arrays(
            self.text, window, candidates, self._rotations, self.limits
        )
        grown = grown.reshape(-1, CANDIDATE_FIELDS)
        edge = window.high - self.margin // 2 if window.high < self.text.length else window.high
        unfinished = [Candidate(*row) for row in grown[Candidate(*grown.T).end > edge].tolist()]
        unfinished.sort(key=lambda candidate: -candidate.score)
        return TileResult(Arrays(rows.reshape(-1, FIELDS), motifs), unfinished), grown


def _continues(candidate: Candidate, done: Candidate) -> bool:
    """Whether a finished array holds nearly all of a candidate, and is about as pure.

    Each array that is finished inside another gains a tenth of the most score that a base can
    give, so no base is in many.
    """
    length = candidate.end - candidate.start
    overlap = min(candidate.end, done.end) - max(candidate.start, done.start)
    gain = candidate.score / length - done.score / (done.end - done.start)
    return overlap >= 0.9 * length and gain < 0.1
