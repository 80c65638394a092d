"""Writing BAM: SAM text goes through a pipe to pysam in a child process.

The child compresses while the search goes on, and Ctrl-C need not wait for it.
"""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from seqtrawl.errors import SeqtrawlError

_CONVERT = """
import sys, pysam
try:
    pysam.view("--no-PG", "-b", "-@", sys.argv[1], "-o", sys.argv[2], "-", catch_stdout=False)
except pysam.SamtoolsError as error:
    sys.exit(str(error))
"""


@contextmanager
def sam_to_bam(target: IO[bytes], name: Path | None, threads: int) -> Iterator[IO[bytes]]:
    """Yield a stream that takes SAM, while `target` receives it as BAM."""
    command = [sys.executable, "-P", "-c", _CONVERT, str(threads), f"/dev/fd/{target.fileno()}"]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stderr=subprocess.PIPE, pass_fds=[target.fileno()]
    ) as child:
        assert child.stdin
        try:
            with suppress(BrokenPipeError):  # the child has failed, and will say why
                yield child.stdin
            complaint = child.communicate()[1].decode(errors="replace").strip()
        except BaseException:
            child.kill()
            child.communicate()
            raise
    if child.returncode:
        cause = complaint.partition("\n")[0]
        raise SeqtrawlError(f"{name}: writing BAM failed ({cause}); check the free space")
