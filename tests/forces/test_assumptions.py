"""What holds for two bodies and fails once H depends on the time, the velocity or the mass."""

from functools import cache

import astropy.units as u
import numpy as np
import pytest
from scipy.integrate import simpson
from scipy.optimize import brentq

from lowthrust_nog import (
    FieldOfExtremals,
    FlightSettings,
    Force,
    NeighboringGuidance,
    State,
    Target,
)
from lowthrust_nog._bridge.posing import pose
from lowthrust_nog._core import layout
from lowthrust_nog._core.dynamics.flow import propagate
from lowthrust_nog._core.geometry.coordinates import to_cartesian
from lowthrust_nog._field.non_isolated import as_non_isolated
from lowthrust_nog._solver.first_estimates import coast
from tests import independent, independent_forces
from tests.core.models import distance
from tests.forces.cases import CASES, END, START, gain_error, gust, solved
from tests.solver.common import confirmed, transfer, with_units

pytestmark = pytest.mark.slow
MET = Target.rendezvous(State(**with_units({**END, "nu": 60})))


@cache
def fastest(kind):
    if kind == "orbit":
        return CASES["own"]().replace(objective="time").solve()
    s = Force.symbols()
    tide = Force("tide", 0, 0, 2e-14 * s.x * s.t)  # it moves the body to meet too
    return transfer(START, MET, perturbations=[gust(), tide]).solve()


def test_h_changes_by_the_integral_of_its_slope_in_time():
    path = solved("own")._trajectory
    times = np.linspace(0, path.duration, 801)
    points = path.propagation.at(times)
    signals = path.model.signals(points[[0, -1]])
    first, last = signals[:, layout.DRIFT] + np.maximum(signals[:, layout.SWITCHING], 0)
    assert abs(last - first) > 1e-3 * abs(first)
    assert simpson([path.model.time_slope(y) for y in points], x=times) == pytest.approx(
        last - first, rel=1e-4
    )


@pytest.mark.parametrize("kind", ["orbit", "rendezvous"])
def test_the_free_time_condition_has_the_slope_of_h(kind):
    extremal = confirmed(fastest(kind))
    assert gain_error(extremal, FieldOfExtremals(extremal)) < 1e-5


def test_the_last_burn_is_still_degenerate_though_the_mass_steers_a_force():
    extremal = confirmed(CASES["own"]().replace(duration=1.05 * fastest("orbit").duration).solve())
    field, (ignition, cutoff) = FieldOfExtremals(extremal), extremal.burns[-1]
    assert u.isclose(cutoff, extremal.duration)
    assert field.determinant((ignition + cutoff) / 2) == 0.0
    assert field.determinant(0 * u.s) != 0.0


def test_no_symmetry_is_assumed():
    """Without the force these burns can slide, and the search would choose its own axes."""
    raising = transfer({"a": 20000, "inc": 30}, {"a": 25000, "ecc": 0}, 40)
    assert as_non_isolated(raising.solve()._trajectory) is not None
    pushed = confirmed(raising.replace(perturbations=[Force("wind", 3e-7, 0, 1e-7)]).solve())
    assert as_non_isolated(pushed._trajectory) is None


def test_flipped_axes_leave_a_force_in_the_missions():
    start, end = ({**each, "inc": 180 - each["inc"]} for each in (START, END))
    extremal = confirmed(transfer(start, end, 12, perturbations=[gust()]).solve())
    assert extremal.scales.rotation[2, 2] == -1
    flight = NeighboringGuidance(FieldOfExtremals(extremal)).fly(FlightSettings(), "open_loop")
    assert flight.position_miss < 10 * u.m


def test_a_propagation_to_a_longitude_carries_the_time_along():
    path = solved("own")._trajectory
    end = propagate(path.model, path.start, path.final_longitude, stop_index=layout.LONGITUDE).end
    assert distance(end[:15], path.propagation.end[:15]) < 1e-10


@pytest.mark.parametrize("mode", ["linear", "replan"])
@pytest.mark.parametrize("extremal", [lambda: solved("own"), lambda: fastest("rendezvous")])
def test_a_craft_that_is_late_at_each_longitude_misses_to_second_order(extremal, mode):
    guidance = NeighboringGuidance(FieldOfExtremals(extremal()))

    def miss(lag, mode):
        settings = FlightSettings(element_offset=[0, 0, 0, 0, 0, -lag, 0])
        flight = guidance.fly(settings, mode)
        assert flight.failure is None and not flight.failed_replans
        return flight.position_miss

    assert miss(1e-4, mode) < miss(1e-4, "open_loop") / 100


def test_the_field_goes_back_before_the_ephemeris_of_the_transfer():
    extremal = solved("moon")
    assert np.isfinite(FieldOfExtremals(extremal).jacobians(-5 * extremal.duration)).all()


@pytest.mark.parametrize("depth", [0.9, 0.0, -1.5], ids=["grazing", "half", "umbra"])
def test_a_short_eclipse_is_not_stepped_over(depth):
    """One geostationary turn, whose plane is tilted so that the Sun sinks to this height."""

    def stated(inc):
        orbit = State(**with_units({"a": 42164, "ecc": 0, "inc": inc, "raan": 90, "nu": 0}))
        return CASES["radiation"]().replace(initial=orbit)

    def lowest(inc):
        mission = stated(inc)
        scales, problem = pose(mission)
        flight = propagate(
            problem.model,
            np.append(problem.start, np.zeros(9)),
            12 * 3600 / scales._s,
            layout.COAST,
            record=True,
        )
        times = np.linspace(5, 7, 200) * 3600
        states = to_cartesian(flight.at(times / scales._s)[:, :7]) @ scales._to_mission.T
        return min(map(independent_forces.sun_height(mission), times, states)) - depth

    mission = stated(brentq(lowest, 5, 15, xtol=1e-3))
    scales, problem = pose(mission)
    found = scales._to_mission @ to_cartesian(
        coast(problem.model, problem.start, problem.duration)[:7]
    )
    state = independent.plain_state(mission.r0, mission.v0, mission.spacecraft.mass)
    assert np.linalg.norm(found[:3] - independent.advance(mission, state, 0, 12 * 3600)[:3]) < 1e-6
