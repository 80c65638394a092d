"""Progress bars, shown only when standard error is a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress(
    title: str, unit: str, total: int | None = None, *, printing: bool = False
) -> Iterator[Callable[[int], object]]:
    """Yield a function that advances the bar. `printing`: rows go to standard output meanwhile."""
    if not sys.stderr.isatty() or (printing and sys.stdout.isatty()):
        yield lambda _steps: None
        return
    from tqdm import tqdm

    with tqdm(desc=title, unit=f" {unit}", total=total, unit_scale=True, leave=False) as bar:
        yield bar.update
