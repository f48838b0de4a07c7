"""Arrival at an orbital energy, through e = 1."""

from functools import cache

import astropy.units as u
import numpy as np
import pytest

from lowthrust_nog import (
    FieldOfExtremals,
    FlightSettings,
    Mission,
    Spacecraft,
    Target,
    write_results,
)
from tests.guidance.common import guide
from tests.interplanetary.cases import GEO, KM_S, flown


@cache
def escape(c3=0.0, newtons=2.0, days=None):
    craft = Spacecraft(1000 * u.kg, newtons * u.N, specific_impulse=2000 * u.s)
    timing = {"objective": "time"} if days is None else {"duration": days * u.d}
    return Mission(GEO, Target(c3=c3 * KM_S**2), craft, body="Earth", **timing).solve()


@pytest.mark.parametrize(
    "case",
    [
        (0.0, 2.0, None),
        (0.0, 5.0, 6.5),
        pytest.param((0.0, 0.5, None), marks=pytest.mark.slow),
        pytest.param((0.0, 1.0, 35.0), marks=pytest.mark.slow),
        pytest.param((2.0, 2.0, None), marks=pytest.mark.slow),
        pytest.param((-0.3, 2.0, 16.0), marks=pytest.mark.slow),
        pytest.param((-7.0, 2.0, None), marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_it_is_optimal_and_scipy_reaches_the_energy(case):
    extremal, mu = escape(*case), 398600.4418
    assert FieldOfExtremals(extremal).verify().verdict == "optimal" and extremal.warnings == []
    end = flown(extremal, np.array([42164.0, 0, 0, 0, np.sqrt(mu / 42164), 0, 1000.0]))
    assert end[3:6] @ end[3:6] - 2 * mu / np.linalg.norm(end[:3]) == pytest.approx(
        case[0], abs=1e-6
    )
    assert end[:3] == pytest.approx(extremal.at(extremal.duration).r.value, abs=1.0)


def test_the_least_time_is_a_little_under_that_of_a_tangential_spiral():
    """That takes v (1 - 0.809 (a / g)^(1/4)), with the acceleration a near its end."""
    speed, gravity = np.sqrt(398600.4418 / 42164), 398600.4418 / 42164**2
    tangential = speed * (1 - 0.809 * (2e-6 / 0.9 / gravity) ** 0.25)
    assert 0.97 * tangential < escape().delta_v.to_value(KM_S) < tangential


@pytest.mark.slow
def test_it_is_guided_and_written(tmp_path):
    guidance = guide(escape())
    flight = guidance.fly(FlightSettings(position_sigma=10 * u.km, thrust_offset=-0.2 * u.percent))
    r, v = np.linalg.norm(flight.r[-1].value), np.linalg.norm(flight.v[-1].value)
    assert abs(v * v - 2 * 398600.4418 / r) < 1e-3 and flight.t[-1] > 1.001 * escape().duration
    write_results(escape(), tmp_path, flights=[flight])
    assert "nan" not in (tmp_path / "trajectory.csv").read_text().lower()
