"""Convert between a transfer with a forced coast before a free arrival and its powered part.

That coast begins at a time that moves with the arrival. The powered part is an ordinary transfer,
to the target pulled back through the coast, so Newton's method and the test work on it.
"""

import math
from dataclasses import replace

import numpy as np

from lowthrust_nog._core.boundary.after_coast import AfterCoast
from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.extremal.trajectory import Trajectory, remembered
from lowthrust_nog._core.layout import LONGITUDE, TIME


def powered_problem(problem: Problem) -> Problem:
    """Return the problem that ends where the last coast begins, with no bound on its longitude."""
    terminal = AfterCoast.of(problem.terminal, problem.model, problem.last_coast)
    anywhere = -math.inf, math.inf
    return replace(problem, terminal=terminal, window=anywhere, free_ends=None, calendar=None)


@remembered
def powered_part(whole: Trajectory) -> Trajectory:
    """Return the transfer up to its last coast, in MEOE."""
    whole, cutoff = whole.converted("meoe"), whole.last_chance
    nodes, throttles = whole.nodes, whole.throttles
    if nodes is not None and throttles is not None:  # A schedule keeps that time only to rounding.
        last = int(np.flatnonzero(throttles)[-1])
        cutoff, throttles = float(nodes[last, TIME]), throttles[: last + 1]
    nodes = None if nodes is None else nodes[nodes[:, TIME] < cutoff]
    problem = powered_problem(replace(whole.problem, terminal=whole.terminal))
    nodes = nodes if nodes is not None and len(nodes) else None
    part = replace(
        whole, problem=problem, duration=cutoff, nodes=nodes, throttles=throttles, held=False
    )
    longitude = float(part.propagated(record=False).end[LONGITUDE])
    return replace(part, final_longitude=longitude)


def with_last_coast(part: Trajectory, problem: Problem) -> Trajectory:
    """Return the whole transfer of `problem`, in MEOE, given its powered part."""
    part = part.converted("meoe")
    whole = replace(part, problem=problem, duration=part.duration + problem.last_coast, held=False)
    return replace(whole, final_longitude=float(whole.propagated(record=False).end[LONGITUDE]))
