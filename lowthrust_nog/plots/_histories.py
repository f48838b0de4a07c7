"""An extremal against time."""

from __future__ import annotations

from typing import Any

import astropy.units as u
import numpy as np
from matplotlib.axes import Axes

from lowthrust_nog._api.extremal import Extremal
from lowthrust_nog._api.sampling import shape_and_tilt
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._exchange.presentation import time_unit
from lowthrust_nog.plots import _style as style
from lowthrust_nog.plots._stretch import Stretch, runs


def control(
    extremal: Extremal,
    ax: Any = None,
    *,
    start: u.Quantity | None = None,
    stop: u.Quantity | None = None,
) -> np.ndarray:
    """The throttle, the switching function H1 and the primer's norm; returns their three axes.

    Over more than 30 revolutions it shows the mean throttle and the range of the other two in each
    revolution. `start` and `stop`, times since departure, pick a stretch to see in full.

    Example:
        >>> from lowthrust_nog import Mission, plots
        >>> extremal = Mission.from_file("example:gto_to_geo").solve()
        >>> throttle, switching, primer = plots.control(extremal, stop=25 * u.h)
    """
    stretch = Stretch(extremal, start, stop)
    axes: np.ndarray = style.axes_for(ax, (3,))
    throttle, switching, primer = axes
    t, point = stretch.t, stretch.point
    levels = extremal.mission.spacecraft._duty * stretch.burning * stretch.mean_sunlit
    if stretch.crowded:
        lit = np.append(0.0, np.cumsum(np.diff(t) * levels[:-1]))
        turns = np.arange(stretch.turn[-1] + 1)
        edges = np.interp(turns, stretch.revolutions, t)
        means = np.diff(np.interp(edges, t, lit)) / np.diff(edges)
        label = "mean over each revolution"
        throttle.stairs(means, edges, baseline=None, color=style.BURN, linewidth=1.4, label=label)
    else:
        throttle.step(t, levels, where="post", color=style.BURN)
    throttle.set(ylim=(-0.08, 1.08), yticks=[0, 0.5, 1] if stretch.crowded else [0, 1])
    switching.axhline(0, color=style.GUIDE, linewidth=0.8)
    for panel, values in ((switching, point.switching_function), (primer, point.primer_norm)):
        if stretch.crowded:
            _band(panel, stretch, values)
        else:
            panel.plot(t, values, color=style.COAST)
    _finish(axes, stretch, ["throttle", "$H_1$", "primer norm"])
    if stretch.crowded:
        style.legend_above(switching)
    return axes


def elements(
    extremal: Extremal,
    ax: Any = None,
    *,
    start: u.Quantity | None = None,
    stop: u.Quantity | None = None,
) -> np.ndarray:
    """The osculating semi-major axis, eccentricity and inclination; returns their three axes.

    The inclination is to `mission.plane`. `start` and `stop` are times since departure.

    Example:
        >>> from lowthrust_nog import Mission, plots
        >>> a, ecc, inc = plots.elements(Mission.from_file("example:gto_to_geo").solve())
    """
    stretch = Stretch(extremal, start, stop)
    axes: np.ndarray = style.axes_for(ax, (3,))
    a, ecc, inc = shape_and_tilt(extremal, stretch.point)
    length, name = style.length_unit(a.max())
    for panel, values in zip(axes, (a / length, ecc, inc), strict=True):
        panel.plot(stretch.t, values, color=style.COAST)
        panel.ticklabel_format(axis="y", useOffset=False)
        if np.ptp(values) < 1e-8 * max(1.0, values.max()):  # or the axis would magnify rounding
            panel.set_ylim(values[0] - 0.01, values[0] + 0.01)
    _finish(axes, stretch, [f"a [{name}]", "eccentricity", "inclination [deg]"])
    return axes


def eclipses(extremal: Extremal, ax: Any = None) -> Axes:
    """The length of each of `extremal.eclipses`, against the time of its middle; returns the axes.

    Example:
        >>> from lowthrust_nog import Mission, plots
        >>> mission = Mission.from_file("example:gto_to_geo")
        >>> ax = plots.eclipses(mission.solve())
    """
    style.check_kind("extremal", extremal, Extremal)
    ax, unit, times = style.axes_for(ax), time_unit(extremal.duration), extremal.eclipses
    lengths = (times[:, 1] - times[:, 0]).to_value(u.min)
    ax.plot(times.mean(axis=1).to_value(unit), lengths, ".", color=style.SHADOW)
    if not len(times):
        ax.set_title("no eclipse dims the engine", loc="right", fontsize="small")
    ax.set_ylim(bottom=0)
    style.dress(ax, "eclipse [min]")
    style.time_axis(ax, 0.0, extremal.duration.to_value(unit), unit)
    return ax


def _band(ax: Axes, stretch: Stretch, values: Array) -> None:
    starts = stretch.turn_starts()[:-1]  # the incomplete last revolution joins the one before
    edges = np.append(stretch.t[starts], stretch.t[-1])
    low, high = (extreme.reduceat(values, starts) for extreme in (np.minimum, np.maximum))
    low, high = np.append(low, low[-1]), np.append(high, high[-1])
    look: dict[str, Any] = {"facecolor": style.COAST + "55", "edgecolor": style.COAST}
    ax.fill_between(edges, low, high, step="post", label="range in each revolution", **look)


def _finish(axes: np.ndarray, stretch: Stretch, labels: list[str]) -> None:
    t = stretch.t
    burns = [(first, last - first) for first, last in t[runs(stretch.burning)]]
    dim = [
        (first, last - first) for first, last in stretch.eclipses if last > t[0] and first < t[-1]
    ]
    for panel, label in zip(axes, labels, strict=True):
        style.dress(panel, label)
        style.time_axis(panel, t[0], t[-1], stretch.unit)
        if panel is not axes[-1] and panel.get_shared_x_axes().joined(panel, axes[-1]):
            panel.set_xlabel("")
        for bars, color, name in ((burns, style.BURN, "burn"), (dim, style.SHADOW, "eclipse")):
            if bars and not stretch.crowded:
                limits, shade = panel.get_ylim(), {"facecolor": color, "alpha": 0.13, "label": name}
                panel.broken_barh(bars, (0, 1), transform=panel.get_xaxis_transform(), **shade)
                panel.set_ylim(limits)
    style.legend_above(axes[0])
