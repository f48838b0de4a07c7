"""The look that all plots share. Matplotlib's own settings are left as the user has them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import astropy.units as u
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lowthrust_nog._exchange import presentation
from lowthrust_nog._inputs.values.checks import shown
from lowthrust_nog.errors import InputError

# From the palette of Okabe and Ito, which stays distinct in colour blindness.
BURN, COAST, FOCAL, GUIDE = "#D55E00", "#0072B2", "#CC79A7", "#777777"
SHADOW = "#222222"
#: Line properties for each mode of a flight.
MODES: dict[str, dict[str, Any]] = {
    mode: {"label": label, "color": color, "linestyle": dashes, "marker": marker}
    for (mode, label), color, dashes, marker in zip(
        presentation.MODES.items(),
        ("#E69F00", COAST, FOCAL, "#009E73"),
        ("--", "-", ":", "-."),
        "soD^",
        strict=True,
    )
}
WIDTH = 7.0  # inches


def new_axes(figure: Figure, shape: tuple[int, ...] = (), *, solid: bool = False) -> Any:
    """One axes, or an array of `shape` that share x. The figure's height is set to suit."""
    rows, columns = (*shape, 1, 1)[:2]
    figure.set_layout_engine("constrained")
    figure.set_figheight(figure.get_figwidth() * 0.8 if solid else 2.2 + 1.25 * rows)
    if solid:
        return figure.add_subplot(projection="3d")
    return figure.subplots(rows, columns, sharex=True)


def axes_for(ax: Any, shape: tuple[int, ...] = (), *, solid: bool = False) -> Any:
    """The user's axes, checked; or those of a new pyplot figure, which a notebook then shows."""
    if ax is None:
        import matplotlib.pyplot as plt

        return new_axes(plt.figure(figsize=(WIDTH, WIDTH)), shape, solid=solid)
    given, count = np.array(ax, dtype=object), int(np.prod(shape))
    fits = all(isinstance(x, Axes) and (x.name == "3d") == solid for x in given.flat)
    if given.size != count or not fits:
        kind = "3-D axes, as from add_subplot(projection='3d')" if solid else "2-D axes"
        raise InputError(f"ax = {shown(ax)} does not suit this plot: give {count} {kind}")
    return given.reshape(shape)[()]


def check_kind(name: str, value: object, kind: type) -> None:
    if not isinstance(value, kind):
        raise InputError(f"{name} = {shown(value)} is of the wrong class: give a {kind.__name__}")


def dress(ax: Axes, ylabel: str) -> None:
    ax.set_ylabel(ylabel)
    ax.grid(color="#e3e3e3", linewidth=0.6)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)


def time_axis(ax: Axes, start: float, stop: float, unit: u.UnitBase) -> None:
    """`start` and `stop` are in `unit`."""
    ax.set_xlabel(f"time since departure [{unit}]")
    if stop > start:
        ax.set_xlim(start, stop)


def legend_above(ax: Axes, columns: int = 3, **look: Any) -> None:
    """Outside the frame, where it hides no data."""
    if ax.get_legend_handles_labels()[0]:
        place: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0}
        ax.legend(
            **place, **look, ncols=columns, frameon=False, fontsize="small", columnspacing=1.2
        )


def counting_failures(mode: str, failures: Sequence[str | None]) -> dict[str, Any]:
    """A mode's line properties. Its label counts the flights that failed, which have no point."""
    look, failed = dict(MODES[mode]), len(failures) - failures.count(None)
    look["label"] += f", {failed} of {len(failures)} failed" if failed else ""
    return look


def positive(values: np.ndarray) -> np.ndarray:
    """With gaps where a logarithmic axis has no place for a value."""
    return np.where(np.isfinite(values) & (values > 0), values, np.nan)


def length_unit(largest_km: float) -> tuple[float, str]:
    """A unit in km, and its name, in which ticks have few digits."""
    if largest_km > 1e7:
        return float(u.au.to(u.km)), "au"
    return (1000.0, "1000 km") if largest_km > 5000 else (1.0, "km")
