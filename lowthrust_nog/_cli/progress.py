"""Progress on standard error: a live bar on a terminal, and an occasional line in a log."""

from __future__ import annotations

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

#: Takes what is being done and, if it is known, the fraction of it that is finished.
Show = Callable[[str, float | None], None]

_SECONDS_BETWEEN_LINES = 10.0


@contextmanager
def progress(quiet: bool) -> Iterator[Show]:
    """The package's warnings, such as that it is compiling, reach standard error unless `quiet`."""
    with _silence() if quiet else _bar() if sys.stderr.isatty() else _lines() as show:
        yield show


@contextmanager
def _silence() -> Iterator[Show]:
    log = logging.getLogger("lowthrust_nog")
    level = log.level
    log.setLevel(logging.ERROR)
    try:
        yield lambda stage, fraction: None
    finally:
        log.setLevel(level)


@contextmanager
def _lines() -> Iterator[Show]:
    last = time.monotonic()

    def show(stage: str, fraction: float | None) -> None:
        nonlocal last
        if time.monotonic() - last >= _SECONDS_BETWEEN_LINES:
            last = time.monotonic()
            print(stage if fraction is None else f"{stage}: {fraction:.0%}", file=sys.stderr)

    yield show


@contextmanager
def _bar() -> Iterator[Show]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    text = TextColumn("{task.description}", markup=False)
    columns = SpinnerColumn("line"), TimeElapsedColumn(), BarColumn(20), text
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("loading", total=1.0)

        def show(stage: str, fraction: float | None) -> None:
            # A full bar would stop the spinner and the clock, though other stages follow.
            bar.update(task, description=stage, completed=min(fraction or 0.0, 0.999))

        yield show
