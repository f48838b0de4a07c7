"""Flights under guidance, and the paper's disturbance test."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import astropy.units as u
import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from lowthrust_nog._api.extremal import Extremal
from lowthrust_nog._exchange.presentation import time_unit
from lowthrust_nog._inputs.forces.flight_settings import FlightSettings
from lowthrust_nog._inputs.values.checks import shown
from lowthrust_nog.errors import InputError
from lowthrust_nog.plots import _style as style
from lowthrust_nog.plots._stretch import time_span

if TYPE_CHECKING:  # importing them compiles the simulator, which the other plots do not need
    from lowthrust_nog._api.flight import Flight
    from lowthrust_nog._api.guidance import NeighboringGuidance

_MOST_SIZES = 200
_ERRORS = {
    "position_miss": ("position [km]", u.km),
    "velocity_miss": ("velocity [m/s]", u.m / u.s),
    "a": ("a [km]", u.km),
    "true_longitude": ("longitude [deg]", u.deg),
    **{name: (f"${name[0]}_{name[1]}$", u.one) for name in ("ex", "ey", "hx", "hy")},
}


def deviation(extremal: Extremal, flights: Iterable[Flight], ax: Any = None) -> Axes:
    """Plot each flight's distance from the plan, which ends at its miss, and return the axes.

    What the target leaves free does not count. So with a free arrival point, a flight that is only
    ahead or behind on the planned orbit is on the plan. A label gives each mode's first miss.

    Example:
        >>> from lowthrust_nog import FieldOfExtremals, Mission, NeighboringGuidance, plots
        >>> extremal = Mission.from_file("example:gto_to_geo").solve()
        >>> guidance = NeighboringGuidance(FieldOfExtremals(extremal))
        >>> ax = plots.deviation(extremal, [guidance.fly(mode=x) for x in ("open_loop", "linear")])
    """
    from lowthrust_nog._api.flight import Flight
    from lowthrust_nog.plots._deviation import distances

    style.check_kind("extremal", extremal, Extremal)
    flights = list(flights) if isinstance(flights, Iterable) else [flights]
    for flight in flights:
        style.check_kind("flight", flight, Flight)
    ax, unit, named = style.axes_for(ax), time_unit(extremal.duration), set()
    ax.set_yscale("log")
    last = extremal.duration
    for flight in flights:
        t, distance = distances(extremal, flight)
        look = style.MODES[flight.mode] | {"markevery": [len(t) - 1], "linewidth": 1.1}
        look |= {"label": None} if flight.mode in named else {}
        ax.plot(t.to_value(unit), style.positive(distance), clip_on=False, **look)
        if flight.failure is None and flight.mode not in named:
            end, label = (t[-1].to_value(unit), distance[-1]), f"{distance[-1]:#.4g} km"
            beside = {"textcoords": "offset points", "va": "center", "fontsize": "small"}
            ax.annotate(label, end, (7, 0), color=look["color"], **beside)
        last = max(last, t[-1])
        named.add(flight.mode)
    style.dress(ax, "distance from the plan [km]")
    style.time_axis(ax, 0, last.to_value(unit), unit)
    style.legend_above(ax)
    return ax


def disturbance(guidance: NeighboringGuidance, ax: Any = None, *, epsilon: Any = None) -> Any:
    """The size of the final errors, guided and in open loop, over ε; returns axes of shape (4, 2).

    Each flight starts with ε added to the six scaled equinoctial elements and to the mass.
    `epsilon` holds positive plain numbers, by default ten from 1e-6 to 1e-3. In a system the
    coordinates are Cartesian, and only the two misses are drawn, on axes of shape (1, 2).

    Example:
        >>> from lowthrust_nog import FieldOfExtremals, Mission, NeighboringGuidance, plots
        >>> field = FieldOfExtremals(Mission.from_file("example:gto_to_geo").solve())
        >>> axes = plots.disturbance(NeighboringGuidance(field), epsilon=[1e-5, 1e-4])
    """
    sizes = _sizes(guidance, epsilon, np.geomspace(1e-6, 1e-3, 10))
    if sizes.min() <= 0:
        raise InputError(f"epsilon = {shown(epsilon)} is not positive: the axis is logarithmic")
    shown_errors = list(_ERRORS.items())[: 2 if guidance.field.extremal.mission.system else None]
    axes = np.reshape(style.axes_for(ax, (len(shown_errors) // 2, 2)), (-1, 2))
    for panel, (_, (label, _)) in zip(axes.flat, shown_errors, strict=True):
        panel.set(xscale="log", yscale="log")
        style.dress(panel, label)
    for mode in ("open_loop", "linear"):
        flights = [guidance.fly(_offset(size), mode) for size in sizes]
        look = style.counting_failures(mode, [flight.failure for flight in flights])
        for panel, (name, (_, unit)) in zip(axes.flat, shown_errors, strict=True):
            errors = [getattr(x, name, x.element_errors.get(name)) for x in flights]
            panel.plot(sizes, style.positive(abs(u.Quantity(errors, unit).value)), ms=3.5, **look)
    for panel in axes[-1]:
        panel.set_xlabel("ε")
    style.legend_above(axes[0, 0])
    return axes


def switching(
    guidance: NeighboringGuidance,
    ax: Any = None,
    *,
    epsilon: Any = None,
    start: u.Quantity | None = None,
    stop: u.Quantity | None = None,
) -> Axes:
    """The guidance's H1 along its flights from the offsets of `disturbance`; returns the axes.

    Where a peak sinks below zero, a burn has vanished. Far from the plan, the estimate jumps where
    the law changes arcs. `epsilon` is by default six values from 0 to 0.015. `start` and `stop`,
    times since departure, pick a stretch.

    Example:
        >>> from lowthrust_nog import FieldOfExtremals, Mission, NeighboringGuidance, plots
        >>> field = FieldOfExtremals(Mission.from_file("example:gto_to_geo").solve())
        >>> ax = plots.switching(NeighboringGuidance(field), stop=25 * u.h)
    """
    sizes = _sizes(guidance, epsilon, np.linspace(0, 0.015, 6))
    extremal = guidance.field.extremal
    unit = time_unit(extremal.duration)
    first, last = (time_span(extremal, start, stop) * u.s).to_value(unit)
    ax = style.axes_for(ax)
    ax.axhline(0, color=style.GUIDE, linewidth=0.8)
    colors = colormaps["viridis"](np.linspace(0, 0.85, len(sizes)))
    for size, color in zip(sizes, colors, strict=True):
        flight = guidance.fly(_offset(size))
        t = flight.t.to_value(unit)
        seen = slice(max(np.searchsorted(t, first) - 1, 0), np.searchsorted(t, last) + 1)
        look = {"color": color, "linewidth": 1.1, "label": f"ε = {size:.3g}"}
        ax.plot(t[seen], flight.switching_function[seen], **look)
    style.dress(ax, "$H_1$")
    style.time_axis(ax, first, last, unit)
    style.legend_above(ax, 6)
    return ax


def _sizes(guidance: Any, epsilon: Any, default: np.ndarray) -> np.ndarray:
    from lowthrust_nog._api.guidance import NeighboringGuidance

    style.check_kind("guidance", guidance, NeighboringGuidance)
    try:
        sizes = np.atleast_1d(u.Quantity(default if epsilon is None else epsilon, u.one).value)
    except (TypeError, ValueError):
        sizes = np.empty(0)
    if sizes.ndim > 1 or not 0 < len(sizes) <= _MOST_SIZES or not np.isfinite(sizes).all():
        raise InputError(
            f"epsilon = {shown(epsilon)} cannot be flown: give 1 to {_MOST_SIZES} plain numbers"
        )
    return np.sort(sizes)


def _offset(size: float) -> FlightSettings:
    return FlightSettings(element_offset=[size] * 7)
