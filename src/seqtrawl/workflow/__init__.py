"""What the Snakemake workflow needs besides the stages themselves.

Snakemake imports `project`, `jobs` and what they use, again in every cluster job, so those keep
clear of Numba.
"""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
# The folder that holds workflow/, scripts/, config/ and the rest: in a wheel, or the checkout.
ROOT = _PACKAGE / "bundle" if (_PACKAGE / "bundle").is_dir() else _PACKAGE.parents[1]
SNAKEFILE = str(ROOT / "workflow" / "Snakefile")
