"""Round the onboard table's gains to single precision, and measure the error of that table."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.layout import NARROW, TIME
from lowthrust_nog._core.three_body.trajectory import SystemTrajectory
from lowthrust_nog._guidance import layout
from lowthrust_nog._guidance.pilot import Pilot, Rules
from lowthrust_nog._guidance.plan import Plan
from lowthrust_nog._guidance.system_phasing import local_scales
from lowthrust_nog._simulator.records import STATUS


def records(table: Array) -> tuple[Array, Array]:
    """Return views of the arcs' records and of the segments' records, as rows."""
    first = layout.HEADER + layout.ARC * int(table[layout.ARC_COUNT])
    arcs = table[layout.HEADER : first].reshape(-1, layout.ARC)
    stop = int(arcs[-1, layout.LAST]) + layout.SEGMENT
    return arcs, table[first:stop].reshape(-1, layout.SEGMENT)


def coefficients(table: Array) -> Iterator[Array]:
    """Yield a view of each segment's Chebyshev series, with a row for each term."""
    shapes = records(table)[1][:, [layout.OFFSET, layout.TERMS, layout.WIDTH]].astype(int)
    for offset, terms, width in shapes:
        yield table[offset : offset + terms * width].reshape(terms, width)


def with_single_gains(plan: Plan) -> Plan:
    """Return a copy of the plan whose gains are rounded to single precision."""
    table = plan.table.copy()
    for series in coefficients(table):
        series[:, layout.GAINS :] = series[:, layout.GAINS :].astype(np.float32)
    return replace(plan, table=table)


def commands(plan: Plan, rules: Rules, history: Array, holds: Array) -> Array:
    """Replay a flight's history through a fresh pilot, and return its command at each state."""
    pilot = Pilot(plan, rules)
    rows = zip(history, holds, strict=True)
    return np.array([pilot.command(row[STATUS.now], row[:7].copy(), hold) for row, hold in rows])


def table_errors(plan: Plan, reference: Plan, rules: Rules, history: Array) -> tuple[float, float]:
    """Compare the commands of `plan` and of `reference` along a flight.

    Returns the largest angle between their thrusts, and the largest move of a switching in radians
    of the orbit.
    """
    switches = np.append(False, np.diff(history[:, STATUS.firing] > 0.0))
    # At the very instant of a switching, either throttle is right.
    states, ends = history[~switches], np.append(history[1:, STATUS.now], math.inf)[~switches]
    found, wanted = (
        commands(each, rules, states, np.zeros(len(states))) for each in (plan, reference)
    )
    alike = (found[:, layout.THROTTLE] > 0.0) == (wanted[:, layout.THROTTLE] > 0.0)
    burning, aim = (
        alike & (wanted[:, layout.THROTTLE] > 0.0),
        slice(layout.DIRECTION, layout.NEXT_SWITCH),
    )
    turns = np.linalg.norm(found[burning, aim] - wanted[burning, aim], axis=1)

    times = np.array([found[:, layout.NEXT_SWITCH], wanted[:, layout.NEXT_SWITCH]])
    imminent = alike & (times.min(axis=0) < 2 * ends - states[:, STATUS.now])
    moves = np.abs(times[0, imminent] - times[1, imminent]) * _angular_rates(plan, states[imminent])
    return float(turns.max(initial=0.0)), float(moves.max(initial=0.0))


def _angular_rates(plan: Plan, rows: Array) -> Array:
    """Return the radians per unit of time at rows of a flight's history."""
    if isinstance(path := plan.trajectory, SystemTrajectory):
        points = np.zeros((len(rows), NARROW))
        points[:, :3], points[:, TIME] = rows[:, :3], rows[:, STATUS.now]
        return 1.0 / local_scales(path.system, points)[1]
    r, v = rows[:, :3], rows[:, 3:6]
    return np.asarray(np.linalg.norm(np.cross(r, v), axis=1) / np.einsum("ni,ni->n", r, r))
