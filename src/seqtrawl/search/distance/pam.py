"""Sites where a query abuts a PAM.

On one strand the PAM follows the match, and a site is an ordinary end. On the other it comes
before the match, and a site is a *start*: its key holds that start, and it is measured and traced
in mirror image. Either way a site within k implies an ordinary end within k, so the search for
ends finds them all.
"""

import numpy as np

from seqtrawl.align.ends import POSITION_BITS, POSITION_MASK, Alignments, Ends
from seqtrawl.align.frames import frame_around, reverse_complement, unpack
from seqtrawl.align.hamming import mismatches, rank_of
from seqtrawl.align.patterns import Patterns, encode
from seqtrawl.align.traceback import trace_back
from seqtrawl.align.wavefronts import FREE_START, Pair, distance_to_end, text_room
from seqtrawl.formats.strings import Strings
from seqtrawl.jit import i64, inline, kernel
from seqtrawl.store.text import BASES, Text


class Pam:
    def __init__(self, letters: str, side: str) -> None:
        self._motif = encode(Strings.of([letters.upper().replace("U", "T")]))
        self._length = len(letters)
        self._leading_strand = 1 if side == "3" else 0  # where the PAM comes before the match

    def sites(
        self, text: Text, patterns: Patterns, limits: np.ndarray, edit: bool, ends: Ends
    ) -> Ends:
        """The sites that ascending ends lead to."""
        drifts = limits * edit
        most = int(drifts.max())
        spread = 2 * drifts[ends.keys >> POSITION_BITS] + 1
        found = Ends.empty(int(np.minimum(np.diff(ends.keys, prepend=-(1 << 40)), spread).sum()))
        scratch = text_room(int(patterns.lengths.max()), most), np.empty(4 * most + 2, np.int32)
        terms = self._motif, self._leading_strand, limits, drifts
        return found.take(slice(_find_sites(text, patterns, terms, ends, scratch, found)))

    def align(self, text: Text, patterns: Patterns, sites: Ends) -> Alignments:
        leading = sites.keys >> POSITION_BITS & 1 == self._leading_strand
        starts = np.where(leading, sites.positions, FREE_START)
        keys = sites.keys.copy()
        far_ends = trace_back(text, patterns, sites.take(leading), mirrored=True).starts
        keys[leading] += far_ends - starts[leading]
        return trace_back(text, patterns, Ends(keys, sites.ranks), starts)

    def bases(
        self, text: Text, starts: np.ndarray, ends: np.ndarray, strands: np.ndarray
    ) -> Strings:
        """The PAM of each hit, as read on the query's strand."""
        firsts = np.where(strands == self._leading_strand, starts - self._length, ends)
        places = firsts[:, None] + np.arange(self._length)
        codes = text.packed[places >> 2] >> 6 - 2 * (places & 3) & 3
        codes = np.where(strands[:, None] == 1, 3 - codes[:, ::-1], codes)
        letters = np.frombuffer(BASES.encode(), np.uint8)[codes].ravel()
        return Strings.wrap(letters, np.arange(len(starts) + 1) * self._length)


@inline
def _has_pam(text: Text, motif: Patterns, strand: int, end: int, inside: int) -> bool:
    """Whether the PAM ends at `end`, in the record that holds `inside`."""
    frame = frame_around(text, min(end - motif.lengths[0], inside), max(end, inside + 1), inside)
    return frame.start <= inside and mismatches(text, frame, end, motif, strand, i64(0)) == 0


@kernel
def _find_sites(
    text: Text,
    patterns: Patterns,
    terms: tuple[Patterns, int, np.ndarray, np.ndarray],
    ends: Ends,
    scratch: tuple[np.ndarray, np.ndarray],
    found: Ends,
) -> int:
    motif, leading_strand, limits, drifts = terms
    masks, fronts = scratch
    count, tested = 0, i64(-1)
    for at in range(len(ends.keys)):
        pattern, end = ends.keys[at] >> POSITION_BITS, ends.keys[at] & POSITION_MASK
        strand, length, drift = pattern & 1, patterns.lengths[pattern], drifts[pattern]
        if strand != leading_strand:
            if _has_pam(text, motif, strand, end + motif.lengths[0], end - 1):
                found.keys[count], found.ranks[count] = ends.keys[at], ends.ranks[at]
                count += 1
            continue
        for start in range(max(end - length - drift, 0), end - length + drift + 1):
            key = pattern << POSITION_BITS | start
            if key > tested and _has_pam(text, motif, strand, start, start):
                frame = frame_around(text, start, start + length + drift, start)
                cost = i64(ends.ranks[at] >> 1)
                if drift:
                    unpack(text, frame, start, length + drift, masks)
                    reverse_complement(masks, length + drift)
                    pair = Pair(patterns.masks, patterns.starts[pattern ^ 1], length, masks)
                    cost = distance_to_end(pair, fronts, drift)
                if cost <= limits[pattern]:
                    found.keys[count] = key
                    found.ranks[count] = rank_of(
                        text, frame, start + length, patterns, pattern, cost
                    )
                    count += 1
            tested = max(tested, key)
    return count
