"""Bring a state that is given for another date to the departure, under the planned gravity."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from lowthrust_nog._forces.interface import Situation
from lowthrust_nog._forces.layout import PIECES, PLACE, PLACES, TERMS
from lowthrust_nog._inputs.forces.force import Force
from lowthrust_nog._inputs.forces.perturbations import Listed, built_in_among
from lowthrust_nog._inputs.sky import kepler
from lowthrust_nog._inputs.sky.ephemeris import Ephemeris
from lowthrust_nog.errors import InputError

MOST_REVOLUTIONS = 1000  # two months in a low orbit, over which a plan's forces no longer tell
_TOLERANCE = 1e-12


@lru_cache(maxsize=32)
def drifted(
    name: str,
    forces: Listed,
    sky: Ephemeris,
    state: tuple[float, ...],
    seconds: float,
    most_turns: int = MOST_REVOLUTIONS,
) -> kepler.Vectors:
    """Coast (r, v), given `seconds` before the epoch of `sky` and in its plane, to that epoch."""
    mu, r, v = sky.body.mu.value, np.array(state[:3]), np.array(state[3:])
    if abs(seconds) < 1e-3:
        return kepler.coast(mu, r, v, seconds)
    turns = abs(seconds) / kepler.period(mu, kepler.classical_from_vectors(mu, r, v).a)
    if turns > most_turns:
        raise InputError(
            f"{name} is given for a date {turns:.6g} revolutions from the departure, above the "
            f"limit of {most_turns} under perturbations: give a state of a nearer date"
        )
    from scipy.integrate import solve_ivp

    acceleration = _gravity(forces, sky, sorted((-seconds, 0.0)))
    sizes = np.repeat([np.linalg.norm(r), np.linalg.norm(v)], 3)
    coast = solve_ivp(
        lambda t, y: [*y[3:], *acceleration(t, y[:3])], (-seconds, 0.0), state, "DOP853",
        rtol=_TOLERANCE, atol=_TOLERANCE * sizes,
    )  # fmt: skip
    if not coast.success:
        raise InputError(f"{name} cannot be brought to the departure: check its orbit")
    return coast.y[:3, -1], coast.y[3:, -1]


def _gravity(forces: Listed, sky: Ephemeris, span: list[float]) -> Callable[..., Any]:
    import sympy

    symbols, body = Force.symbols(), sky.body
    r = sympy.Matrix(symbols[:3])
    places = {name: sympy.Matrix(sympy.symbols(f"{name}:3")) for name in sorted(sky.places)}
    total = -body.mu.value * r / r.dot(r) ** 1.5
    for own in (force for force in forces if isinstance(force, Force)):
        total += sympy.Matrix(own._acceleration)
    for force in built_in_among(forces):
        constants = (getattr(body, each.key) for each in force.constants)
        plain = (float(getattr(each, "value", each)) for each in constants)
        total += force.acceleration(Situation(r, None, None, None, places), *plain)
    arguments = sympy.flatten([symbols.t, r, *places.values()])
    function = sympy.lambdify(arguments, list(total), "math", cse=True)
    if not places:
        return lambda t, position: function(t, *position.tolist())
    table = sky(*span)
    columns = [PLACE[name] - PLACES + axis for name in places for axis in range(3)]
    first, length, series = table[0], table[1], table[PIECES:].reshape(-1, TERMS, 8)[..., columns]

    def acceleration(t: float, position: np.ndarray) -> Any:
        index, share = divmod((t - first) / length, 1.0)
        where = chebyshev.chebval(2 * share - 1, series[int(index)])
        return function(t, *position.tolist(), *where)

    return acceleration
