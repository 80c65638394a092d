import os
import subprocess
import sys

import pytest
from helpers import launcher


@pytest.fixture
def cli(tmp_path):
    """Run `seqtrawl` in the test's folder, perhaps under MPI, and check its exit status."""

    def run(*arguments, status=0, ranks=1, stdin=None, env=None):
        result = subprocess.run(
            [*launcher(ranks), sys.executable, "-m", "seqtrawl", *map(str, arguments)],
            cwd=tmp_path,
            input=stdin,
            capture_output=True,
            text=not isinstance(stdin, bytes),
            env={**os.environ, **(env or {})},
            timeout=600,
        )
        assert result.returncode == status, result.stderr
        assert "Traceback" not in str(result.stderr)
        return result

    return run
