"""The bound on the thrust's angle to the Sun, checked with SciPy and astropy's own Sun."""

from dataclasses import replace
from functools import cache

import astropy.units as u
import numpy as np
import pytest

from benchmarks import confirmation
from lowthrust_nog import (
    Extremal,
    FieldOfExtremals,
    FlightSettings,
    Mission,
    NeighboringGuidance,
    Operations,
    Spacecraft,
    State,
    Target,
)
from lowthrust_nog._bridge.posing import pose
from lowthrust_nog._core.dynamics.flow import propagate
from lowthrust_nog._core.dynamics.model import phase_point, variations, widen
from lowthrust_nog._core.dynamics.sun_band import SunBand
from lowthrust_nog._core.extremal.sun_line import chatters
from lowthrust_nog._core.layout import BANG_BANG, SMOOTH, SWITCHING, SWITCHING_RATE
from tests import independent, independent_plan, independent_sky
from tests.guidance.common import closed_loop
from tests.guidance.onboard import c_law, compile_in, library, run_check

DEGREE_SLACK = 1e-5  # The two ephemerides of the Sun differ by less than this.
CASES = {
    "mars": ("earth_to_mars", (40, 140)),
    "least time": ("gto_to_geo_min_time", (60, 120)),
    "eclipses": ("gto_to_geo_eclipses", (40, 140)),
}


def banded(example, angles, **changes):
    mission = Mission.from_file(f"example:{example}")
    if mission.epoch is None and mission.body.name != "Sun":
        changes["epoch"] = "2028-05-01 00:00"
    return mission.replace(operations=Operations(sun_angle=angles * u.deg), **changes)


@cache
def solved(name):
    return banded(*CASES[name]).solve()


def guide(name):
    return NeighboringGuidance(FieldOfExtremals(solved(name)))


def sun_angles(mission, times, positions, directions):
    """Return the angles in degrees, from times in s and positions in km."""
    lines = np.array(list(map(independent_sky.place(mission, "sun"), times))) - positions
    across = np.linalg.norm(np.cross(lines, directions), axis=1)
    return np.degrees(np.arctan2(across, np.sum(lines * directions, axis=1)))


def test_the_nearest_allowed_direction_is_the_best_of_many_that_are_drawn():
    band, random = SunBand(0.7, 2.0), np.random.default_rng(0)
    drawn = random.standard_normal((200_000, 3))
    drawn /= np.linalg.norm(drawn, axis=1, keepdims=True)
    drawn = drawn[(np.cos(2.0) < drawn[:, 2]) & (drawn[:, 2] < np.cos(0.7))]
    wanted = np.vstack([random.standard_normal((20, 3)), [0, 0, 1], [0, 0, -1]])
    found = band.nearest(wanted, np.tile([0.0, 0.0, 5.0], (len(wanted), 1)))
    gains = np.sum(found * wanted, axis=1) - (wanted @ drawn.T).max(axis=1)
    assert np.all((gains >= 0) & (gains < 0.02))
    assert np.all(np.abs(np.arccos(found[:, 2]) - 1.35) < 0.65 + 1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("smoothing", [0.0, 0.3])
def test_the_variations_and_the_switching_rate_agree_with_differences(smoothing):
    problem = pose(banded("gto_to_geo_eclipses", (60, 110))).problem
    model, mode = problem.model.tuned(smoothing=smoothing), SMOOTH if smoothing else BANG_BANG
    costate = np.array([0.09, -0.09, 0.45, 0.07, -0.37, 0.007, 0.0]) / model.parameters.thrust
    y, columns = phase_point(problem.start, costate), np.eye(16, 7, -7) * np.linalg.norm(costate)
    flown = propagate(model, widen(y, columns[:14]), 12.0, mode, record=True)
    ends = [[propagate(model, y + x * c, 12.0, mode).end for x in (1e-6, -1e-6)] for c in columns.T]
    differences = np.array([(ahead - behind)[:14] / 2e-6 for ahead, behind in ends]).T
    errors = np.abs(variations(flown.end)[:, :7] - differences).max(axis=1)
    assert np.all(errors < 2e-5 * np.abs(differences).max(axis=1))

    times = np.linspace(0.5, 11.5, 40)
    before, now, after = (model.signals(flown.at(times + x)) for x in (-1e-5, 0.0, 1e-5))
    slopes = (after - before)[:, SWITCHING] / 2e-5
    np.testing.assert_allclose(now[:, SWITCHING_RATE], slopes, rtol=1e-6, atol=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["mars", "least time"])
def test_scipy_confirms_a_short_transfer(name, tmp_path):
    check_with_scipy(name, tmp_path)


@pytest.mark.very_slow
def test_scipy_confirms_the_transfer_through_eclipses(tmp_path):
    check_with_scipy("eclipses", tmp_path)


def check_with_scipy(name, tmp_path):
    """The extremal must cost a little more than a free one, reach its target and keep the band."""
    extremal, (least, most) = solved(name), CASES[name][1]
    mission, cost = extremal.mission, "duration" if name == "least time" else "propellant"
    assert extremal.is_exact and FieldOfExtremals(extremal).verify().verdict == "optimal"
    free = mission.replace(operations=None).solve()
    assert 1.0005 < getattr(extremal, cost) / getattr(free, cost) < (1.02 if least == 40 else 1.1)

    state, duration = independent.fly(extremal), extremal.duration.to_value(u.s)
    assert independent.target_miss(mission, state, duration) < 1e-7
    assert state[6] == pytest.approx(extremal.final_mass.value, abs=1e-6)
    point = extremal.at(independent_plan.graded_times(extremal) * u.s)
    angles = sun_angles(mission, point.t.value, point.r.value, point.direction)
    overshoot = np.maximum(least - angles, angles - most)
    assert overshoot[point.throttle > 0].max() == pytest.approx(0.0, abs=DEGREE_SLACK)

    extremal.save(tmp_path / "saved.json")
    again = Extremal.load(tmp_path / "saved.json").at(point.t)
    np.testing.assert_allclose(again.direction, point.direction, atol=1e-9)


@pytest.mark.slow
def test_both_coordinate_sets_give_the_same_transfer():
    other = banded(*CASES["mars"], coordinates="cartesian").solve()
    assert abs(other.final_mass - solved("mars").final_mass) < 1 * u.mg


@pytest.mark.slow
def test_the_miss_of_the_guidance_is_of_second_order():
    guidance = guide("mars")
    small, large = (guidance.fly(FlightSettings(element_offset=[x] * 7)) for x in (2e-5, 2e-4))
    assert 80 < large.position_miss / small.position_miss < 120


@pytest.mark.slow
@pytest.mark.parametrize("name", ["mars", "least time"])
def test_the_open_loop_replays_the_plan_and_feedback_removes_an_error(name):
    guidance, offset = guide(name), FlightSettings(element_offset=[1e-4] * 7)
    assert (
        guidance.fly(offset).position_miss < 1e-3 * guidance.fly(offset, "open_loop").position_miss
    )
    replayed = guidance.fly(FlightSettings(), "open_loop")
    assert replayed.position_miss < 1e-5 * np.linalg.norm(replayed.r[-1])


@pytest.mark.slow
def test_no_command_of_c_or_python_leaves_the_band_while_it_is_held(tmp_path):
    guidance, mission, calls = guide("mars"), solved("mars").mission, []
    guidance.export(tmp_path)
    law = c_law(library(tmp_path))

    def ask(t, state, hold):
        found, wanted = law(t, state, hold), guidance.plain_command(t, state, hold=hold)
        if found.throttle and wanted.throttle:
            assert np.linalg.norm(wanted.direction - found.direction) < 1e-4
        calls.append((t, *state[:3], *found.direction, found.throttle))
        return found.throttle, np.array(found.direction), found.next_switch

    start = independent.plain_state(mission.r0, mission.v0, mission.spacecraft.mass)
    closed_loop(mission, ask, start * (1 + 1e-4), 86400.0)
    rows = np.array(calls)
    held = np.flatnonzero(rows[:-1, 7])
    both = [
        sun_angles(mission, rows[k, 0], rows[k, 1:4], rows[held, 4:7]) for k in (held, held + 1)
    ]
    assert 0.0 < 50 - np.abs(np.array(both) - 90).max() < 0.1


@pytest.mark.slow
def test_the_table_has_the_suns_path_and_homing_keeps_the_band(tmp_path):
    guidance, extremal = guide("least time"), solved("least time")
    guidance.export(tmp_path)
    compile_in(tmp_path, "nog_table.c", "nog_check.c", "-o", "check")
    assert run_check(tmp_path, (tmp_path / "test_vectors.csv").read_text()).returncode == 0
    law, random = c_law(library(tmp_path)), np.random.default_rng(0)
    point = extremal.at(np.linspace(0, 1, 300) * extremal.duration)
    states = np.column_stack([point.r.value, point.v.value, point.mass.value])
    states *= 1 + 3e-3 * random.standard_normal(7)
    for ask in (law, lambda t, state, hold: guidance.plain_command(t, state, hold=hold)):
        commands = [ask(t, state, 0.0) for t, state in zip(point.t.value, states, strict=True)]
        directions = np.array([list(each.direction) for each in commands])
        angles = sun_angles(extremal.mission, point.t.value, states[:, :3], directions)
        assert -1e-3 < np.abs(angles - 90).max() - 30 < DEGREE_SLACK


@pytest.mark.slow
def test_a_planar_thrust_jumps_across_the_cone_but_may_not_linger_in_it():
    orbit = {"ecc": 0, "inc": 0 * u.deg}
    start = State(a=1 * u.au, **orbit, raan=0 * u.deg, argp=0 * u.deg, nu=0 * u.deg)
    mission = Mission(
        start,
        Target(a=1.524 * u.au, **orbit),
        Spacecraft(4500 * u.kg, 3.7 * u.N, 5700 * u.s),
        body="Sun",
        objective="time",
        operations=Operations(sun_angle=[45, 135] * u.deg),
    )
    extremal = mission.solve()
    point = extremal.at(np.linspace(0, 1, 1000) * extremal.duration)
    turns = np.degrees(np.arccos(np.sum(point.direction[1:] * point.direction[:-1], axis=1)))
    assert turns.max() == pytest.approx(90, abs=0.5)
    assert confirmation.replay_fault(extremal) is None

    path = extremal._trajectory
    blunt = replace(path.model, band=path.model.band._replace(rounding=0.05))
    assert not chatters(path)
    assert chatters(replace(path, problem=replace(path.problem, model=blunt)))


@pytest.mark.slow
def test_the_band_shortens_the_outage_margin():
    free = NeighboringGuidance(FieldOfExtremals(Mission.from_file("example:earth_to_mars").solve()))
    margins = [each.outage_margin(10 * u.d).margin for each in (guide("mars"), free)]
    assert 0.5 < margins[0] / margins[1] < 0.98
