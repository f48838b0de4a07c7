"""Campaigns and sweeps."""

from __future__ import annotations

from typing import Any

import astropy.units as u
import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import ConciseDateFormatter

from lowthrust_nog._campaigns.campaign import Campaign
from lowthrust_nog._campaigns.sweep import Sweep
from lowthrust_nog.plots import _style as style


def scatter(campaign: Campaign, ax: Any = None) -> Any:
    """Each flight's velocity miss and propellant against its position miss; returns the two axes.

    A flight that failed has no miss, so the legend counts it.

    Example:
        >>> from lowthrust_nog import FieldOfExtremals, Mission, NeighboringGuidance, plots
        >>> field = FieldOfExtremals(Mission.from_file("example:gto_to_geo_campaign").solve())
        >>> campaign = monte_carlo(NeighboringGuidance(field), flights=9, modes="linear", workers=1)
        >>> velocity, propellant = plots.scatter(campaign)
    """
    style.check_kind("campaign", campaign, Campaign)
    axes = top, bottom = style.axes_for(ax, (2,))
    top.set(xscale="log", yscale="log")
    bottom.set(xscale="log", xlabel="position miss [km]")
    for mode in campaign.modes:
        look = style.counting_failures(mode, campaign.failures[mode])
        look |= {"linestyle": "", "markersize": 3.5, "markeredgewidth": 0, "alpha": 0.55}
        miss = style.positive(campaign.position_miss[mode].to_value(u.km))
        top.plot(miss, style.positive(campaign.velocity_miss[mode].to_value(u.m / u.s)), **look)
        bottom.plot(miss, campaign.propellant[mode].to_value(u.kg), **look)
    planned = campaign.field.extremal.propellant.to_value(u.kg)
    bottom.axhline(planned, color=style.GUIDE, linewidth=0.8)
    place = bottom.get_yaxis_transform()
    bottom.text(0.5, planned, "planned", transform=place, va="bottom", fontsize="small")
    bottom.ticklabel_format(axis="y", useOffset=False)
    style.dress(top, "velocity miss [m/s]")
    style.dress(bottom, "propellant [kg]")
    style.legend_above(top, markerscale=1.8)
    return axes


def sweep(result: Sweep, ax: Any = None) -> Axes:
    """The propellant, or for least time the duration, over the values swept; returns the axes.

    Where a launcher gives the mass, it is the final mass.

    Example:
        >>> from lowthrust_nog import Mission, plots, sweep
        >>> ax = plots.sweep(sweep(Mission.from_file("example:gto_to_geo"), thrust=[2, 3] * u.N))
    """
    style.check_kind("result", result, Sweep)
    ax, values = style.axes_for(ax), _places(result)
    order = np.argsort(values)
    name = "duration" if result.mission.objective == "time" else "propellant"
    cost = result.duration.to(result._time_unit) if name == "duration" else result.propellant
    if result.mission._is_lifted and any(result.extremals):
        masses = [np.nan if x is None else x.final_mass.value for x in result.extremals]
        name, cost = "final mass", masses * u.kg
    x, y, verdicts = values[order], cost.value[order], np.array(result.verdicts)[order]
    ax.plot(x, y, color=style.COAST, linewidth=1.1)
    for verdict, marker, face in (
        ("optimal", "o", style.COAST),
        ("inconclusive", "o", "white"),
        ("not_optimal", "D", style.FOCAL),
    ):
        if (chosen := verdicts == verdict).any():
            look = {"color": style.COAST, "markerfacecolor": face, "markersize": 5}
            ax.plot(x[chosen], y[chosen], marker, label=verdict.replace("_", " "), **look)
    if (failed := np.isnan(y)).any():
        look = {"color": style.BURN, "transform": ax.get_xaxis_transform(), "clip_on": False}
        ax.plot(x[failed], np.zeros(failed.sum()), "x", label="no solution", **look)
    if any(result._estimates):
        ax.plot(x, y, ".", color=style.COAST, label="estimate")
    ax.set_xlabel("rank of the target" if result.parameter == "target" else result._heading)
    ax.ticklabel_format(axis="y" if result.parameter == "epoch" else "both", useOffset=False)
    if result.parameter == "epoch":
        ax.xaxis.set_major_formatter(ConciseDateFormatter(ax.xaxis.get_major_locator()))
    style.dress(ax, f"{name} [{cost.unit}]")
    style.legend_above(ax, 4)
    return ax


def _places(result: Sweep) -> np.ndarray:
    """Along the x axis. Dates go by way of the day count, since NumPy has no leap second."""
    if result.parameter == "target":
        return 1 + np.argsort(result._order)
    if result.parameter != "epoch":
        return np.asarray(result._shown_values.value)
    seconds = np.round(result.values.mjd * u.d.to(u.s)).astype("timedelta64[s]")
    return np.asarray(np.datetime64("1858-11-17") + seconds)
