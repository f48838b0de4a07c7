"""An extremal in space."""

from __future__ import annotations

import math
from typing import Any

import astropy.units as u
import numpy as np

from lowthrust_nog._api.extremal import Extremal
from lowthrust_nog._bridge.scales import KM_S
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.extremal.eclipses import is_within
from lowthrust_nog._inputs.sky import kepler
from lowthrust_nog.plots import _style as style
from lowthrust_nog.plots._encounters import draw_encounters
from lowthrust_nog.plots._rotating import draw_landmarks, end_orbits, landmarks
from lowthrust_nog.plots._stretch import Stretch, runs

_MOST_TURNS, _TURNS_PICKED = 15, 8
_ARROW_LENGTH, _ARROW_SPACING = 0.06, 0.24  # of the picture's width
_WIDEST_ORBIT = 1000.0  # its semi-major axis over the radius
_FLATTEST_BOX = 0.35


def trajectory(
    extremal: Extremal,
    ax: Any = None,
    *,
    start: u.Quantity | None = None,
    stop: u.Quantity | None = None,
) -> Any:
    """The path in `mission.plane`, to scale, with burns and thrust arrows; returns the 3-D axes.

    Of more than 15 revolutions it draws eight, evenly spaced. `start` and `stop`, times since
    departure, pick a stretch.

    Example:
        >>> from lowthrust_nog import Mission, plots
        >>> ax = plots.trajectory(Mission.from_file("example:gto_to_geo").solve())
        >>> ax.view_init(elev=90, azim=-90)
    """
    stretch = Stretch(extremal, start, stop)
    ax = style.axes_for(ax, solid=True)
    ax.computed_zorder = False
    look: dict[str, Any]
    length, name = style.length_unit(np.abs(stretch.r).max())
    r, drawn = stretch.r / length, _drawn(stretch) | (extremal.mission.system is not None)
    ends = extremal.at([0, 1] * extremal.duration)
    mu, body = extremal.mission.body.mu.value, extremal.mission.body
    if (system := extremal.mission.system) is None or system.ephemeris:
        states = zip(ends.r.to_value(u.km), ends.v.to_value(KM_S), strict=True)
        orbits = [_ellipse(mu, position, velocity) / length for position, velocity in states]
        width = _frame(ax, np.vstack([r, *orbits]), name)
        _body(ax, 0.0 if body.radius is None else body.radius.value / length, width)
    else:
        orbits = [orbit / length for orbit in end_orbits(extremal)]
        places = {label: place / length for label, place in landmarks(extremal).items()}
        near = [places[label] for label in (system.name.split("-")[1], "L1", "L2")]
        width = _frame(ax, np.vstack([r, *orbits, *near]), name)
        draw_landmarks(ax, places)
    for orbit, label, dashes in zip(
        orbits, ("initial orbit", "final orbit"), (":", "--"), strict=True
    ):
        if len(orbit) or system is None:
            ax.plot(*orbit.T, color="#333333", linewidth=0.8, linestyle=dashes, label=label)
    lit = drawn & stretch.burning
    dim = drawn & is_within(stretch.eclipses, (stretch.t + np.roll(stretch.t, -1)) / 2)
    for steps, label, color, weight in (
        (drawn & ~lit, "coast", style.COAST, 0.8),
        (lit, "burn", style.BURN, 1.7),
        (dim, "eclipse", style.SHADOW, 2.2),
    ):
        if steps[:-1].any():
            ax.plot(*_pieces(r, steps).T, color=color, linewidth=weight, label=label)
    _arrows(ax, r, stretch.point.direction, lit, width)
    for place, label, marker in zip(
        ends.r.to_value(u.km), ("departure", "arrival"), "o*", strict=True
    ):
        look = {"marker": marker, "markersize": 6 if marker == "o" else 10, "color": "black"}
        ax.plot(*place[:, None] / length, linestyle="", label=label, zorder=4, **look)
    if extremal.mission.via:
        draw_encounters(ax, extremal, length)
    title = None if drawn.all() else f"{_TURNS_PICKED} of {stretch.revolutions[-1]:.0f} revolutions"
    look = {"frameon": False, "fontsize": "small", "title_fontsize": "small", "columnspacing": 1.2}
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, 1.04), ncols=4, title=title, **look)
    return ax


def _drawn(stretch: Stretch) -> np.ndarray:
    """Whether the step after each point is drawn. The first and the last revolution always are."""
    total = stretch.revolutions[-1]
    if total <= _MOST_TURNS:
        return np.ones(len(stretch.t), dtype=bool)
    picked = np.round(np.linspace(0, total - 1, _TURNS_PICKED)[:-1])
    return np.isin(stretch.turn, picked) | (stretch.revolutions >= total - 1)


def _pieces(r: Array, steps: np.ndarray) -> Array:
    """The runs of chosen steps as one line, broken by NaN."""
    gap = np.full((1, 3), np.nan)
    return np.vstack([part for first, last in runs(steps) for part in (r[first : last + 1], gap)])


def _arrows(ax: Any, r: Array, direction: Array, lit: np.ndarray, width: float) -> None:
    """Evenly along each burn, and one at least."""
    flown = np.append(0.0, np.cumsum(np.linalg.norm(np.diff(r, axis=0), axis=1)))
    chosen = []
    for first, last in runs(lit):
        count = max(1, round((flown[last] - flown[first]) / (_ARROW_SPACING * width)))
        places = np.linspace(flown[first], flown[last], 2 * count + 1)[1::2]
        chosen += list(np.searchsorted(flown, places).clip(first, last))
    if chosen:
        look = {"color": "#5A1000", "linewidth": 0.8, "label": "thrust", "zorder": 3}
        ax.quiver(
            *r[chosen].T,
            *direction[chosen].T,
            length=_ARROW_LENGTH * width,
            arrow_length_ratio=0.45,
            **look,
        )


def _ellipse(mu: float, r: Array, v: Array) -> Array:
    """Nothing for an open orbit, or for one so nearly open that it would dwarf the path."""
    if v @ v >= (2 - 1 / _WIDEST_ORBIT) * mu / np.linalg.norm(r):
        return np.empty((0, 3))
    orbit = kepler.classical_from_vectors(mu, r, v)
    halves = np.linspace(0, math.pi, 200)  # of the eccentric anomaly
    stretch = math.sqrt((1 + orbit.ecc) / (1 - orbit.ecc))
    anomalies = 2 * np.arctan2(stretch * np.sin(halves), np.cos(halves))
    return np.array([kepler.vectors_from_classical(mu, orbit._replace(nu=x))[0] for x in anomalies])


def _frame(ax: Any, points: Array, unit: str) -> float:
    """One scale on all three axes. Returns the longest side of the box."""
    low, high = points.min(axis=0), points.max(axis=0)
    sides = 1.06 * np.maximum(high - low, _FLATTEST_BOX * (high - low).max())
    for axis, letter, middle, side in zip(
        (ax.xaxis, ax.yaxis, ax.zaxis), "xyz", (low + high) / 2, sides, strict=True
    ):
        ax.set(**{f"{letter}lim": (middle - side / 2, middle + side / 2)})
        axis.set_label_text(f"{letter} [{unit}]")
        axis.get_major_locator().set_params(nbins=2 + round(3 * side / sides.max()))
        axis.set_pane_color((1.0, 1.0, 1.0, 0.0))
        axis._axinfo["grid"].update(color="#e3e3e3", linewidth=0.6)  # no public way exists
    ax.set_box_aspect(tuple(sides))  # it would rescale an array in place
    ax.view_init(elev=35, azim=-62)
    return float(sides.max())


def _body(ax: Any, radius: float, width: float) -> None:
    if radius < 0.01 * width:
        ax.plot([0], [0], [0], marker="o", markersize=5, color="#9DB4C6")
        return
    around, down = np.meshgrid(np.linspace(0, math.tau, 25), np.linspace(0, math.pi, 13))
    ball = np.cos(around) * np.sin(down), np.sin(around) * np.sin(down), np.cos(down)
    ax.plot_surface(*(radius * x for x in ball), color="#CFE0EC", linewidth=0, alpha=0.5)
