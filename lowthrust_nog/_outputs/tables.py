"""The CSV files. Below the header they hold only numbers: no text of the user's gets into them."""

from __future__ import annotations

import io
from typing import TYPE_CHECKING

import astropy.units as u
import numpy as np

from lowthrust_nog._api.scales import KM_S
from lowthrust_nog._core.model import Array
from lowthrust_nog._outputs.sampling import sample, shape_and_tilt

if TYPE_CHECKING:
    from lowthrust_nog._api.extremal import Extremal

TRAJECTORY_HEADER = (
    "t_s,x_km,y_km,z_km,vx_km_s,vy_km_s,vz_km_s,mass_kg,throttle,"
    "direction_x,direction_y,direction_z,switching_function,a_km,ecc,inc_deg"
)
BURNS_HEADER = "burn,start_s,end_s,duration_s,propellant_kg,delta_v_km_s"

_STEP = 0.1  # rad


def trajectory_csv(extremal: Extremal) -> str:
    point, burning = sample(extremal, _STEP)
    state = point.r.to_value(u.km), point.v.to_value(KM_S), point.mass.to_value(u.kg)
    control = burning, point.direction, point.switching_function
    columns = [point.t.to_value(u.s), *state, *control, *shape_and_tilt(extremal, point)]
    return _csv(TRAJECTORY_HEADER, np.column_stack(columns))


def burns_csv(extremal: Extremal) -> str:
    return _csv(BURNS_HEADER, burn_table(extremal))


def burn_table(extremal: Extremal) -> Array:
    """A row for each burn, with the columns of `BURNS_HEADER`."""
    start, end = extremal.burns.to_value(u.s).T
    before, after = extremal.at(extremal.burns).mass.to_value(u.kg).T
    gain = extremal.mission.spacecraft.exhaust_velocity.to_value(KM_S) * np.log(before / after)
    number = np.arange(1, len(start) + 1)
    return np.column_stack([number, start, end, end - start, before - after, gain])


def _csv(header: str, rows: Array) -> str:
    text = io.StringIO()
    # Adding zero turns -0 into 0. Spreadsheets keep 15 digits.
    np.savetxt(text, rows + 0.0, fmt="%.15g", delimiter=",", header=header, comments="")
    return text.getvalue()
