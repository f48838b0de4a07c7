"""Check a table of densities, and interpolate its logarithm."""

from __future__ import annotations

from typing import Any

import astropy.units as u
import numpy as np

from lowthrust_nog._inputs.values.checks import Checks, shown

#: Each row adds a square root to every evaluation of the force. This allows one for every 10 km
#: up to 1,000 km.
MOST_ROWS = 100
#: Rows that are nearer than this, in km, would turn the rounding of their densities into slopes.
_LEAST_SPACING = 0.1
#: A knot is rounded off over this share of the distance to its nearer neighbour. With less, the
#: integrator needs shorter steps; with more, the curve swings further between uneven rows.
_ROUNDING = 0.5
_SAMPLES_PER_ROW = 20  # The slope is about a parabola between two rows, so these find its peak.


def check_table(checks: Checks, altitudes: Any, densities: Any) -> dict[str, u.Quantity | None]:
    """Return both columns in their standard units. A column that is at fault is None."""
    checks.require(altitudes=altitudes, densities=densities)
    heights = _column(checks, "altitudes", altitudes, positive=False)
    values = _column(checks, "densities", densities, positive=True)
    if heights is not None and values is not None and (fault := _fault_in(heights, values)):
        checks.fault(fault)
    return {"altitudes": heights, "densities": values}


def log_density_spline(altitudes: u.Quantity, densities: u.Quantity) -> tuple[float, ...]:
    """Return the numbers of `_native.splines` for the logarithm of the density, in km and kg/m³.

    The natural cubic spline is a straight line plus a sum of c |x - knot|³. Its third derivative
    jumps at each knot, which misleads the integrator's error estimate and stalls Newton's method.
    So each term is rounded off here, over a width. SciPy's interpolators do not offer that.
    """
    knots, count = altitudes.value, len(altitudes)
    gaps = np.diff(knots)
    widths = _ROUNDING * np.minimum(np.append(gaps, np.inf), np.append(np.inf, gaps))
    # The system is solved with the table's span as the unit, so that its entries are of order one.
    span = knots[-1] - knots[0]
    x = (knots - knots[0]) / span
    terms, line = np.hypot(x[:, None] - x, widths / span) ** 3, np.vander(x, 2, increasing=True)
    # The last two rows cancel the cubic and the square far from the table, which leaves a line.
    system = np.block([[terms, line], [line.T, np.zeros((2, 2))]])
    found = np.linalg.solve(system, np.append(np.log(densities.value), [0.0, 0.0]))
    rows, slope = np.column_stack([knots, widths, found[:-2] / span**3]), float(found[-1] / span)
    return (float(found[-2] - slope * knots[0]), slope, count, *rows.ravel().tolist())


def _rising_altitudes(altitudes: u.Quantity, densities: u.Quantity) -> np.ndarray:
    """Return altitudes in km, within the table or beyond it, at which the spline does not fall."""
    _, slope, _, *rows = log_density_spline(altitudes, densities)
    knots, widths, weights = np.reshape(rows, (-1, 3)).T
    within = np.linspace(knots[:-1], knots[1:], _SAMPLES_PER_ROW, axis=1).ravel()
    beyond = np.geomspace(widths.min(), knots[-1] - knots[0], _SAMPLES_PER_ROW)
    levels = np.concatenate([within, knots[-1] + beyond, knots[0] - beyond])
    offsets = levels[:, None] - knots
    return np.asarray(levels[slope + 3 * (offsets * np.hypot(offsets, widths)) @ weights >= 0])


def _column(checks: Checks, key: str, given: Any, *, positive: bool) -> u.Quantity | None:
    if not checks.present(given):
        return None
    if not (isinstance(given, list | tuple) or getattr(given, "ndim", 0) == 1):
        checks.fault(f"{key} = {shown(given)} is not a list: give a value for each row")
    elif not 2 <= len(given) <= MOST_ROWS:
        checks.fault(f"{key} has a length of {len(given)}: give from 2 to {MOST_ROWS} values")
    else:
        return checks.quantity(key, given, positive=positive, shape=(len(given),))
    return None


def _fault_in(altitudes: u.Quantity, densities: u.Quantity) -> str | None:
    """Say why two columns that are each in range do not make an atmosphere, if they do not."""
    if len(altitudes) != len(densities):
        return (
            f"there are {len(altitudes)} altitudes and {len(densities)} densities: "
            "give one density for each altitude"
        )
    for row in np.flatnonzero(np.diff(altitudes.value).round(9) < _LEAST_SPACING):
        return (
            f"altitudes has {altitudes[row + 1]:.7g} after {altitudes[row]:.7g}: "
            "list them from the lowest up, at least 100 m apart"
        )
    for row in np.flatnonzero(np.diff(densities.value) >= 0):
        return (
            f"densities does not fall from {altitudes[row]:.7g} to {altitudes[row + 1]:.7g}: "
            "check those two rows"
        )
    for level in _rising_altitudes(altitudes, densities):
        return (
            f"the smooth curve through densities stops falling at {level:.5g} km, because their "
            "slope changes too abruptly near there: check those rows, or add rows between them"
        )
    return None
