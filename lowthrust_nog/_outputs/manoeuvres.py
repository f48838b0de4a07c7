"""The burns as a CCSDS orbit comprehensive message (OCM), in key-value notation.

The simpler orbit parameter message has one delta-v for each manoeuvre. That cannot describe a burn
that is steered for hours, whereas this message holds a history of the thrust.
"""

from __future__ import annotations

import re
from itertools import pairwise
from typing import TYPE_CHECKING

import astropy.units as u
import numpy as np

from lowthrust_nog._api.sampling import sample
from lowthrust_nog._bridge.scales import KM_S
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.extremal.eclipses import is_within
from lowthrust_nog._core.geometry.coordinates import local_axes
from lowthrust_nog._exchange.adapters import to_icrs
from lowthrust_nog._outputs import ccsds
from lowthrust_nog._outputs.knots import TICK, states_at

if TYPE_CHECKING:
    from lowthrust_nog._api.extremal import Extremal
    from lowthrust_nog._api.mission import Mission

#: The longest line, in radians of the orbit. Holding the mean thrust over it changes a burn's
#: effect by up to about a twelfth of this number's square.
_STEP = 0.05
_GAUSS_NODES = 3  # The thrust is smooth within a line, so three nodes give its mean.
_COLUMNS = {
    "MAN_COMPOSITION": "TIME_ABSOLUTE, MAN_DURA, DELTA_MASS, THR_X, THR_Y, THR_Z, THR_INTERP",
    "MAN_UNITS": "[s, kg, N, N, N, n/a]",
}
#: These are the radial, transverse and normal axes, in which the thrust of a spiral changes least.
_LOCAL_FRAME = "RSW_ROTATING"
_REMARK = "A manoeuvre for each burn. Each line has the mean thrust over its duration."
_INTERNATIONAL_DESIGNATOR = re.compile(r"\d{4}-\d{3}[A-Z]{1,3}")


def ocm_text(extremal: Extremal) -> str | None:
    """Return the departure and a manoeuvre block for each burn, or None if there is no burn."""
    mission, burns = extremal.mission, _whole_ticks(extremal.burns.to_value(u.s))
    # A burn of less than a tick has no lines, but keeps its number, which is that of `burns.csv`.
    numbers = np.flatnonzero(burns[:, 1] > burns[:, 0])
    if not len(numbers):
        return None
    times = _whole_ticks(sample(extremal, _STEP).point.t.to_value(u.s))
    times = np.union1d(times[is_within(burns, times)], [0.0, *burns.ravel()])
    system, stamps = ccsds.stamps(mission, times)
    rows = _thrust_rows(extremal, times)
    lines = [
        "CCSDS_OCM_VERS = 3.0",
        *(f"COMMENT {line}" for line in (_REMARK, *ccsds.cautions(mission))),
        *ccsds.pairs(ccsds.origin(mission)),
        *_block("META", {**_names(mission), "TIME_SYSTEM": system, "EPOCH_TZERO": stamps[0]}),
        *_departure(extremal, stamps[0]),
    ]
    for number, (first, last) in zip(
        numbers + 1, np.searchsorted(times, burns[numbers]), strict=True
    ):
        keys = {
            "MAN_ID": f"BURN_{number}",
            "MAN_BASIS": "PLANNED",
            "MAN_DEVICE_ID": "ALL",
            "MAN_REF_FRAME": _LOCAL_FRAME,
            "DC_TYPE": "CONTINUOUS",
        }
        data = (f"{stamps[line]} {rows[line]}" for line in range(first, last))
        lines += _block("MAN", keys | _COLUMNS, *data)
    return "\n".join([*lines, ""])


def _whole_ticks(times: Array) -> Array:
    return np.asarray(np.round(times / TICK) * TICK)


def _block(name: str, keys: dict[str, str], *data: str) -> list[str]:
    return ["", f"{name}_START", *ccsds.pairs(keys), *data, f"{name}_STOP"]


def _names(mission: Mission) -> dict[str, str]:
    """Name the object. This message has no OBJECT_ID, but two designators in its place."""
    names = ccsds.names(mission)
    found = {"OBJECT_NAME": names["OBJECT_NAME"]}
    if _INTERNATIONAL_DESIGNATOR.fullmatch(names["OBJECT_ID"]):
        found["INTERNATIONAL_DESIGNATOR"] = names["OBJECT_ID"]
    return found | {"OBJECT_DESIGNATOR": names["OBJECT_ID"]}


def _departure(extremal: Extremal, stamp: str) -> list[str]:
    """Return the blocks with the state and the mass from which the burns are flown."""
    mission, point = extremal.mission, extremal.at(0 * u.s)
    turn = to_icrs(mission)
    state = [*turn @ point.r.to_value(u.km), *turn @ point.v.to_value(KM_S)]
    keys = {
        "CENTER_NAME": ccsds.names(mission)["CENTER_NAME"],
        "TRAJ_REF_FRAME": ccsds.frame(mission),
        "TRAJ_TYPE": "CARTPV",
        "TRAJ_UNITS": "[km, km, km, km/s, km/s, km/s]",
    }
    return [
        *_block("TRAJ", keys, " ".join([stamp, *(f"{x + 0.0:.15e}" for x in state)])),
        *_block("PHYS", {"WET_MASS": f"{point.mass.to_value(u.kg):.9f} [kg]"}),
    ]


def _thrust_rows(extremal: Extremal, times: Array) -> list[str]:
    """Return the columns after the date, for each interval between `times`."""
    nodes, weights = np.polynomial.legendre.leggauss(_GAUSS_NODES)
    inside = states_at(extremal, times[:-1, None] + np.diff(times)[:, None] * (1 + nodes) / 2)
    states = np.concatenate([inside.r.to_value(u.km), inside.v.to_value(KM_S)], axis=-1)
    axes = local_axes(states.reshape(-1, 6)).reshape(-1, _GAUSS_NODES, 3, 3)
    local = np.einsum("nkij,nkj->nki", axes, inside.direction)
    thrusts = np.einsum("k,nk,nki->ni", weights / 2, inside.thrust.to_value(u.N), local) + 0.0
    changes = np.diff(states_at(extremal, times).mass.to_value(u.kg))
    return [
        f"{end - start:.6f} {change:.9e} {x:.9e} {y:.9e} {z:.9e} OFF"
        for (start, end), change, (x, y, z) in zip(pairwise(times), changes, thrusts, strict=True)
    ]
