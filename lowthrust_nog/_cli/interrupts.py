"""Make Ctrl-C end the program wherever it strikes.

Importing and compiling run Python code under C code, which may swallow a KeyboardInterrupt or turn
it into an error of another kind.
"""

from __future__ import annotations

import _thread
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_RETRY_SECONDS = 0.05


@contextmanager
def interruptible() -> Iterator[None]:
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    pressed, usual_hook = False, sys.unraisablehook
    retries: list[threading.Timer] = []

    def on_signal(*_: Any) -> None:
        nonlocal pressed
        pressed = True
        raise KeyboardInterrupt

    def on_swallowed(lost: Any) -> None:
        if lost.exc_type is KeyboardInterrupt:
            retries.append(threading.Timer(_RETRY_SECONDS, _thread.interrupt_main))
            retries[-1].start()
        elif not pressed:
            usual_hook(lost)

    signal.signal(signal.SIGINT, on_signal)
    sys.unraisablehook = on_swallowed
    try:
        yield
    except Exception:
        if not pressed:
            raise
    finally:
        for retry in retries:
            retry.cancel()
        signal.signal(signal.SIGINT, signal.default_int_handler)
        sys.unraisablehook = usual_hook
        # CPython takes an interrupt that passed through `exec` for an unhandled one, and then sets
        # the exit status itself. It forgets that at the next `exec`.
        exec("")
    if pressed:
        raise KeyboardInterrupt
