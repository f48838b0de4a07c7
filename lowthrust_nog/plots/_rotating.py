"""What stands still in the rotating axes: the primaries, the libration points and the orbits."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from lowthrust_nog._api.extremal import Extremal
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._inputs.sky import kepler
from lowthrust_nog.plots import _style as style
from lowthrust_nog.plots._stretch import Stretch

_POINTS = 400
_MARGIN = 0.15  # A view reaches this share of its width beyond the path and the orbits.
_BODY = "#9DB4C6"


def end_orbits(extremal: Extremal) -> list[Array]:
    """Return the positions along the first orbit and the last, in km. A lone state has none."""
    system, states = extremal.mission.system, extremal.at([0, 1] * extremal.duration).rotating
    assert system is not None
    orbits = []
    for end, state in zip(extremal.mission._ends, states, strict=True):
        points = np.empty((0, 3))
        if end.orbit is not None:
            steps = end.orbit._lap.t
            places = np.linspace(0, len(steps) - 1, _POINTS)
            points = end.orbit._lap.sol(np.interp(places, np.arange(len(steps)), steps))[:3].T
        elif end.primary is not None:
            mass, centre = (
                x[end.primary] for x in (system._primaries.masses, system._primaries.centres)
            )
            r = state[:3] - centre
            conic = kepler.classical_from_vectors(mass, r, state[3:] + np.cross([0, 0, 1.0], r))
            turn = [
                conic._replace(nu=x) for x in np.linspace(0, math.tau, _POINTS * (conic.ecc < 1))
            ]
            points = centre + np.reshape(
                [kepler.vectors_from_classical(mass, x)[0] for x in turn], (-1, 3)
            )
        orbits.append(points * system.distance.value)
    return orbits


def landmarks(extremal: Extremal) -> dict[str, Array]:
    """Return the positions of the primaries and of the libration points, in km."""
    system = extremal.mission.system
    assert system is not None
    names, primaries = system.name.split("-"), system._primaries
    places = dict(zip(names, primaries.centres, strict=True)) | primaries.libration_points()
    return {name: place * system.distance.value for name, place in places.items()}


def draw_landmarks(ax: Any, places: dict[str, Array]) -> None:
    """Mark and name each place that lies within the axes' limits, which are left as they are."""
    axes = "xyz" if ax.name == "3d" else "xy"
    limits = np.array([getattr(ax, f"get_{axis}lim")() for axis in axes])
    for name, place in places.items():
        point = place[: len(axes)]
        if ((limits[:, 0] <= point) & (point <= limits[:, 1])).all():
            look = (
                {"marker": "+", "color": style.GUIDE}
                if len(name) == 2
                else {"marker": "o", "color": _BODY}
            )
            ax.plot(*point[:, None], markersize=7, zorder=1, **look)
            label = {"fontsize": "small", "color": "#444444", "ha": "center"}
            label["va"] = (
                "top" if name in ("L1", "L2") else "bottom"
            )  # They are near the smaller one.
            ax.text(*point, f"\n{name}\n", **label)
    ax.set(**{f"{axis}lim": tuple(pair) for axis, pair in zip(axes, limits, strict=True)})


def whole_system(extremal: Extremal, ax: Any) -> None:
    """Draw the path from above, with both primaries and all five libration points."""
    r = Stretch(extremal, None, None).point.rotating[:, :3] * extremal.scales._km
    places, orbits = landmarks(extremal), end_orbits(extremal)
    points = np.vstack([r, *orbits, *places.values()])[:, :2]
    length, unit = style.length_unit(np.abs(points).max())
    for orbit, label, dashes in zip(
        orbits, ("initial orbit", "final orbit"), (":", "--"), strict=True
    ):
        if len(orbit):
            ax.plot(*orbit.T[:2] / length, dashes, color="#333333", linewidth=0.8, label=label)
    ax.plot(*r.T[:2] / length, color=style.COAST, linewidth=0.9, label="transfer")
    margin = _MARGIN * np.ptp(points, axis=0) / 2
    low, high = (points.min(axis=0) - margin) / length, (points.max(axis=0) + margin) / length
    high[1] += margin[1] / length  # The label of L4 lies above it.
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), xlabel=f"x [{unit}]", aspect="equal")
    draw_landmarks(ax, {name: place / length for name, place in places.items()})
    style.dress(ax, f"y [{unit}]")
    style.legend_above(ax)
