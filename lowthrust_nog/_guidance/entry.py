"""The entry point by which Python calls the compiled law."""

from typing import Any

from lowthrust_nog._guidance.law import command
from lowthrust_nog._native.compiler import entry
from lowthrust_nog._native.pointers import pointer


@entry("void(f8[::1], f8[::1], f8, f8[::1], f8, f8[::1], f8[::1])")
def command_once(
    table: Any, memory: Any, t: float, state: Any, hold: float, out: Any, work: Any
) -> None:
    """Call `law.command` on NumPy arrays."""
    command(pointer(table), pointer(memory), t, pointer(state), hold, pointer(out), pointer(work))
