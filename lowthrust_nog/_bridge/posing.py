"""Convert a mission to the scaled `Problem` that the numerical layers take."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lowthrust_nog._bridge.burn_limits import burn_limits_of
from lowthrust_nog._bridge.coasts import time_with_coasts, with_forced_coasts
from lowthrust_nog._bridge.conditions import InMissionAxes, Named, conditions, flipped, split_plane
from lowthrust_nog._bridge.custom import CustomCondition
from lowthrust_nog._bridge.end_bounds import scaled_end_bounds
from lowthrust_nog._bridge.perturbing import forces_of, needs_sun
from lowthrust_nog._bridge.restrictions import band_of, floor_of, power_of, shade_of
from lowthrust_nog._bridge.scales import Scales
from lowthrust_nog._core.boundary.encounter import Encounter, MovingEncounter
from lowthrust_nog._core.boundary.mean_elements import OnMeanElements
from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.boundary.terminal import (
    Coaster,
    Condition,
    Linear,
    Terminal,
    pinned,
    substitute,
)
from lowthrust_nog._core.dynamics.model import Array, Model, Parameters
from lowthrust_nog._core.dynamics.restrictions import LEAST_SUNLIT
from lowthrust_nog._core.geometry import planes
from lowthrust_nog._core.geometry.coordinates import to_cartesian, to_meoe
from lowthrust_nog._core.layout import LONGITUDE
from lowthrust_nog._inputs.ends.elements import plain
from lowthrust_nog._inputs.ends.forms import with_radii
from lowthrust_nog._inputs.ends.oblateness import FLIP, STEEPEST
from lowthrust_nog._inputs.mission.statement import Statement
from lowthrust_nog._inputs.mission.transfer import MAX_REVOLUTIONS
from lowthrust_nog._inputs.sky import kepler
from lowthrust_nog._inputs.values.polynomials import extremes
from lowthrust_nog.errors import InputError

_STEEPEST_ALLOWED = math.radians(179)
_UPSIDE_DOWN = math.pi - 1e-7  # An inclination above this is 180°, but for rounding.
# A trial ends at a longitude, however late, so it may last this many times the duration.
_OVERSHOOT = 3.0
_LENGTHS = {"a", "p", "periapsis_radius", "apoapsis_radius"}
_FRAME_FREE = {*_LENGTHS, "inverse_a", "ecc", "nu"}  # These elements do not depend on the axes.


class Posing(NamedTuple):
    """A scaled problem, with the scales that convert its results back."""

    scales: Scales
    problem: Problem


def pose(mission: Statement) -> Posing:
    """Choose the units and the axes, and state the mission's model, start and target in them."""
    if mission.system is not None:
        raise InputError("this is not available for a mission in a system: use Mission.solve")
    mu, target, mass = mission.body.mu.value, mission.target, mission.spacecraft.mass
    orbit = kepler.classical_from_vectors(mu, mission.r0.value, mission.v0.value)
    named = with_radii(plain(target.elements), mission.body)
    if target.r is not None and target.v is not None:
        named = kepler.classical_from_vectors(mu, target.r.value, target.v.value)._asdict()
    length = abs(_semi_major_axis(named) or orbit.a)
    if "c3" in named:
        named["inverse_a"] = -named.pop("c3") * length / mu
    plane, named = split_plane({k: x / length if k in _LENGTHS else x for k, x in named.items()})
    typed = plain(mission.initial.elements)
    start_axes = planes.plane_axes(orbit.inc, typed.get("raan", orbit.raan))
    target_axes = None if plane is None else planes.plane_axes(*plane)
    target_inc = named.get("inc", orbit.inc) if plane is None else plane[0]
    rotation = _regular_axes(mission, (orbit.inc, target_inc), start_axes, target_axes)
    scales = Scales(length, math.sqrt(length**3 / mu), mass.value, rotation)

    shifts = planes.longitude_shifts(
        start_axes, start_axes if target_axes is None else target_axes, rotation
    )
    start = to_meoe(
        scales._state(mission.r0, mission.v0, mass),
        mission.initial_longitude.value + shifts[0],
    )
    duration = None if mission._longest is None else mission._longest.value / scales._s
    engine = engine_parameters(mission, scales)
    period = math.tau * max(1.0, orbit.a / length) ** 1.5
    span = _reachable_times(duration, engine.flow * _least_flow_share(mission), period)
    if duration is None:
        span = span[0], time_with_coasts(mission, scales, span[1])
    forces, power = forces_of(mission, scales, span), power_of(mission, scales)
    band = band_of(mission, scales)
    model = Model("meoe", forces, engine, shade=shade_of(mission), power=power, band=band)
    if target.moving:
        # A slot stays where it is over the ground, whatever would move a satellite out of it.
        moving = Model("meoe", None, engine) if mission._is_slot else model.of_gravity()
        chased = Coaster(moving, to_meoe(scales._state(target.r, target.v, mass)))
        terminal = _rendezvous_terminal(chased, duration)
        if target.v_infinity is not None and duration is not None:
            state = to_cartesian(np.append(chased.at(duration)[0], 1.0))[:6]
            terminal = Terminal((Encounter(state, _arrival_speed(mission, scales)),))
    elif target.constraints:
        is_upside_down = orbit.inc > _UPSIDE_DOWN
        terminal = Terminal(
            (CustomCondition(target.constraints, scales, -shifts[0], is_upside_down),)
        )
    elif target_axes is None:
        terminal = Terminal(tuple(_conditions_in_free_plane(named, rotation, shifts[0])))
    else:
        terminal = Terminal(
            tuple(_conditions_in_fixed_plane(named, rotation @ target_axes[2], shifts[1]))
        )
    if target.mean_elements and model.oblateness:
        terminal = Terminal((OnMeanElements(terminal.conditions, model.oblateness),))

    window = (-math.inf, math.inf)
    if mission.revolutions is not None and "true_longitude" not in named:
        first = start[LONGITUDE] + math.tau * mission.revolutions
        window = (first, first + math.tau)
    plane_is_settled = plane is not None or (bool(named) and named.keys() <= _FRAME_FREE)
    surface = 0.0 if mission.body.radius is None else mission.body.radius.value / length
    isotropic = plane_is_settled and model.is_keplerian
    stated = model, start, mission.objective, duration, terminal
    problem = Problem(*stated, window, isotropic, surface, floor_of(mission, scales))
    problem = replace(problem, is_energy=True) if "c3" in target.elements else problem
    problem = (
        replace(problem, burn_limits=burn_limits_of(mission, scales))
        if mission.operations
        else problem
    )
    problem = _with_end_bounds(mission, scales, problem) if mission._is_free else problem
    return Posing(scales, with_forced_coasts(mission, scales, problem, span[1]))


def _with_end_bounds(mission: Statement, scales: Scales, problem: Problem) -> Problem:
    """Attach the bounds of the free ends to a problem.

    If a solve has already found the best arrival time inside its bounds, the duration becomes an
    unknown of the problem, and a body to be met becomes a moving target.
    """
    free = scaled_end_bounds(mission, scales, problem.model, problem.start, problem.terminal)
    problem = replace(problem, free_ends=free)
    if mission._choice is None or not mission._choice.is_arrival_free:
        return problem
    if free.destination is None:
        return replace(problem, duration=None)
    moving = MovingEncounter((), track=free.destination, speed=_arrival_speed(mission, scales))
    return replace(problem, duration=None, terminal=moving)


def _arrival_speed(mission: Statement, scales: Scales) -> float | None:
    """Return the scaled speed that the arrival must have relative to the body that is met.

    It is zero for a rendezvous, the limit for a flyby that has reached its limit, and else None.
    """
    if (limit := mission.target.v_infinity) is None:
        return 0.0
    is_bound = mission._choice is not None and mission._choice.is_speed_bound
    return limit.value * scales._s / scales._km if is_bound else None


def _semi_major_axis(named: Named) -> float | None:
    """Return the semi-major axis that the named elements give, or None if they leave it free."""
    if named.keys() >= {"p", "ex", "ey"}:
        return named["p"] / (1 - named["ex"] ** 2 - named["ey"] ** 2)
    return named.get("a")


def _regular_axes(
    mission: Statement, inclinations: tuple[float, float], start: Array, target: Array | None
) -> Array:
    """Choose a rotation to axes in which neither orbit is near the MEOE's pole at inc = 180°."""
    steepest, steepest_flipped = max(inclinations), math.pi - min(inclinations)
    if steepest <= STEEPEST:
        return np.eye(3)
    has_axes = mission.perturbations or needs_sun(mission)
    if steepest_flipped > STEEPEST and target is not None and not has_axes:
        position = mission.r0.value / np.linalg.norm(mission.r0.value)
        return planes.midway_frame(start[2], target[2], position)
    if min(steepest, steepest_flipped) > _STEEPEST_ALLOWED:
        first, last = np.degrees(inclinations)
        raise InputError(
            f"inc goes from {first:.6g} to {last:.6g} deg, and a full reversal needs a fixed "
            "target plane, and no perturbations or eclipses: give raan and drop those, or split "
            "the transfer"
        )
    return np.eye(3) if steepest <= steepest_flipped else FLIP


def engine_parameters(mission: Statement, scales: Scales) -> Parameters:
    """Scale the thrust and the mass flow at the duty cycle, and set the running cost's weight."""
    craft, speed = mission.spacecraft, scales._km / scales._s
    thrust = craft._duty * craft.thrust.value / 1000 / craft.mass.value * scales._s / speed
    flow = thrust * speed / craft.exhaust_velocity.value
    return Parameters(thrust, flow, cost_weight=float(mission.objective == "fuel"))


def _least_flow_share(mission: Statement) -> float:
    """Return the least share of the full mass flow that shadow or a weak array leaves a burn."""
    share, engine = LEAST_SUNLIT if mission.eclipses else 1.0, mission.spacecraft.engine
    if engine is None or mission.spacecraft.array is None:
        return share
    least, most = extremes(engine.flow_polynomial_mg_s, *engine._range_kw)
    return share * least[0] / most[0]


def _reachable_times(duration: float | None, flow: float, period: float) -> tuple[float, float]:
    """Return the range of times that trial propagations and continued arcs may reach."""
    # This bounds a least time: by then the mass or the revolutions run out.
    longest = min(1 / flow, MAX_REVOLUTIONS * period)
    return -period, (longest if duration is None else _OVERSHOOT * duration) + period


def _rendezvous_terminal(chased: Coaster, duration: float | None) -> Terminal:
    """Build the conditions to match a coasting body's six elements, at a fixed or a free time."""
    if duration is None:
        return Terminal((Linear(np.eye(7)[:6], np.zeros(6), periodic=True),), chased)
    return Terminal((Linear(np.eye(7)[:6], chased.at(duration)[0], periodic=True),))


def _conditions_in_fixed_plane(named: Named, normal: Array, shift: float) -> list[Condition]:
    """Build the conditions for a target in the plane that has this `normal` in the solver's axes.

    Within one plane, the change of axes only moves the zero of longitude, by `shift`.
    """
    back = planes.longitude_turn(-shift), -shift * np.eye(7)[LONGITUDE]
    in_plane = [substitute(condition, *back) for condition in conditions(named)]
    return [pinned([3, 4], planes.tilt_vector(normal)), *in_plane]


def _conditions_in_free_plane(named: Named, rotation: Array, shift: float) -> list[Condition]:
    """Build the conditions for a target whose plane is not fixed, in the solver's rotated axes."""
    restated = named if np.array_equal(rotation, np.eye(3)) else flipped(named)
    if restated is not None:
        return conditions(restated)
    return [InMissionAxes(condition, rotation, -shift) for condition in conditions(named)]
