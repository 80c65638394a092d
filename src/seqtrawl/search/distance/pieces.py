"""The pieces method: candidates from the suffix array, by the planner's pieces."""

from collections.abc import Sequence

import numpy as np

from seqtrawl.index.part import Part
from seqtrawl.search.distance.candidates import ROUND, Selection, select
from seqtrawl.search.distance.hierarchy import make_hierarchy
from seqtrawl.search.distance.postings import find_intervals, interval_room
from seqtrawl.search.distance.seeds import Seeds, spell_seeds
from seqtrawl.search.distance.verifier import Verifier

SEEDS_AT_ONCE = 1 << 18
CANDIDATES_AT_ONCE = 1 << 18


def search_pieces(
    verifier: Verifier,
    parts: Sequence[Part],
    pieces: np.ndarray,
    table_length: int,
    low: int,
    high: int,
) -> None:
    text, patterns, edit, stats = verifier.text, verifier.patterns, verifier.edit, verifier.stats
    with stats.phase("plan"):
        hierarchy = make_hierarchy(patterns, verifier.limits, pieces, edit, table_length)
    selection = Selection(pieces, hierarchy, edit, low, high)
    seeds, room = Seeds.empty(SEEDS_AT_ONCE), interval_room(SEEDS_AT_ONCE)
    keys, count, piece = np.empty(CANDIDATES_AT_ONCE, np.int64), 0, 0
    stats.add("pieces", len(pieces))
    while piece < len(pieces):
        with stats.phase("select"):
            piece, spelt = spell_seeds(patterns, pieces, piece, edit, table_length, seeds)
        stats.add("seeds", spelt)
        for part in parts:
            with stats.phase("select"):
                intervals = room[: find_intervals(text, part, seeds, spelt, room)]
            while len(intervals):
                if count + ROUND > len(keys):
                    verifier.check_candidates(hierarchy.nodes, keys[:count])
                    count = 0
                with stats.phase("select"):
                    done, count, read = select(
                        text, patterns, selection, part, intervals, keys, count
                    )
                stats.add("candidates", read)
                intervals = intervals[done:]
    verifier.check_candidates(hierarchy.nodes, keys[:count])
