"""A periodic orbit of a system: the member of a family, or the orbit through a given state."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cached_property, lru_cache
from typing import Any

import astropy.units as u
import numpy as np

from lowthrust_nog._inputs.ends.system_keys import NRHO, keys_to_record
from lowthrust_nog._inputs.system.families import Member, family
from lowthrust_nog._inputs.system.motion import Primaries
from lowthrust_nog._inputs.values.checks import shown
from lowthrust_nog._inputs.values.frozen import Frozen, Record, listing
from lowthrust_nog.errors import InputError

_SYNODIC_MONTH = 29.530589 * 86400  # The 9:2 NRHO makes nine turns in two of these, in seconds.
# A typed state and period may be corrected by this share of their scales, to make the orbit close.
# That allows for five decimals about the Moon.
_MOST_CORRECTION = 1e-4
_MOST_CORRECTIONS = 6
_CLOSED = 1e-12  # A smaller correction is only the integrator's error.
_LONGEST_PERIOD = 100.0  # In the system's unit, this is sixteen turns of the primaries.
# The orbits of a family, and the points of an orbit, give the equations singular values near zero.
_SINGULAR = 1e-7


class PeriodicOrbit(Frozen):
    """A periodic orbit, as `System.periodic_orbit` gives it. It may be either end of a `Mission`.

    Attributes:
        period: In s.
        jacobi: The Jacobi constant, x² + y² + 2 (1 − μ) / r₁ + 2 μ / r₂ − v², in the system's
            units.
        stability: (λ + 1 / λ) / 2, where λ is the largest modulus among the eigenvalues of the
            monodromy matrix. It is 1 for a stable orbit.

    Example:
        >>> from lowthrust_nog import System
        >>> orbit = System("Earth-Moon").periodic_orbit(family="9:2 NRHO")
        >>> print(f"{orbit.period.to(u.d):.4f}", orbit.at(0).round(4))
        6.5624 d [ 1.022   0.     -0.1821  0.     -0.1033  0.    ]
    """

    period: u.Quantity
    jacobi: float
    _primaries: Primaries
    _keys: dict[str, Any]  # These are the keys by which an end names it.
    _state: tuple[float, ...]  # This is at phase zero.
    _period: float  # This is in the system's unit.
    _system: Any

    def __init__(self) -> None:
        raise TypeError("a PeriodicOrbit is made by System.periodic_orbit()")

    @classmethod
    def _of(cls, system: Any, keys: Mapping[str, Any]) -> PeriodicOrbit:
        """Find the orbit that an end's checked keys name in a `System`."""
        primaries, unit, period = system._primaries, system.time_unit.value, keys.get("period")
        period = float(period.value / unit) if isinstance(period, u.Quantity) else period
        if "rotating" in keys:
            state, period = _closed(primaries, tuple(keys["rotating"]), period, unit)
        elif keys["family"] != NRHO:
            picks = keys.get("point"), keys.get("branch"), period, keys.get("jacobi")
            state, period = _member(primaries, keys["family"], *picks, unit)
        elif system.name == "Earth-Moon":
            picks = "L2", keys.get("branch", "south"), 2 / 9 * _SYNODIC_MONTH / unit, None
            state, period = _member(primaries, "halo", *picks, unit)
        else:
            raise InputError(f"the {NRHO} is an orbit of the system 'Earth-Moon': give a 'halo'")
        orbit = cls.__new__(cls)
        orbit._set(period=period * unit * u.s, jacobi=primaries.jacobi(np.array(state)))
        orbit._set(_primaries=primaries, _state=state, _period=period, _system=system)
        orbit._set(_keys={key: x for key, x in keys.items() if key != "phase"})
        return orbit

    @property
    def stability(self) -> float:
        largest = np.abs(np.linalg.eigvals(self._lap.y[6:, -1].reshape(6, 6))).max()
        return float(largest + 1 / largest) / 2

    def at(self, phase: Any) -> np.ndarray:
        """The six numbers of `rotating`, at this share of the period or at an array of shares."""
        try:
            shares = np.asarray(u.Quantity(phase, u.one).value, dtype=float)
        except (TypeError, ValueError):
            shares = np.array(math.nan)
        if not np.isfinite(shares).all():
            raise InputError(f"phase = {shown(phase)} is not a share of the period: give 0 to 1")
        states = [self._lap.sol(time)[:6] for time in shares.ravel() % 1.0 * self._period]
        return np.reshape(states, (*shares.shape, 6))

    @cached_property
    def _lap(self) -> Any:
        return _lap(self._primaries, self._state, self._period)

    def __getstate__(self) -> dict[str, Any]:
        return {key: x for key, x in vars(self).items() if key != "_lap"}

    def _to_record(self) -> Record:
        return {"of": self._system._to_record(), **keys_to_record(self._keys)}

    def __repr__(self) -> str:
        figures = f"period {self.period.to(u.d):.7g}, Jacobi constant {self.jacobi:.7g}"
        return f"<PeriodicOrbit with {listing(self._keys)}: {figures}>"


@lru_cache(maxsize=16)
def _lap(primaries: Primaries, state: tuple[float, ...], period: float) -> Any:
    return primaries.coast(np.array(state), period, dense_output=True)


@lru_cache(maxsize=256)
def _member(
    primaries: Primaries,
    name: str,
    point: str | None,
    branch: str | None,
    period: float | None,
    jacobi: float | None,
    time_unit: float,
) -> tuple[tuple[float, ...], float]:
    """Return the state at phase zero and the period of a family's member, or name its range."""

    def measure(member: Member) -> float:
        return member.period if jacobi is None else primaries.jacobi(member.state)

    members, title = family(primaries, name, point), " ".join(filter(None, (point, name)))
    try:
        found = members.first_with(measure, period or jacobi or 0.0)
        values = [] if found else [measure(each) for each in members.members()]
    except (ArithmeticError, np.linalg.LinAlgError) as error:
        raise InputError(
            f"the {title} family cannot be followed in this system ({error}): check mass_ratio and "
            "distance, or give the orbit as rotating with period"
        ) from None
    if found is None:
        low, high = min(values), max(values)
        wanted = f"jacobi = {jacobi:.7g}" if period is None else _both_ways(time_unit, period)
        span = f"{low:.6g} to {high:.6g}" if period is None else _both_ways(time_unit, low, high)
        raise InputError(
            f"the {title} family has no member with {'a period of ' * (jacobi is None)}{wanted}: "
            f"give {span}, which is its range outside both primaries"
        )
    state = max(found.state, found.opposite, key=lambda x: primaries.distances(x)[1]).copy()
    state[[1, 3, 5]] = 0.0
    state[2] = math.copysign(state[2], -1.0 if branch == "south" else 1.0)
    return tuple(state.tolist()), found.period


@lru_cache(maxsize=256)
def _closed(
    primaries: Primaries, typed: tuple[float, ...], period: float, time_unit: float
) -> tuple[tuple[float, ...], float]:
    """Correct a state and a period as little as will close the orbit, or refuse them."""
    stated = f"a period of {_both_ways(time_unit, period)}"
    if period > _LONGEST_PERIOD:
        raise InputError(
            f"{stated} is above the limit of {_LONGEST_PERIOD:g} units: check its unit"
        )
    unknowns = first = np.append(typed, period)
    scales = np.append(np.full(6, min(primaries.distances(first).min(), 1.0)), period)
    misses = []
    for _ in range(_MOST_CORRECTIONS):
        path = primaries.coast(unknowns[:6], unknowns[6], events=primaries.impact)
        if path.status != 0:
            raise InputError(f"rotating hits a primary within {stated}: check both of them")
        end, matrix = path.y[:6, -1], path.y[6:, -1].reshape(6, 6)
        misses.append(end - unknowns[:6])
        slopes = np.column_stack([matrix - np.eye(6), primaries.rates(0.0, end)]) * scales
        change = np.linalg.lstsq(slopes, misses[-1], rcond=_SINGULAR)[0]
        unknowns = unknowns - change * scales
        if np.abs((unknowns - first) / scales).max() > _MOST_CORRECTION:
            break
        if np.abs(change * scales).max() < _CLOSED or len(misses) == _MOST_CORRECTIONS:
            if np.abs(misses[-1]).max() < _SINGULAR:
                return tuple(unknowns[:6].tolist()), float(unknowns[6])
            break
    raise InputError(
        f"rotating does not close in {stated}: it misses its start by "
        f"{np.linalg.norm(misses[0]):.2g} in the system's units. Give more digits of both, check "
        "mass_ratio, or leave out period to keep just the state"
    )


def _both_ways(time_unit: float, *times: float) -> str:
    """Write one time or a range in days, and in the system's unit."""
    days, units = (" to ".join(f"{x * k:.6g}" for x in times) for k in (time_unit / 86400, 1.0))
    return f"{days} d ({units} in the system's unit)"
