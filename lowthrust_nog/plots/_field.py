"""The field of extremals against time."""

from __future__ import annotations

import math
from typing import Any

import astropy.units as u
import numpy as np
from matplotlib.axes import Axes

from lowthrust_nog._api.field import FieldOfExtremals
from lowthrust_nog._api.sampling import arc_edges
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._exchange.presentation import time_unit
from lowthrust_nog.plots import _style as style
from lowthrust_nog.plots._stretch import time_span

_ROOT = 20  # δ spans tens of decades
_POINTS = 1500
_BESIDE = 1e-9  # of the duration: how far from a jump its two sides are read
_FOCAL = {
    "jacobi": ("o", "focal point in a burn"),
    "transversal": ("D", "focal point at a switching"),
}


def determinant(
    field: FieldOfExtremals,
    ax: Any = None,
    *,
    start: u.Quantity | None = None,
    stop: u.Quantity | None = None,
) -> Axes:
    """sgn δ |δ|^(1/20), where δ(t) = det dx/dq, with the focal points; returns the axes.

    δ jumps at each switching, and is zero on the last arc of a least-fuel transfer. `start` and
    `stop` are times since departure; a negative `start` extends the extremal backward.

    Example:
        >>> from lowthrust_nog import FieldOfExtremals, Mission, plots
        >>> field = FieldOfExtremals(Mission.from_file("example:gto_to_geo").solve())
        >>> ax = plots.determinant(field, start=-field.extremal.duration)
    """
    style.check_kind("field", field, FieldOfExtremals)
    extremal = field.extremal
    first, last = time_span(extremal, start, stop, -math.inf)
    foci = [focus for focus in field.focal_points(first * u.s) if focus.time <= last * u.s]
    ax, unit = style.axes_for(ax), time_unit(extremal.duration)
    times = _times(field, first, last, [focus.time.to_value(u.s) for focus in foci]) * u.s
    values = field.determinant(times)
    ax.axhline(0, color=style.GUIDE, linewidth=0.8)
    ax.plot(
        times.to_value(unit), np.sign(values) * np.abs(values) ** (1 / _ROOT), color=style.COAST
    )
    if first < 0:
        ax.axvspan(times[0].to_value(unit), 0, color="#f0f0f0", zorder=0, label="before departure")
    for condition, (marker, label) in _FOCAL.items():
        if found := [focus.time.to_value(unit) for focus in foci if focus.condition == condition]:
            look = {"color": style.FOCAL, "markeredgecolor": "black", "label": label}
            ax.plot(found, np.zeros(len(found)), marker, **look)
    if not foci:
        ax.set_title("no focal point", loc="right", fontsize="small")
    style.dress(ax, rf"$\mathrm{{sgn}}\,\delta\;|\delta|^{{1/{_ROOT}}}$")
    style.time_axis(ax, times[0].to_value(unit), times[-1].to_value(unit), unit)
    style.legend_above(ax)
    return ax


def _times(field: FieldOfExtremals, first: float, last: float, foci: list[float]) -> Array:
    """Evenly spaced, and on both sides of each jump; in s."""
    jumps = np.concatenate([arc_edges(field.extremal), foci])
    beside = _BESIDE * field.extremal.duration.to_value(u.s)
    times = np.concatenate([np.linspace(first, last, _POINTS), jumps - beside, jumps + beside])
    return np.unique(times.clip(first, last))
