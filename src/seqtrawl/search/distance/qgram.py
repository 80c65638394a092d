"""The q-gram method: search by edit operations over an encoded inverted index (EOB over EII).

The index is the lookup table: a gram's interval is its postings list. Round one takes each
mutation of the pattern's first gram that k edits allow, and fetches its postings. Each later
round joins the surviving places with the postings of the next mutated grams, q bases on. A place
is in a gram's postings exactly when the text holds that gram there, so the join is made from the
small side, by reading each survivor's next key.

All places that share their grams so far share one *state*: for each count of rows that those
grams can use up, the fewest edit operations that do it. So a place's distance is known when its
joins end. Only near another letter or a record's edge, where the postings are those of the filled
text, is a place verified.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seqtrawl.align.ends import POSITION_BITS, Ends
from seqtrawl.align.frames import frame_around
from seqtrawl.align.hamming import rank_of
from seqtrawl.align.patterns import Patterns, first_slots
from seqtrawl.index.part import Part
from seqtrawl.jit import i64, inline, kernel, routine, u64
from seqtrawl.search.distance.hierarchy import root_nodes
from seqtrawl.search.distance.postings import position_at, table_interval
from seqtrawl.search.distance.verifier import Verifier
from seqtrawl.store.text import Text, word_at

FOUND_AT_ONCE = 1 << 16
UNVERIFIED = -1
# A step of the search: postings `low` to `high` share `length` bases, the first ones in `word`.
# Those from `low` to `reported` have been written out, if the pattern can end here.
STEP = np.dtype(
    [(name, np.int64) for name in ("low", "high", "reported", "length")] + [("word", np.uint64)]
)


class _Search(NamedTuple):
    pattern: int
    limit: int
    drift: int  # how far the rows used up may differ from the bases read
    low: int
    high: int
    steps: np.ndarray  # a stack of STEP
    states: np.ndarray  # for each step, the edits that use up `length - drift` rows, one more...


def search_qgrams(
    verifier: Verifier, parts: Sequence[Part], chosen: np.ndarray, low: int, high: int
) -> None:
    text, patterns, stats = verifier.text, verifier.patterns, verifier.stats
    nodes, found = root_nodes(patterns, verifier.limits), Ends.empty(FOUND_AT_ONCE)
    for pattern in chosen.tolist():
        limit = int(verifier.limits[pattern])
        drift = limit if verifier.edit else 0
        steps, states = np.zeros(64, STEP), np.empty((64, 2 * drift + 1), np.int32)
        for part in parts:
            steps[0] = (0, len(part.suffixes), 0, 0, 0)
            states[0] = np.r_[np.full(drift, limit + 1), : drift + 1]
            height = 1
            while height:
                if height + 8 > len(steps):
                    steps, states = np.concatenate([steps] * 2), np.concatenate([states] * 2)
                search = _Search(pattern, limit, drift, low, high, steps, states)
                with stats.phase("select"):
                    height, count, joined = _join(text, patterns, part, search, height, found)
                stats.add("candidates", joined)
                if count:
                    ends = found.take(slice(count))
                    verifier.add(ends.take(ends.ranks != UNVERIFIED))
                    verifier.check_candidates(nodes, ends.keys[ends.ranks == UNVERIFIED])


@kernel
def _join(
    text: Text, patterns: Patterns, part: Part, search: _Search, height: int, found: Ends
) -> tuple[int, int, int]:
    """Work off the stack until it is empty or full, or `found` is full.

    Returns the stack's height, the count found, and how many places were joined.
    """
    steps, states = search.steps, search.states
    count = joined = i64(0)
    while 0 < height <= len(steps) - 8 and count < len(found.keys):
        top = height - 1
        step = steps[top]
        if step.reported < step.high:
            count = _report(text, patterns, part, search, top, found, count)
        elif step.length < part.prefix_length:
            height = _mutate(patterns, part, search, top)
        else:
            joined += _next_gram(text, patterns, part, search, top)
            height += states[height, 0] >= 0
            if step.low == step.high:  # its last postings have moved on: let them take its place
                height -= 1
                _move(search, height, top)
    return height, count, joined


@routine
def _move(search: _Search, source: int, target: int) -> None:
    search.steps[target] = search.steps[source]
    for at in range(search.states.shape[1]):
        search.states[target, at] = search.states[source, at]


@routine
def _read(patterns: Patterns, search: _Search, top: int, base: int) -> bool:
    """Let a step read one more base, by any edit operation. Tells whether any way is left."""
    step, states, dead = search.steps[top], search.states, search.limit + 1
    place, rows = patterns.starts[search.pattern], patterns.lengths[search.pattern]
    # The first base must match, under edit distance: insertions stand for whatever came before.
    mistake = dead if step.length == 0 and search.drift else 1
    step.length += 1
    least = left = dead
    for at in range(states.shape[1]):
        row, edits = step.length - search.drift + at, dead
        if 1 <= row <= rows:
            matches = patterns.masks[u64(place + row - 1)] >> base & 1
            edits = min(states[top, at] + (0 if matches else mistake), left + 1, dead)
            if at + 1 < states.shape[1]:
                edits = min(edits, states[top, at + 1] + mistake)
        states[top, at] = left = edits
        least = min(least, edits)
    return least < dead


@inline
def _edits_in_all(patterns: Patterns, search: _Search, top: int) -> int:
    at = patterns.lengths[search.pattern] - search.steps[top].length + search.drift
    return search.states[top, at] if 0 <= at < search.states.shape[1] else search.limit + 1


@inline
def _mutate(patterns: Patterns, part: Part, search: _Search, top: int) -> int:
    """Round one: replace a step by those that spell one more base of the first gram."""
    parent, height = top + 5, top
    _move(search, top, parent)
    for base in range(4):
        _move(search, parent, height)
        step = search.steps[height]
        step.word |= u64(base) << 62 - 2 * step.length
        step.low, step.high = table_interval(part, step.word, step.length + 1)
        step.reported = step.low
        height += step.low < step.high and _read(patterns, search, height, base)
    return height


@inline
def _next_gram(text: Text, patterns: Patterns, part: Part, search: _Search, top: int) -> int:
    """Split off a step's leading postings that share their next gram, and return how many.

    They become the step above it. If no edits lead to that gram, its state is marked negative.
    """
    step, child = search.steps[top], search.steps[top + 1]
    # Where the pattern may end, grams are single bases, so that each end gets its step.
    to_first_end = patterns.lengths[search.pattern] - search.drift - step.length
    bases = max(1, min(part.prefix_length, to_first_end))
    _move(search, top, top + 1)
    gram = _gram(text, part, step.low, step.length, bases)
    step.low += 1
    while step.low < step.high and _gram(text, part, step.low, step.length, bases) == gram:
        step.low += 1
    child.high, child.reported = step.low, child.low
    for at in range(bases):
        if not _read(patterns, search, top + 1, i64(gram >> 62 - 2 * at) & 3):
            search.states[top + 1, 0] = -1
            break
    return child.high - child.low


@inline
def _gram(text: Text, part: Part, at: int, offset: int, bases: int) -> int:
    position = min(position_at(text, part, at) + offset, text.length)
    return word_at(text.packed, position) & first_slots(bases)


@inline
def _report(
    text: Text, patterns: Patterns, part: Part, search: _Search, top: int, found: Ends, count: int
) -> int:
    step, pattern = search.steps[top], search.pattern
    cost = i64(_edits_in_all(patterns, search, top))
    if cost > search.limit:
        step.reported = step.high
    while step.reported < step.high and count < len(found.keys):
        end = position_at(text, part, step.reported) + step.length
        step.reported += 1
        if search.low <= end <= search.high:
            frame = frame_around(text, end - patterns.lengths[pattern] - search.drift, end, end - 1)
            found.keys[count] = pattern << POSITION_BITS | end
            rank = rank_of(text, frame, end, patterns, pattern, cost)
            found.ranks[count] = rank if frame.clean else UNVERIFIED
            count += 1
    return count
