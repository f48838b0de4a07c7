"""Predict the dispersions at arrival, by linear covariance where that holds.

An error before the terminal law leaves no miss to first order, so the noise is summed over that
law's cycles only. Each of the engine's four biases acts on the whole transfer, and its square
matters too, so the response to it comes from flights without noise at Gauss-Hermite points.
Where the law is not linear in the errors, a small, even sample of flights stands in for all that.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from lowthrust_nog._core.dynamics.model import Array, hamiltonian_field
from lowthrust_nog._core.geometry.coordinates import cartesian_jet, to_cartesian
from lowthrust_nog._core.layout import MASS, SUNLIT, SWITCHING, SWITCHING_RATE
from lowthrust_nog._field.piece import Piece
from lowthrust_nog._guidance.frames import damping_at
from lowthrust_nog._guidance.layout import DUTY, LIMITS, SYSTEM, TARGET
from lowthrust_nog._guidance.miss import nearest_goal
from lowthrust_nog._guidance.plan import Plan
from lowthrust_nog._guidance.response import Response, terminal_pieces
from lowthrust_nog._simulator import loop
from lowthrust_nog._simulator.records import DRAWS, STATUS
from lowthrust_nog._simulator.sample import even_sample
from lowthrust_nog._simulator.simulation import Scenario, simulate

_HERMITE = math.sqrt(3.0)  # Three points are exact for the mean square of a parabola.
_MOST_CYCLES = 200  # If a piece has more cycles, each one that is sampled stands for several.
_FLIGHTS = 64  # With a sample of this size, the root mean square errs by about a tenth.
_STREAM = 1  # This sets the sample's seeds apart from those of any campaign.
_ERRORS = 7  # The errors are the miss in position and velocity, and the extra propellant.


class Dispersions(NamedTuple):
    """The root mean square errors about the plan, which are infinite if a likely flight fails."""

    position: float
    velocity: float
    propellant: float


def dispersions(plan: Plan, scenario: Scenario, mode: str) -> Dispersions:
    """Predict the dispersions of a scenario, by covariance or else from a sample of flights."""
    method = (
        _mean_squares_by_covariance if _is_linear(plan, scenario, mode) else _mean_squares_by_sample
    )
    squares = np.nan_to_num(method(plan, scenario, mode), nan=math.inf, posinf=math.inf)
    return Dispersions(*np.sqrt(np.add.reduceat(squares, [0, 3, MASS])).tolist())


def _is_linear(plan: Plan, scenario: Scenario, mode: str) -> bool:
    """Tell whether the law responds to the random errors through its gains alone.

    A reserve's throttle and the adaptive law's filter respond to the noise too, and a law for least
    time homes on whatever miss is left. Limits on the engine stop a correction that goes one way.
    Among three bodies, the squares of the errors grow too fast along an unstable path.
    """
    is_noisy = scenario.noise.any()
    if plan.table[TARGET] or plan.table[LIMITS] or plan.table[SYSTEM]:
        return not (is_noisy or scenario.bias.any() or scenario.spread.any())
    return not (is_noisy and (mode == "adaptive" or plan.table[DUTY] < 1.0))


def _mean_squares_by_sample(plan: Plan, scenario: Scenario, mode: str) -> Array:
    """Return the mean square of each error, over flights that are the same at every call."""
    sample = enumerate(even_sample(_FLIGHTS, 11))
    errors = [_flight_errors(plan, scenario, mode, sigmas, [i, _STREAM]) for i, sigmas in sample]
    return np.asarray(np.mean(np.square(errors), axis=0))


def _mean_squares_by_covariance(plan: Plan, scenario: Scenario, mode: str) -> Array:
    """Return the mean square of each error, from the gains and a few flights without noise."""
    # Pointing noise takes its mean square from the thrust, and burns the propellant all the same.
    loss, nominal = float(scenario.noise[DRAWS.pointing] ** 2), plan.trajectory
    quiet = scenario._replace(
        noise=np.zeros(DRAWS.size), thrust_offset=scenario.thrust_offset - loss
    )
    centre = _flight_errors(plan, quiet, mode, np.zeros(11))
    mean, variance = (
        centre + loss * (1 - nominal.final_mass) * np.eye(_ERRORS)[MASS],
        np.zeros(_ERRORS),
    )

    def response(axis: Array) -> tuple[Array, Array]:
        """Return the linear and the quadratic term, for one sigma along an axis of the draws."""
        more, less = (
            _flight_errors(plan, quiet, mode, sign * _HERMITE * axis) for sign in (1.0, -1.0)
        )
        return (more - less) / (2 * _HERMITE), (more + less - 2 * centre) / (2 * _HERMITE**2)

    for slope, bend in map(response, np.eye(11)[7:][scenario.bias > 0.0]):
        mean, variance = mean + bend, variance + slope**2 + 2 * bend**2
    if plan.table[SYSTEM]:  # It comes here only if it has no random errors.
        return np.asarray(mean**2)
    # A dispersion's square acts mostly through the period, whose error grows with every turn.
    state = to_cartesian(nominal.start)
    by_energy = (
        np.append(state[:3] / np.linalg.norm(state[:3]) ** 3, [*state[3:6], 0.0]) @ scenario.spread
    )
    if by_energy.any():
        bend = response(np.append(by_energy / np.linalg.norm(by_energy), np.zeros(4)))[1]
        mean, variance = mean + bend, variance + 2 * bend**2
    if nominal.duration > 0.0:
        variance += sum(np.sum(root**2, axis=1) for root in _covariance_roots(plan, scenario))
    return np.asarray(mean**2 + variance)


def _flight_errors(
    plan: Plan, scenario: Scenario, mode: str, sigmas: Array, seed: Any = 0
) -> Array:
    """Fly once with these initial draws, and return the seven errors; they are NaN if it fails."""
    outcome, nominal = simulate(plan, scenario, mode, seed, False, sigmas), plan.whole
    if outcome.ending != loop.ARRIVED:
        return np.full(_ERRORS, math.nan)
    (first, last), end = outcome.history[[0, -1]], nominal.propagation.end[:7]
    goal = nearest_goal(nominal, last, last[STATUS.now])
    extra = (first[MASS] - last[MASS]) - (nominal.start[MASS] - end[MASS])
    return np.append(last[:6] - goal, extra)


def _covariance_roots(plan: Plan, scenario: Scenario) -> Iterator[Array]:
    """Yield matrices whose columns are the effects of independent errors, each of one sigma."""
    law, nominal, flow = plan.handover, plan.trajectory, plan.trajectory.model.parameters.flow
    pieces, spread = terminal_pieces(law), _to_elements(nominal.start[None])[0] @ scenario.spread
    first = Response.of(law, pieces[0], np.array([max(law.time, pieces[0].earliest)]))
    # The costate is the gradient of the time that is still to be burned.
    yield _effects(propellant=-flow * nominal.start[7:14] @ spread)
    if law.time <= 0.0:
        yield _effects(first.miss[0] @ spread)
    if not scenario.cycle:
        return
    yield _effects(propellant=np.array([_propellant_sigma_from_noise(plan, scenario)]))
    if law.time > 0.0:  # The measurement that is frozen has an error too.
        yield _effects(first.miss[0] @ _navigation_root(first, scenario)[0])
    for piece, following in zip(pieces, [*pieces[1:], None], strict=True):
        if piece.burning:
            yield from _cycle_noise_effects(plan, piece, scenario)
        if following is not None and following.burning != piece.burning:
            yield _switching_noise_effects(plan, piece, following, scenario)


def _cycle_noise_effects(plan: Plan, piece: Piece, scenario: Scenario) -> Iterator[Array]:
    """Yield the effects on the miss of each cycle's navigation and thrust noise, on a burn."""
    law, cycle = plan.handover, scenario.cycle
    begins, ends = max(piece.earliest, law.time), piece.latest
    calls = np.arange(math.floor(begins / cycle), math.ceil(ends / cycle) + 1)
    stride = math.ceil(len(calls) / _MOST_CYCLES)
    edges = np.clip(np.append(calls[:-1:stride], calls[-1]) * cycle, begins, ends)
    lengths = np.diff(edges)[:, None, None] / math.sqrt(stride)
    seen, acting = (
        Response.of(law, piece, times) for times in (edges[:-1], (edges[:-1] + edges[1:]) / 2)
    )
    along = seen.directions[..., None]
    across = np.eye(3) - along @ along.transpose(0, 2, 1)
    turns = seen.push.transpose(0, 2, 1) @ seen.gain @ _navigation_root(seen, scenario)
    turns = seen.turning @ turns
    noise = scenario.noise[DRAWS.thrust] * along, scenario.noise[DRAWS.pointing] * across
    effects = lengths * acting.miss @ acting.push @ np.concatenate([turns, *noise], axis=2)
    yield _effects(effects.transpose(1, 0, 2).reshape(6, -1))


def _switching_noise_effects(
    plan: Plan, piece: Piece, following: Piece, scenario: Scenario
) -> Array:
    """Return the effects of the navigation error that moves the switching after `piece`."""
    law, time, signals = plan.handover, np.array([piece.latest]), piece.model.signals(piece.point)
    before, after = Response.of(law, piece, time), Response.of(law, following, time)
    change = (signals[:7] + signals[7:14] @ before.gain[0]) @ _navigation_root(before, scenario)[0]
    stiffness = signals[SWITCHING_RATE] * (1.0 + damping_at(piece, law.phasing, law.damping))
    burned = -change / stiffness * signals[SUNLIT] * (1.0 if piece.burning else -1.0)
    is_last = following.burning and following is terminal_pieces(law)[-1]
    miss = np.outer(after.miss[0] @ hamiltonian_field(signals)[:7], burned)
    return _effects(miss, is_last * piece.model.parameters.flow * burned)


def _propellant_sigma_from_noise(plan: Plan, scenario: Scenario) -> float:
    """Return the sigma of the propellant that the thrust's noise causes.

    Later switchings make up for that noise at the rate H1, except on a last burn of fixed end.
    """
    nominal = plan.trajectory
    times = nominal.natural_times(2)
    middles = (times[:-1] + times[1:]) / 2
    signals, arcs = nominal.model.signals(nominal.propagation.at(middles)), nominal.arc_at(middles)
    is_final = (arcs == len(nominal.burning) - 1) & (not nominal.problem.has_free_duration)
    coefficient = signals[:, SWITCHING] - nominal.problem.is_least_time
    rates = nominal.burning[arcs] * signals[:, SUNLIT] * np.where(is_final, 1.0, coefficient)
    size = nominal.model.parameters.flow * scenario.noise[DRAWS.thrust]
    return float(size * np.sqrt(scenario.cycle * rates**2 @ np.diff(times)))


def _navigation_root(response: Response, scenario: Scenario) -> Array:
    """Return a root of the navigation error's covariance in MEOE, at each point of a response."""
    return np.asarray(_to_elements(response.points) * scenario.noise[:7])


def _to_elements(points: Array) -> Array:
    """Return the Jacobian of the MEOE state by the Cartesian one, at each point."""
    return np.linalg.inv([cartesian_jet(y[:7]).gradient for y in points])


def _effects(miss: Array | None = None, propellant: Array | None = None) -> Array:
    """Stack effects on the miss and on the propellant as seven rows; one not given is zero."""
    given = miss if propellant is None else propellant
    assert given is not None
    effects = np.zeros((_ERRORS, given.shape[-1]))
    effects[:6], effects[MASS] = (0.0 if each is None else each for each in (miss, propellant))
    return effects
