"""The entry point: picks a command, and turns expected errors into a line and an exit status."""

import argparse
import ctypes
import gc
import logging
import os
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import NoReturn

import seqtrawl
from seqtrawl.errors import SeqtrawlError, describe

# Each names a module here with `add_arguments(parser)` and `run(arguments, team)`.
COMMANDS = {
    "index": "build an index of reference sequences",
    "search": "find every match of each query",
    "shared": "find the substrings that records share",
    "tandem": "find tandem repeats",
    "scan": "find exact matches with no index",
    "info": "describe an index",
    "verify": "check an index against its checksums",
    "extract": "print records or regions of an index",
    "add": "add records to an index",
    "remove": "remove records from an index",
    "init": "set up a folder for the workflow",
    "run": "run the workflow in a folder",
}
INTERRUPTED, PIPE_CLOSED = 130, 0
log = logging.getLogger("seqtrawl")


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"seqtrawl: error: {message}; see `{self.prog} --help`\n")


def main() -> NoReturn:
    _prepare_process()
    parser = Parser(prog="seqtrawl", description="Index genomes and find every match.")
    parser.add_argument("--version", action="version", version=f"seqtrawl {seqtrawl.__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        commands.add_parser(name, help=summary)
    name = sys.argv[1] if len(sys.argv) > 1 else ""
    if name not in COMMANDS:
        parser.parse_args()  # prints help, the version or an error
        parser.error("the command must come first")
    try:
        command = import_module(f"seqtrawl.cli.{name}")
    except KeyboardInterrupt:
        _exit(INTERRUPTED)
    parser = Parser(prog=f"seqtrawl {name}", description=command.__doc__, allow_abbrev=False)
    command.add_arguments(parser)
    parse = parser.parse_args if name == "run" else parser.parse_intermixed_args  # `run` passes on
    execute(command.run, parse(sys.argv[2:]))


def execute(run: Callable[..., object], arguments: argparse.Namespace) -> NoReturn:
    """Call `run(arguments, team)` on this rank, and exit. The workflow's scripts start here too."""
    from seqtrawl.parallel.launch import OtherRankFailedError, start_team

    _prepare_process()
    gc.freeze()
    gc.enable()
    team, status = None, 0
    try:
        team = start_team(getattr(arguments, "threads", None))
        log.setLevel(logging.INFO if team.leads else logging.ERROR)
        run(arguments, team)
        sys.stdout.flush()
        team.finish()
        if team.size > 1:  # without C's exit handlers, MPICH takes a finished rank for a crash
            ctypes.CDLL(None).exit(0)
        _exit(0)
    except BrokenPipeError:
        status = PIPE_CLOSED
    except KeyboardInterrupt:
        status = INTERRUPTED
    except OtherRankFailedError:
        status = 1
    except (SeqtrawlError, OSError, MemoryError) as error:
        log.error("error: %s", describe(error))
        status = getattr(error, "exit_status", 1)
    except Exception:
        log.exception("internal error; please report it with the lines below")
        status = 1
    if team:
        team.fail(status)
    _exit(status)


def _prepare_process() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # nothing here multiplies matrices
    gc.disable()  # imports make many objects and no garbage
    logging.basicConfig(format="seqtrawl: %(message)s")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # clean up when cancelled, too


def _exit(status: int) -> NoReturn:
    """Leave at once: do not wait for running kernels, nor take the interpreter apart."""
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError):
            stream.flush()
    os._exit(status)
