"""Set up a folder for the workflow: a Snakefile, config, cluster profiles and the example."""

import argparse
import logging
import shlex
import shutil
from pathlib import Path

from seqtrawl.errors import SeqtrawlError
from seqtrawl.files import replacing
from seqtrawl.parallel.team import Team
from seqtrawl.workflow import ROOT

log = logging.getLogger(__name__)

FOLDERS = ("config", "cluster", "examples")
# The rules stay in the package, so that they always fit the code that they call.
SNAKEFILE = """\
from seqtrawl import SNAKEFILE


include: SNAKEFILE


rule default:
    input:
        rules.all.input,
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="made if it does not exist")


def run(arguments: argparse.Namespace, team: Team) -> None:
    team.once(lambda: _fill(arguments.folder))
    log.info(
        "list your files in %s, or try the example as it is: seqtrawl run %s",
        arguments.folder / "config",
        shlex.quote(str(arguments.folder)),
    )


def _fill(folder: Path) -> None:
    sources = [
        path.relative_to(ROOT)
        for name in FOLDERS
        for path in sorted((ROOT / name).rglob("*"))
        if path.is_file() and "__pycache__" not in path.parts
    ]
    for name in (Path("Snakefile"), *sources):
        if (folder / name).exists():
            raise SeqtrawlError(f"{folder / name}: already exists; pick another folder")
    for name in sources:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        with replacing(folder / name) as temporary:
            shutil.copyfile(ROOT / name, temporary)  # not the mode: the install may be read-only
    with replacing(folder / "Snakefile") as temporary:
        temporary.write_text(SNAKEFILE)
