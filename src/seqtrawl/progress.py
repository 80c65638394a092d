"""Progress bars, shown only when standard error is a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress(title: str, unit: str, total: int | None = None) -> Iterator[Callable[[int], object]]:
    """Yield a function that advances the bar."""
    if not sys.stderr.isatty():
        yield lambda _steps: None
        return
    from tqdm import tqdm

    with tqdm(desc=title, unit=f" {unit}", total=total, unit_scale=True, leave=False) as bar:
        yield bar.update
