"""The bodies of a tour, drawn over its path."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from lowthrust_nog._api.extremal import Extremal
from lowthrust_nog._core.tours.path import TourPath

_MARKERS = {"assist": "D", "flyby": "^", "stay": "s"}
_COLOUR, _ORBIT_COLOUR = "#1B7837", "#A6CDB0"
_MOST_ORBITS, _MOST_NAMES = 6, 12  # With more stops, orbits and then names would hide the path.


def draw_encounters(ax: Any, extremal: Extremal, length: float) -> None:
    """Mark each encounter, with its name and its body's orbit. `length` is the unit, in km."""
    path, scales, labelled = extremal._trajectory, extremal.scales, set[str]()
    assert isinstance(path, TourPath)
    encounters = extremal.encounters
    for number, each in enumerate(encounters, 1):
        track, place = path.itinerary.visits[number].track, extremal.at(each.t).r.value / length
        if track is not None and len(encounters) <= _MOST_ORBITS:
            times = each.t.value / scales._s + track.clock * np.linspace(-math.pi, math.pi, 400)
            orbit = track.states(times)[:, :3] @ scales.rotation * scales._km / length
            ax.plot(*orbit.T, color=_ORBIT_COLOUR, linewidth=0.7, zorder=1)
        label = None if each.kind in labelled else each.kind
        look = {"marker": _MARKERS[each.kind], "markersize": 5, "color": _COLOUR, "zorder": 4}
        ax.plot(*place[:, None], linestyle="", label=label, **look)
        name = each.name if len(encounters) <= _MOST_NAMES else number
        ax.text(*place, f"  {name}", color=_COLOUR, fontsize="small", zorder=5, parse_math=False)
        labelled.add(each.kind)
