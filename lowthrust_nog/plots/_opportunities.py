"""An interplanetary mission: the map of its search, and the power of its engine."""

from __future__ import annotations

from typing import Any

import astropy.units as u
import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes

from lowthrust_nog._api.extremal import Extremal
from lowthrust_nog._bridge.solution import MassMap
from lowthrust_nog._exchange.presentation import time_unit
from lowthrust_nog._inputs.sky.epochs import offline
from lowthrust_nog.errors import InputError
from lowthrust_nog.plots import _style as style
from lowthrust_nog.plots._stretch import Stretch

_MJD_OF_1970 = 40587.0
_FAINTEST = 10  # the percentile of the masses below which all have one colour


def mass_map(extremal: Extremal, ax: Any = None) -> Axes:
    """The final mass over the date of departure and the duration; returns the axes.

    The map is of transfers with a smoothed throttle, which burn a little more than the extremals
    that are marked on it. It is blank where none was found. If only one of the two is free, it is
    a curve.

    Example:
        >>> from lowthrust_nog import Mission, plots
        >>> mission = Mission.from_file("example:earth_to_mars")
        >>> ax = plots.mass_map(mission.replace(duration=[330, 400] * u.d).solve())
    """
    style.check_kind("extremal", extremal, Extremal)
    if (found := extremal._mass_map) is None:
        raise InputError(
            "this extremal has no map: solve a mission about the Sun that has a window or a range "
            "of duration, from no guess"
        )
    ax, unit = style.axes_for(ax), time_unit(found.durations[-1] * u.s)
    both = extremal, *extremal.alternatives
    first = _day((extremal.mission._stated or extremal.mission).epoch)
    lines = [first + found.dates / u.d.to(u.s), found.durations * u.s.to(unit)]
    marks = [[_day(x.departure), x.duration.to_value(unit), x.final_mass.value] for x in both]
    labels = ["date of departure", f"duration [{unit}]", "final mass [kg]"]
    shown = [axis for axis, line in enumerate(lines) if len(line) > 1]
    if len(shown) == 2:
        _paint(ax, lines, found, extremal.final_mass.value, labels[2])
    else:
        ax.plot(lines[shown[0]], found.masses.ravel(), ".-", color=style.COAST)
        shown.append(2)
    x, y = np.array(marks)[:, shown].T
    look: dict[str, Any] = {"linestyle": "", "markeredgecolor": "black", "clip_on": False}
    ax.plot(x[:1], y[:1], "*", markersize=13, color=style.BURN, label="best", zorder=4, **look)
    if extremal.alternatives:
        ax.plot(x[1:], y[1:], marker="o", color="white", label="other opportunities", **look)
    if shown[0] == 0:
        ax.xaxis.set_major_locator(locator := dates.AutoDateLocator())
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    style.dress(ax, labels[shown[1]])
    ax.set_xlabel(labels[shown[0]])
    style.legend_above(ax)
    return ax


def _day(date: Any) -> float:
    """As Matplotlib counts them."""
    with offline():
        days = 0.0 if date is None else date.mjd - _MJD_OF_1970
    return float(dates.date2num(np.datetime64("1970-01-01")) + days)


def _paint(ax: Axes, lines: list[Any], found: MassMap, best: float, label: str) -> None:
    masses = np.ma.masked_invalid(found.masses.T)
    least = np.percentile(masses.compressed(), _FAINTEST) if masses.count() else None
    cells = ax.pcolormesh(*lines, masses, shading="nearest", vmin=least, vmax=best, rasterized=True)
    ax.figure.colorbar(cells, ax=ax, label=label, extend="min")


def power(extremal: Extremal, ax: Any = None) -> np.ndarray:
    """The power that the array leaves for the engine, and the thrust; returns their two axes.

    Example:
        >>> from lowthrust_nog import Engine, Mission, SolarArray, Spacecraft, plots
        >>> craft = Spacecraft(200 * u.kg, engine=Engine.named("NSTAR"), array=SolarArray(5 * u.kW))
        >>> mission = Mission.from_file("example:earth_to_mars").replace(spacecraft=craft)
        >>> supplied, thrust = plots.power(mission.solve())
    """
    stretch, engine = Stretch(extremal, None, None), extremal.mission.spacecraft.engine
    if engine is None or stretch.point.power is None:
        raise InputError("this spacecraft has no array, so its power does not vary: use control")
    axes, t, supplied = style.axes_for(ax, (2,)), stretch.t, stretch.point.power
    axes[0].plot(t, supplied.to_value(u.kW), color=style.COAST, label="from the array")
    for limit, label in zip(engine._range_kw, ("the engine's range", None), strict=True):
        axes[0].axhline(limit, color=style.GUIDE, linewidth=0.8, linestyle="--", label=label)
    running = engine.thrust_at(np.maximum(supplied, engine.minimum_power)).to_value(u.mN)
    lit = (stretch.mean_sunlit * stretch.burning)[:-1]
    ends = extremal.mission.spacecraft._duty * lit * [running[:-1], running[1:]]
    axes[1].plot(np.ravel([t[:-1], t[1:]], "F"), np.ravel(ends, "F"), color=style.BURN)
    style.dress(axes[0], "power [kW]")
    style.dress(axes[1], "thrust [mN]")
    style.time_axis(axes[1], t[0], t[-1], stretch.unit)
    style.legend_above(axes[0])
    return np.asarray(axes)
