"""Taking candidates up their hierarchy, and collecting the ends that come out at the top."""

import numpy as np

from seqtrawl.align.ends import POSITION_BITS, POSITION_MASK, Ends
from seqtrawl.align.frames import frame_around
from seqtrawl.align.hamming import verify_windows
from seqtrawl.align.myers import LANES, WINDOW, Scratch, verify_bands
from seqtrawl.align.patterns import Patterns
from seqtrawl.jit import i64, inline, kernel
from seqtrawl.search.matcher import TooManyError
from seqtrawl.search.stats import Stats
from seqtrawl.store.text import Text

WINDOWS_AT_ONCE = 1 << 14
ENDS_AT_ONCE = 1 << 17


class Verifier:
    """Gathers one task's ends. `nodes` begin with the whole patterns, as in a `Hierarchy`."""

    def __init__(
        self,
        text: Text,
        patterns: Patterns,
        limits: np.ndarray,
        edit: bool,
        most_ends: int | None,
        stats: Stats,
    ) -> None:
        self.text, self.patterns, self.limits, self.edit = text, patterns, limits, edit
        self.stats = stats
        self._room = np.inf if most_ends is None else most_ends
        self._found: list[Ends] = []

    def ends(self) -> Ends:
        return Ends.join(self._found)

    def add(self, found: Ends) -> None:
        self._found.append(Ends(found.keys.copy(), found.ranks.copy()))
        self._room -= found.size
        if self._room < 0:
            raise TooManyError

    def check_candidates(self, nodes: np.ndarray, keys: np.ndarray) -> None:
        """Verify candidates, given in any order. Spoils `keys`."""
        with self.stats.phase("verify"):
            while len(keys):
                keys.sort()
                if self.edit:
                    bands, members = np.empty((len(keys), 3), np.int64), np.empty_like(keys)
                    bands = bands[: _merge(nodes, keys, bands, members)]
                    keys = _promote(nodes, keys, members, self.check_bands(nodes, bands))
                else:
                    self.stats.add("verifications", len(keys))
                    found = Ends.empty(len(keys))
                    count = verify_windows(self.text, self.patterns, self.limits, keys, found)
                    self.add(found.take(slice(count)))
                    return

    def check_bands(self, nodes: np.ndarray, bands: np.ndarray) -> np.ndarray:
        """Verify rows of (node, first end, last end), and tell which of them pass."""
        passed = np.zeros(len(bands), np.bool_)
        width = int((bands[:, 2] - bands[:, 1] + 2 * nodes["errors"][bands[:, 0]]).max()) + 1
        scratch, found = Scratch.for_width(width), Ends.empty(ENDS_AT_ONCE + LANES * width)
        room = min(len(bands), WINDOWS_AT_ONCE) + width
        windows, owners = np.empty(room, WINDOW), np.empty(room, np.int64)
        band = 0
        while band < len(bands):
            band, size = _frame(self.text, self.patterns, nodes, bands, band, windows, owners)
            self.stats.add("verifications", size)
            done = 0
            while done < size:
                more, count = verify_bands(
                    self.text, self.patterns, windows[done:size], scratch, found
                )
                self.add(found.take(slice(count)))
                done += more
            passed[owners[:size][windows["passed"][:size]]] = True
        return passed


@kernel
def _merge(nodes: np.ndarray, keys: np.ndarray, bands: np.ndarray, members: np.ndarray) -> int:
    """Join ascending candidates whose bands touch, so that the overlap is verified once."""
    last = -1
    for at in range(len(keys)):
        node, end = keys[at] >> POSITION_BITS, keys[at] & POSITION_MASK
        span = 2 * nodes[node].errors + 1
        if (
            last < 0
            or node != bands[last, 0]
            or end > bands[last, 2] + span
            or end > bands[last, 1] + 4 * span + 64  # lanes wait for the widest band
        ):
            last += 1
            bands[last, 0], bands[last, 1] = node, end
        bands[last, 2], members[at] = end, last
    return last + 1


@kernel
def _promote(
    nodes: np.ndarray, keys: np.ndarray, members: np.ndarray, passed: np.ndarray
) -> np.ndarray:
    """The candidates of the bands that passed, handed to their nodes' parents."""
    count = 0
    for at in range(len(keys)):
        node = keys[at] >> POSITION_BITS
        if passed[members[at]] and nodes[node].parent != node:
            keys[count] = i64(nodes[node].parent) << POSITION_BITS | keys[at] & POSITION_MASK
            count += count == 0 or keys[count] != keys[count - 1]
    return keys[:count]


@kernel
def _frame(
    text: Text,
    patterns: Patterns,
    nodes: np.ndarray,
    bands: np.ndarray,
    first: int,
    windows: np.ndarray,
    owners: np.ndarray,
) -> tuple[int, int]:
    """Make windows from band `first` on. Returns the next band, and the count of windows.

    An alignment with e errors through a candidate's diagonal stays within e diagonals of it.
    A whole pattern gets a window in each record that it may end in; a group sees the filled text.
    """
    count = i64(0)
    for band in range(first, len(bands)):
        node = nodes[bands[band, 0]]
        below = patterns.lengths[node.pattern] - node.row - node.rows
        low, high = bands[band, 1] - below - node.errors, bands[band, 2] - below + node.errors
        if count + high - low >= len(windows):
            return band, count
        if node.parent != bands[band, 0]:
            _set(windows[count], node, low, high, (low, high, True))
            owners[count], count = band, count + 1
            continue
        inside = low - 1
        while inside < high:
            frame = frame_around(text, low - node.rows, high, inside)
            if frame.start >= high or frame.end <= inside:
                break
            if frame.start < frame.end:
                _set(windows[count], node, low, high, frame)
                owners[count], count = band, count + 1
            inside = frame.end
    return len(bands), count


@inline
def _set(window: np.record, node: np.record, low: int, high: int, frame: tuple) -> None:
    window.first_end, window.width = low, high - low + 1
    window.frame_start, window.frame_end, window.clean = frame[0], frame[1], frame[2]
    window.pattern, window.row, window.rows = node.pattern, node.row, node.rows
    window.errors = node.errors
