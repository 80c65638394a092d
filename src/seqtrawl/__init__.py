"""Index genomes and find every match.

The names in `__all__` are the whole Python API. Every module under this package is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from seqtrawl.errors import SeqtrawlError

if TYPE_CHECKING:
    from seqtrawl.api.index import Index, build, open
    from seqtrawl.api.scan import scan
    from seqtrawl.api.shared import open_substrings, shared
    from seqtrawl.api.tandem import tandem
    from seqtrawl.api.update import add, remove
    from seqtrawl.workflow import SNAKEFILE

__version__ = "0.1.0"
__all__ = [
    "SNAKEFILE",
    "Index",
    "SeqtrawlError",
    "add",
    "build",
    "open",
    "open_substrings",
    "remove",
    "scan",
    "shared",
    "tandem",
]

# Imported on first use, so that a command pays only for what it runs.
_HOMES = {
    "SNAKEFILE": "workflow",
    "Index": "api.index",
    "add": "api.update",
    "build": "api.index",
    "open": "api.index",
    "open_substrings": "api.shared",
    "remove": "api.update",
    "scan": "api.scan",
    "shared": "api.shared",
    "tandem": "api.tandem",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'seqtrawl' has no attribute {name!r}")
    return getattr(import_module(f"seqtrawl.{_HOMES[name]}"), name)
