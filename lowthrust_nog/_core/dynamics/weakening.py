"""A kernel that scales the forces before it in the table, for `Forces.weakened`.

It has the form of a force's kernel, and its one constant is the factor. It has a module of its own
so that it is compiled only when it is used.
"""

from typing import Any

from lowthrust_nog._forces.layout import SUMS
from lowthrust_nog._native.compiler import kernel

IS_POSITIONAL = True


@kernel
def add(situation: Any, constants: Any, sums: Any, order: int, _: int) -> float:
    """Multiply the forces' sums so far, with their derivatives, by the constant."""
    for i in range(SUMS):
        sums[i] *= constants[0]
    return 0.0
