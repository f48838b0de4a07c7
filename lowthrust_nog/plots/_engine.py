"""An engine that is not as planned: what the guidance learns of it, and how long it may fail."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import astropy.units as u
import numpy as np
from matplotlib.axes import Axes

from lowthrust_nog._api.margins import OutageMargin
from lowthrust_nog._exchange.presentation import time_unit
from lowthrust_nog.plots import _style as style

if TYPE_CHECKING:
    from lowthrust_nog._api.flight import Flight
    from lowthrust_nog._api.guidance import NeighboringGuidance


def estimate(flight: Flight, ax: Any = None) -> np.ndarray:
    """The thrust's error and misalignment, as the guidance estimated them; returns the two axes.

    Example:
        >>> from lowthrust_nog import FieldOfExtremals, Mission, NeighboringGuidance, plots
        >>> extremal = Mission.from_file("example:gto_to_geo_campaign").solve()
        >>> guidance = NeighboringGuidance(FieldOfExtremals(extremal), adaptive=True)
        >>> axes = plots.estimate(guidance.fly())
    """
    from lowthrust_nog._api.flight import Flight

    style.check_kind("flight", flight, Flight)
    axes, unit = style.axes_for(ax, (2,)), time_unit(flight.t[-1])
    t, angles = flight.t.to_value(unit), flight.misalignment_estimate.to_value(u.deg)
    axes[0].plot(t, 100 * (flight.thrust_estimate - 1), color=style.BURN)
    colors = style.BURN, style.COAST, style.FOCAL
    for angle, name, color in zip(
        angles.T, ("radial", "transverse", "normal"), colors, strict=True
    ):
        axes[1].plot(t, angle, color=color, label=name, linewidth=1.1)
    style.dress(axes[0], "excess of thrust [%]")
    style.dress(axes[1], "misalignment [deg]")
    style.time_axis(axes[1], 0.0, t[-1], unit)
    style.legend_above(axes[1])
    return np.asarray(axes)


def outage_margin(margins: OutageMargin | NeighboringGuidance, ax: Any = None) -> Axes:
    """What `guidance.outage_margin` returns, or would for this guidance; returns the axes.

    Example:
        >>> from lowthrust_nog import OutageMargin, plots
        >>> ax = plots.outage_margin(OutageMargin([0, 5, 10] * u.d, [2, 1, 0] * u.d))
    """
    found: Any = getattr(margins, "outage_margin", lambda: margins)()
    style.check_kind("margins", found, OutageMargin)
    t, margin = (u.Quantity(each).ravel() for each in found)
    ax, unit, order = style.axes_for(ax), time_unit(t.max()), np.argsort(t)
    ax.plot(t[order].to_value(unit), margin[order].to_value(unit), ".-", color=style.COAST)
    if np.isinf(margin).all():
        ax.set_title(
            "the time of arrival is free, so there is no limit", loc="right", fontsize="small"
        )
    ax.set_ylim(bottom=0)
    style.dress(ax, f"longest outage [{unit}]")
    style.time_axis(ax, 0.0, t.max().to_value(unit), unit)
    return ax
