"""The thrust's direction as a CCSDS attitude ephemeris message (AEM), in key-value notation."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import astropy.units as u
import numpy as np
from scipy.spatial.transform import Rotation

from lowthrust_nog._api.sampling import sample
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.extremal.eclipses import is_within
from lowthrust_nog._exchange.adapters import to_icrs
from lowthrust_nog._outputs import ccsds

if TYPE_CHECKING:
    from lowthrust_nog._api.extremal import Extremal
    from lowthrust_nog._api.mission import Mission

_STEP = 0.1  # radians of the orbit, before any halving
_TOLERANCE = math.radians(0.01)  # of the thrust, midway between two lines
_CLOSEST = 1e-3  # s between lines; the thrust reverses at once where the primer passes zero
_MOST_HALVINGS = 24
_AXES = "The thrust is along +X of SC_BODY_1. +Z is as near as can be to the orbit's normal."


def aem_text(extremal: Extremal) -> str | None:
    """A segment for each burn; None if there is none."""
    mission, burns = extremal.mission, extremal.burns.to_value(u.s)
    burns = burns[burns[:, 1] - burns[:, 0] > _CLOSEST]
    if not len(burns):
        return None
    times = _knots(extremal, burns)
    remarks = ["A segment for each burn.", _AXES]
    segments = np.searchsorted(times, burns).tolist()
    return message(mission, remarks, times, _attitudes(extremal, times), segments)


def message(
    mission: Mission,
    remarks: list[str],
    times: Array,
    attitudes: Rotation,
    segments: list[list[int]],
) -> str:
    """Return an AEM of attitudes in the ICRS axes. Each segment has its first and last index."""
    quaternions, (system, stamps) = _quaternions(attitudes), ccsds.stamps(mission, times)
    lines = [
        "CCSDS_AEM_VERS = 2.0",
        *(f"COMMENT {line}" for line in (*remarks, *ccsds.cautions(mission))),
        *ccsds.pairs(ccsds.origin(mission)),
    ]
    for first, last in segments:
        metadata = {
            **ccsds.names(mission),
            "REF_FRAME_A": ccsds.frame(mission),
            "REF_FRAME_B": "SC_BODY_1",
            "TIME_SYSTEM": system,
            "START_TIME": stamps[first],
            "STOP_TIME": stamps[last],
            "ATTITUDE_TYPE": "QUATERNION",
            "INTERPOLATION_METHOD": "LINEAR",
            "INTERPOLATION_DEGREE": "1",
        }
        rows = zip(stamps[first : last + 1], quaternions[first : last + 1].tolist(), strict=True)
        data = (" ".join([stamp, *(f"{x:.12f}" for x in row)]) for stamp, row in rows)
        lines += [
            "",
            "META_START",
            *ccsds.pairs(metadata),
            "META_STOP",
            "",
            "DATA_START",
            *data,
            "DATA_STOP",
        ]
    return "\n".join([*lines, ""])


def _knots(extremal: Extremal, burns: Array) -> Array:
    """The ends of the burns, and times within them between which the attitude is linear."""
    times = sample(extremal, _STEP).point.t.to_value(u.s)
    inner = is_within(burns, times - _CLOSEST) & is_within(burns, times + _CLOSEST)
    times = np.union1d(times[inner & np.append(np.diff(times) > _CLOSEST, False)], burns)
    early, late = times[:-1], times[1:]
    for _ in range(_MOST_HALVINGS):
        is_open = is_within(burns, (early + late) / 2) & (late - early > 2 * _CLOSEST)
        if not is_open.any():
            break
        early, late = early[is_open], late[is_open]
        middles = (early + late) / 2
        first, between, last = (_attitudes(extremal, each) for each in (early, middles, late))
        halfway = first * Rotation.from_rotvec((first.inv() * last).as_rotvec() / 2)
        errors = np.linalg.norm(halfway.as_matrix()[..., 0] - between.as_matrix()[..., 0], axis=1)
        is_coarse = errors > _TOLERANCE
        times = np.union1d(times, middles[is_coarse])
        early = np.append(early[is_coarse], middles[is_coarse])
        late = np.append(middles[is_coarse], late[is_coarse])
    return times


def _attitudes(extremal: Extremal, times: Array) -> Rotation:
    """Each takes the reference axes on to the body's."""
    point = extremal.at(times * u.s)
    side = np.cross(np.cross(point.r.value, point.v.value), point.direction)
    side = np.where(side.any(axis=1, keepdims=True), side, np.cross(point.r.value, point.direction))
    side /= np.linalg.norm(side, axis=1)[:, None]
    axes = np.stack([point.direction, side, np.cross(point.direction, side)], axis=2)
    return Rotation.from_matrix(to_icrs(extremal.mission) @ axes)


def _quaternions(attitudes: Rotation) -> Array:
    """With the scalar last, and each on the side of the one before, for those who interpolate."""
    found = attitudes.as_quat()
    flips = np.cumprod(np.where(np.einsum("ni,ni->n", found[1:], found[:-1]) < 0.0, -1.0, 1.0))
    return np.asarray(found * np.append(1.0, flips)[:, None] + 0.0)
