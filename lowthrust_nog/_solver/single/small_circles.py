"""Targets with a small eccentricity or inclination whose direction is free.

Such a target is a circle in a pair of elements. Its curvature is so great that every path has to
creep round it. So the search aims at its centre, and then steps out on the cheapest side.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from lowthrust_nog._core.boundary.terminal import Terminal, pinned
from lowthrust_nog._core.layout import LONGITUDE
from lowthrust_nog._solver.single.candidates import Candidates
from lowthrust_nog._solver.single.corrector import newton
from lowthrust_nog._solver.single.exact import settled
from lowthrust_nog._solver.single.retargeting import PAIRS, displace
from lowthrust_nog._solver.single.shooting import Shot
from lowthrust_nog._solver.tolerances import NOTABLY, TINY
from lowthrust_nog.errors import TimeBudgetError

_SMALL = 0.05  # of the manoeuvre: the step out then changes the burns but little
_ON_THE_CIRCLE = 1e-7  # a residual far under the radius of any circle that matters
_MOST_STEPPED_OUT = 3  # of the cheapest at the centre, whose order the step hardly changes

Rounds = Callable[[Candidates], Iterator[None]]
_ROUNDING = 1e-9  # of a condition's gradient, that may lie outside its pair


def by_way_of_centres(rounds: Rounds, candidates: Candidates) -> Iterator[None]:
    """The rounds of a search: first for the centres, if the target has small circles."""
    pairs, terminal = _centred(candidates)
    if pairs:
        inner = candidates.like(replace(candidates.problem, terminal=terminal))
        inner.smooth = candidates.smooth
        try:
            for _ in rounds(inner):
                if not inner.found:
                    yield
                elif not inner.may_be_beaten:
                    break
        except TimeBudgetError:
            with candidates.monitor.overtime():
                _step_out(inner, pairs, candidates)
            raise
        _step_out(inner, pairs, candidates)
        yield
    yield from rounds(candidates)


def _step_out(inner: Candidates, pairs: list[slice], candidates: Candidates) -> None:
    scale = None  # of the costs, from the centre to the circle
    for shot in sorted(inner.found, key=lambda shot: shot.cost)[:_MOST_STEPPED_OUT]:
        if scale is None or shot.cost < inner.best.cost * (1 + NOTABLY):
            stepped = candidates.attempt(partial(_stepped_out, shot, pairs, candidates))
            if stepped is None:
                inner.given_up.append(shot.cost)
            else:
                scale = scale or stepped.cost / shot.cost
    candidates.take_over(inner, scale or 1.0)


def _centred(candidates: Candidates) -> tuple[list[slice], Terminal]:
    """The pairs that have a small circle, and the target with their centres in its place."""
    problem = candidates.problem
    if problem.terminal.is_linear:
        return [], problem.terminal
    terminal, aim = problem.terminal, candidates.aim(problem.start[LONGITUDE], 0.0)
    jet, _ = terminal.jet(aim, 0.0)
    sizes, size = np.abs(jet.gradient), candidates.size
    pairs, kept = [], np.ones(len(sizes), dtype=bool)
    for pair in PAIRS:
        own = sizes[:, pair].sum(axis=1) > (1 - _ROUNDING) * sizes.sum(axis=1)
        is_circle = np.count_nonzero(own) == 1 and jet.hessian[own].any()
        if is_circle and math.hypot(*aim[pair]) < _SMALL * size:
            pairs.append(pair)
            kept &= ~own
    centres = [pinned([pair.start, pair.start + 1], [0.0, 0.0]) for pair in pairs]
    rest = terminal.keeping(kept).conditions if kept.any() else ()
    return pairs, Terminal((*centres, *rest), terminal.chased)


def _stepped_out(shot: Shot, pairs: list[slice], candidates: Candidates) -> Shot:
    shot.shooting.monitor.begin("from the centre")
    aim, move = candidates.aim(shot.longitude, 0.0), np.zeros(7)
    for pair in pairs:
        costate = shot.end[7:14][pair]
        move[pair] = -math.hypot(*aim[pair]) * costate / (math.hypot(*costate) + TINY)
    # Newton's method on the circle itself converges only from well within its radius.
    shot = displace(shot, shot.shooting.terminal.moved(move), move)
    shot = newton(shot.shooting, shot.u, _ON_THE_CIRCLE)
    return settled(
        shot.restated(terminal=candidates.problem.terminal, before_placing=None), candidates.window
    )
