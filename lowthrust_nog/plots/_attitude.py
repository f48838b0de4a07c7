"""The planned attitude: how fast the body turns, and how well the arrays face the Sun."""

from __future__ import annotations

from typing import Any

import astropy.units as u
import numpy as np

from lowthrust_nog._api.extremal import Extremal
from lowthrust_nog._exchange.presentation import time_unit
from lowthrust_nog.errors import InputError
from lowthrust_nog.plots import _style as style
from lowthrust_nog.plots._stretch import time_span


def attitude(
    extremal: Extremal,
    ax: Any = None,
    *,
    start: u.Quantity | None = None,
    stop: u.Quantity | None = None,
) -> np.ndarray:
    """Plot the body's rate and the arrays' share of their power, and return the two axes.

    The mission must have an `Attitude`. The share counts the arrays' pointing, and not the shadow.
    """
    style.check_kind("extremal", extremal, Extremal)
    stated, profile = extremal.mission.attitude, extremal._attitude
    if stated is None or profile is None:
        raise InputError("there is no attitude to plot: give the mission an Attitude, and solve it")
    first, last = time_span(extremal, start, stop)
    low, high = np.searchsorted(profile.times[1:-1], [first, last])
    axes, unit = style.axes_for(ax, (2,)), time_unit(extremal.duration)
    t, rates = profile.times[low : high + 2] * u.s.to(unit), profile.rates[low : high + 1]
    look: dict[str, Any] = {"linewidth": 0.8}
    axes[0].step(t, np.degrees([*rates, rates[-1]]), where="post", color=style.BURN, **look)
    limit = stated.maximum_rate.to_value(u.deg / u.s)
    axes[0].axhline(limit, color=style.GUIDE, linestyle="--", label="maximum_rate", **look)
    axes[1].plot(t, 100 * profile.shares[low : high + 2], color=style.COAST, **look)
    axes[0].set_ylim(bottom=0)
    axes[1].set_ylim(0, 105)
    style.dress(axes[0], "body's rate [deg/s]")
    style.dress(axes[1], "arrays' power [%]")
    style.time_axis(axes[1], first * u.s.to(unit), last * u.s.to(unit), unit)
    style.legend_above(axes[0])
    return np.asarray(axes)
