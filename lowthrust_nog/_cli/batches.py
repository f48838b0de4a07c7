"""What `montecarlo` and `sweep` share: the workers, the checkpoint and the count of progress."""

from __future__ import annotations

import argparse
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from lowthrust_nog._cli.progress import Show
from lowthrust_nog.errors import InputError, MissingLibraryError


def add_worker_arguments(parser: argparse.ArgumentParser) -> None:
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--workers", metavar="N", type=int, help="processes (default: all cores)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="work on this Dask cluster instead")
    parser.epilog = "With --out, the same command resumes after an interruption."


@contextmanager
def batch(
    arguments: argparse.Namespace, checkpoint_name: str, items: str, show: Show
) -> Iterator[dict[str, Any]]:
    """The arguments `workers`, `checkpoint` and `callback`."""
    from lowthrust_nog._inputs.values.checks import Checks
    from lowthrust_nog._workers.pool import check_workers

    checks = Checks()
    workers = check_workers(checks, arguments.workers, None)
    checks.close()
    checkpoint = None if arguments.out is None else os.path.join(arguments.out, checkpoint_name)
    with ExitStack() as stack:
        if arguments.scheduler is not None:
            workers = stack.enter_context(_connect(arguments.scheduler))
        yield {
            "workers": workers,
            "checkpoint": checkpoint,
            "callback": lambda done, total: show(f"{done} of {total} {items}", done / total),
        }


def _connect(address: str) -> Any:
    from lowthrust_nog._inputs.values.checks import shown

    try:
        from distributed import Client
    except ImportError:
        raise MissingLibraryError(
            '--scheduler needs Dask: pip install "lowthrust-nog[dask]", or leave it out'
        ) from None
    remedy = "give the address that the scheduler prints, as tcp://HOST:PORT"
    if not address.strip():  # Dask would start a cluster of its own
        raise InputError(f"--scheduler is empty: {remedy}")
    try:
        return Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        cause = f"--scheduler {shown(address)} cannot be reached ({error})"
        raise InputError(f"{cause}: {remedy}") from None
