"""A kernel in the form of a force's, which scales the sum of those before it by its constant."""

from typing import Any

from lowthrust_nog._forces.layout import SUMS
from lowthrust_nog._native.compiler import kernel

IS_POSITIONAL = True


@kernel
def add(situation: Any, constants: Any, sums: Any, order: int, _: int) -> float:
    for i in range(SUMS):
        sums[i] *= constants[0]
    return 0.0
