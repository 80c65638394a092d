"""The scan method: every place in the text is a candidate."""

import numpy as np

from seqtrawl.align.hamming import scan_windows
from seqtrawl.align.myers import LANES
from seqtrawl.search.distance.hierarchy import root_nodes
from seqtrawl.search.distance.verifier import Verifier

ENDS_AT_ONCE = 1 << 18
WIDEST_BAND = 4096  # its distances should stay in the cache


def search_scan(verifier: Verifier, chosen: np.ndarray, low: int, high: int) -> None:
    """Find the ends from `low` to `high` of the `chosen` patterns."""
    text, patterns = verifier.text, verifier.patterns
    nodes = root_nodes(patterns, verifier.limits)
    keys = np.empty(ENDS_AT_ONCE, np.int64)
    for pattern in chosen.tolist():
        verifier.stats.add("scanned bases", max(high + 1 - low, 0))
        limit = int(verifier.limits[pattern])
        width = max(min(WIDEST_BAND, (high - low) // LANES + 1), 8 * limit, 1)
        step = 1024 * width if verifier.edit else ENDS_AT_ONCE
        for first in range(low, high + 1, step):
            last = min(first + step - 1, high)
            if verifier.edit:
                firsts = np.arange(first, last + 1, width)
                lasts = np.minimum(firsts + width - 1, last)
                with verifier.stats.phase("verify"):
                    bands = np.column_stack([np.full_like(firsts, pattern), firsts, lasts])
                    verifier.check_bands(nodes, bands)
            else:
                with verifier.stats.phase("select"):
                    count = scan_windows(text, patterns, pattern, limit, first, last, keys)
                verifier.check_candidates(nodes, keys[:count])
