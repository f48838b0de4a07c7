"""Parse the command line, run one command, and turn its errors into exit statuses."""

from __future__ import annotations

import argparse
import atexit
import errno
import gc
import io
import os
import sys
from collections.abc import Sequence

from lowthrust_nog._cli import (
    check,
    estimate,
    examples,
    export,
    montecarlo,
    new,
    replan,
    run,
    solve,
    sweep,
)
from lowthrust_nog._cli.interrupts import interruptible
from lowthrust_nog._formats.text import printable
from lowthrust_nog._version import __version__
from lowthrust_nog.errors import (
    InputError,
    LowThrustError,
    MissingLibraryError,
    NoSolutionError,
    NotOptimalError,
)

# A command's module has `configure(parser)` and `run(arguments)`, and its docstring is the help.
# It imports the rest of the package inside `run`, so that `--help` answers at once.
COMMANDS = (run, solve, replan, estimate, montecarlo, sweep, export, new, check, examples)

FAILED, BAD_INPUT, NO_SOLUTION, INTERRUPTED, CLOSED_PIPE = 1, 2, 3, 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    if argv is None:
        # The process is ours. Searching the imports' objects for garbage, as they load and again
        # at exit, would take longer than most solves.
        gc.set_threshold(50_000)
        atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a name may not fit the terminal's code page
            stream.reconfigure(errors="backslashreplace")
    arguments = _parser().parse_args(argv)
    try:
        with interruptible():
            arguments.run(arguments)
            sys.stdout.flush()
    except KeyboardInterrupt:
        return _fail("interrupted", INTERRUPTED)
    except Exception as error:
        if _is_closed_pipe(error):
            # Python flushes once more as it exits, and would complain.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return CLOSED_PIPE
        if arguments.traceback:
            raise
        if isinstance(error, NoSolutionError | NotOptimalError):
            return _fail(str(error), NO_SOLUTION)
        if isinstance(error, InputError | MissingLibraryError | OSError):
            return _fail(str(error), BAD_INPUT)
        if isinstance(error, LowThrustError):
            return _fail(str(error), FAILED)
        return _fail(f"a fault in the program, {error!r}: --traceback shows where", FAILED)
    return 0


def _is_closed_pipe(error: Exception) -> bool:
    """Windows reports a write to a closed pipe as an invalid argument, and names no file."""
    if os.name == "nt" and isinstance(error, OSError) and error.errno == errno.EINVAL:
        return error.filename is None
    return isinstance(error, BrokenPipeError)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="lowthrust-nog",
        description="Optimal low-thrust orbit transfers and their neighboring optimal guidance.",
        epilog="Exit status: 0 done, 2 bad input, 3 no solution, 130 interrupted.",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in COMMANDS:
        name = module.__name__.rpartition(".")[2]
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.configure(command)
        command.add_argument("--traceback", action="store_true", help="show where an error arose")
        command.set_defaults(run=module.run)
    return parser


def _fail(message: str, status: int) -> int:
    for line in message.splitlines():
        print(f"error: {printable(line)}", file=sys.stderr)
    return status
