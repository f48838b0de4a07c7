"""Compile on a second core what a command will need later."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from lowthrust_nog._native.cache import cache_root
from lowthrust_nog._native.compiler import before_compiling


@contextmanager
def compiling_aside(*modules: str) -> Iterator[None]:
    """If anything has to be compiled within it, another process puts `modules` in the cache.

    It waits for that process at its end. Should the process fail, they compile on import.
    """
    started: list[subprocess.Popen[bytes]] = []

    def start() -> None:
        if not started and (root := cache_root()) is not None and _cores() > 1:
            program = f"import sys; sys.path[:] = sys.argv[1:]; import {', '.join(modules)}"
            command, quiet = [sys.executable, "-c", program, *sys.path], subprocess.DEVNULL
            own = {**os.environ, "NUMBA_CACHE_DIR": str(root)}
            with suppress(OSError):
                started.append(
                    subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, env=own)
                )

    before_compiling.append(start)
    try:
        yield
        for process in started:
            process.wait()
    finally:
        before_compiling.remove(start)
        for process in started:
            process.kill()
            process.wait()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
