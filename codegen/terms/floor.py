"""The penalty that keeps a transfer above its floor. It is cubic, so that H has two derivatives."""

from types import SimpleNamespace

import sympy as sp

from codegen.terms.interface import Motion, RunningCost
from lowthrust_nog._core.dynamics.restrictions import Penalty


def _depth(at: Motion, penalty: SimpleNamespace) -> sp.Expr:
    return penalty.top - at.radius


def _cost(at: Motion, penalty: SimpleNamespace) -> sp.Expr:
    return penalty.weight * _depth(at, penalty) ** 3


TERM = RunningCost(Penalty._fields, _cost, domain=_depth)
