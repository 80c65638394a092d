"""Users' paths, which may hold any character, on their way through Snakemake.

Snakemake takes {this} in an input's path for a wildcard and <this> for a variable, and has no way
to escape either. It is shown a link in place of such a file, and the job gets the real path.
"""

import hashlib
import os
import re
from contextlib import suppress
from pathlib import Path

LINKS = Path(".snakemake/links")
_targets: dict[str, str] = {}


def tidy(text: str) -> str:
    """A path from a sheet or the config, in a form that no command takes for an option."""
    path = Path(os.path.expanduser(text))  # noqa: PTH111 - leaves an unknown ~name alone
    return str(path.absolute() if str(path).startswith("-") else path)


def plain_name(path: str) -> str:
    """A short file name of harmless characters that stands for this path and no other."""
    stem = re.sub(r"[^\w.+-]", "_", Path(path).name)[:40]
    return f"{stem}-{hashlib.sha256(os.fsencode(path)).hexdigest()[:8]}"


def for_snakemake(path: str) -> str:
    """The path itself, or a link to it."""
    if not re.search(r"[{<]", path):
        return path
    link = LINKS / plain_name(path)
    LINKS.mkdir(parents=True, exist_ok=True)
    with suppress(FileExistsError):
        link.symlink_to(Path("../..", path))
    _targets[str(link)] = path
    return str(link)


def for_job(path: str) -> str:
    """The path that `for_snakemake` was given."""
    return _targets.get(path, path)
