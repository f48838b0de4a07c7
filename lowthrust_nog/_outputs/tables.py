"""The CSV files. They hold numbers and our own words: no text of the user's gets into them."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import chain
from typing import TYPE_CHECKING, Any

import astropy.units as u
import numpy as np

from lowthrust_nog._api.sampling import sample, shape_and_tilt
from lowthrust_nog._bridge.encounters import mass_changes
from lowthrust_nog._bridge.scales import KM_S
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.extremal.eclipses import burn_delta_v
from lowthrust_nog._exchange.adapters import date_at
from lowthrust_nog._inputs.sky.epochs import offline

if TYPE_CHECKING:
    from lowthrust_nog._api.extremal import Extremal
    from lowthrust_nog._outputs.ring import Crossings

TRAJECTORY_HEADER = (
    "t_s,x_km,y_km,z_km,vx_km_s,vy_km_s,vz_km_s,mass_kg,throttle,"
    "direction_x,direction_y,direction_z,switching_function,a_km,ecc,inc_deg"
)
BURNS_HEADER = "burn,start_s,end_s,duration_s,propellant_kg,delta_v_km_s"
ECLIPSES_HEADER = "eclipse,start_s,end_s,duration_s"
RING_HEADER = "crossing,entry_utc,exit_utc,nearest_utc,distance_km,longitude_deg"

_STEP = 0.1  # rad


def trajectory_csv(extremal: Extremal) -> str:
    point, burning, sunlit = sample(extremal, _STEP)
    state = point.r.to_value(u.km), point.v.to_value(KM_S), point.mass.to_value(u.kg)
    control = (
        burning * sunlit * extremal.mission.spacecraft._duty,
        point.direction,
        point.switching_function,
    )
    columns, header = [point.t.to_value(u.s), *state, *control], TRAJECTORY_HEADER.split(",")
    if (system := extremal.mission.system) is None:
        columns += shape_and_tilt(extremal, point)
    else:
        header[-3:] = ["jacobi"]
        columns.append([system._primaries.jacobi(each) for each in point.rotating])
    if extremal.mission.eclipses:
        header, columns = [*header, "sunlit"], [*columns, sunlit]
    if (engine := extremal.mission.spacecraft.engine) and point.power is not None:
        running = engine.thrust_at(np.maximum(point.power, engine.minimum_power)).value
        header, columns = (
            [*header, "power_w", "thrust_n"],
            [*columns, point.power.value, control[0] * running],
        )
    return csv_text(header, np.column_stack(columns).tolist())


def eclipses_csv(extremal: Extremal) -> str:
    return csv_text(ECLIPSES_HEADER.split(","), eclipse_table(extremal).tolist())


def eclipse_table(extremal: Extremal) -> Array:
    """A row for each eclipse, with the columns of `ECLIPSES_HEADER`."""
    start, end = extremal.eclipses.to_value(u.s).T
    return np.column_stack([np.arange(1, len(start) + 1), start, end, end - start])


def burns_csv(extremal: Extremal) -> str:
    return csv_text(BURNS_HEADER.split(","), burn_table(extremal).tolist())


def burn_dates_csv(extremal: Extremal) -> str:
    rows = zip(
        utc_dates(extremal, extremal.burns), burn_table(extremal)[:, 3:].tolist(), strict=True
    )
    header = BURNS_HEADER.replace("start_s,end_s", "start_utc,end_utc").split(",")
    return csv_text(header, ([i, *dates, *rest] for i, (dates, rest) in enumerate(rows, 1)))


def eclipse_dates_csv(extremal: Extremal) -> str:
    lengths = eclipse_table(extremal)[:, 3].tolist()
    rows = zip(utc_dates(extremal, extremal.eclipses), lengths, strict=True)
    header = ECLIPSES_HEADER.replace("start_s,end_s", "start_utc,end_utc").split(",")
    return csv_text(header, ([i, *dates, length] for i, (dates, length) in enumerate(rows, 1)))


def ring_csv(extremal: Extremal, crossings: Crossings) -> str:
    """List the crossings of the geostationary ring. The mission must be dated."""
    dates = utc_dates(extremal, np.column_stack(crossings[:3]) * u.s)
    assert crossings.longitude is not None
    places = np.column_stack([crossings.distance, crossings.longitude]).tolist()
    rows = zip(dates, places, strict=True)
    return csv_text(RING_HEADER.split(","), ([i, *a, *b] for i, (a, b) in enumerate(rows, 1)))


def utc_dates(extremal: Extremal, times: u.Quantity) -> list[Any]:
    """Return the dates of times since departure as text in UTC, in lists of the same shape."""
    with offline():
        return list(date_at(extremal.mission, times).utc.isot.tolist()) if len(times) else []


def burn_table(extremal: Extremal) -> Array:
    """A row for each burn, with the columns of `BURNS_HEADER`."""
    start, end = extremal.burns.to_value(u.s).T
    before, after = extremal.at(extremal.burns).mass.to_value(u.kg).T
    gain = extremal.mission.spacecraft.exhaust_velocity.to_value(KM_S) * np.log(before / after)
    if extremal.mission.via:
        after = after - mass_changes(extremal._trajectory, extremal.scales, extremal.burns)
    if extremal.mission.spacecraft.array is not None or extremal.mission.via:
        gain = burn_delta_v(extremal._trajectory) * extremal.scales._km / extremal.scales._s
    number = np.arange(1, len(start) + 1)
    return np.column_stack([number, start, end, end - start, before - after, gain])


def csv_text(header: list[str], lines: Iterable[list[Any]]) -> str:
    """None and NaN leave their cells empty."""

    def cell(value: Any) -> str:
        if value is None or value != value:
            return ""
        # Adding zero turns -0 into 0. Spreadsheets keep 15 digits.
        return f"{value + 0.0:.15g}" if isinstance(value, float) else str(value)

    return "".join(",".join(map(cell, line)) + "\n" for line in chain([header], lines))
