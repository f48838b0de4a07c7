"""Guidance, flights, the onboard C and new plans among three bodies."""

from contextlib import suppress
from functools import cache

import astropy.units as u
import numpy as np
import pytest
from scipy.integrate import solve_ivp

from lowthrust_nog import (
    ConvergenceError,
    Extremal,
    FieldOfExtremals,
    FlightSettings,
    InputError,
    Mission,
    NeighboringGuidance,
    Operations,
    Spacecraft,
    State,
    System,
    monte_carlo,
    plots,
)
from tests.guidance.onboard import c_law, compile_in, library, run_check
from tests.three_bodies.independent import coast, engine_of, gravity
from tests.three_bodies.test_ephemeris import FIRST, fastest, real
from tests.three_bodies.test_transfers import between_orbits, case, solved

pytestmark = pytest.mark.slow
LONG = pytest.mark.very_slow
ERRORS = Mission.from_file("example:gto_to_geo_campaign").flight
QUICK, UNSTABLE = "lyapunov_l1_to_l2", "halo_to_halo_unstable"


@cache
def variant(kind):
    """Return the transfer of a case, or one of this kind."""
    if kind in (QUICK, UNSTABLE, "gto_to_halo"):
        return solved(kind)
    if kind == "free phases":
        return between_orbits().solve(workers=1)
    if kind == "least time":
        return case(QUICK).replace(objective="time", duration=None).solve(workers=1)
    if kind == "least time with ephemeris":
        return fastest()
    if kind == "Sun-Earth":
        ends = [("L1", 177 * u.d), ("L2", 179 * u.d)]
        ends = [State(family="halo", point=x, branch="north", period=y) for x, y in ends]
        craft = Spacecraft(1000 * u.kg, 0.1 * u.N, specific_impulse=2000 * u.s)
        return Mission(*ends, craft, 200 * u.d, system=System(kind)).solve(workers=1)
    plain = solved(QUICK)
    changes = {
        "floor": {"minimum_altitude": plain.lowest_altitude + 1000 * u.km},
        "coasts": {"operations": Operations(coast_every=2 * u.d, coast_for=6 * u.h)},
        "dated": {"epoch": FIRST},
    }
    mission = (
        real(case(QUICK), FIRST) if kind == "ephemeris" else case(QUICK).replace(**changes[kind])
    )
    return mission.solve(plain)


def guided(extremal, **options):
    return NeighboringGuidance(FieldOfExtremals(extremal), **options)


KINDS = [QUICK, "floor", "coasts", "least time"]
LONG_KINDS = "free phases", "ephemeris", "least time with ephemeris", "gto_to_halo", "Sun-Earth"
KINDS += [pytest.param(x, marks=LONG) for x in LONG_KINDS]


@pytest.mark.parametrize("kind", KINDS)
def test_the_miss_is_of_second_order_and_every_mode_flies(kind):
    extremal = variant(kind)
    guidance, tolerance = guided(extremal), 1e-4 * extremal.mission.system.distance
    exact = guidance.fly(FlightSettings())
    assert exact.position_miss < 1e-4 * tolerance and exact.trusted
    assert abs(exact.propellant - extremal.propellant) < 1e-5 * u.kg
    assert abs(exact.lowest_altitude - extremal.lowest_altitude) < 0.02 * tolerance
    # No trim is too small to be flown with this tolerance.
    small = FlightSettings(position_sigma=1 * u.km, miss_tolerance=1 * u.m)
    linear, replayed = (guidance.fly(small, mode).position_miss for mode in ("linear", "open_loop"))
    assert linear < replayed / 300
    replayed = guidance.fly(ERRORS, "open_loop").position_miss
    for mode, gain in (("linear", 5), ("replan", 5), ("adaptive", 50)):
        assert guidance.fly(ERRORS, mode).position_miss < replayed / gain
    estimate = guidance.fly(ERRORS.replace(thrust_bias=0, thrust_offset=-0.01)).thrust_estimate
    assert estimate[-1] == pytest.approx(0.99, abs=2e-3)


@pytest.mark.parametrize("kind", KINDS)
def test_the_c_gives_the_same_commands(kind, tmp_path):
    guided(variant(kind), adaptive=True).export(tmp_path)
    compile_in(tmp_path, "nog_table.c", "nog_check.c", "-O0", "-o", "check")
    checked = run_check(tmp_path, (tmp_path / "test_vectors.csv").read_text())
    assert checked.returncode == 0, checked.stdout


def test_a_scipy_loop_through_the_c_flies_an_unstable_transfer_that_was_saved(tmp_path):
    solved(UNSTABLE).save(tmp_path / "extremal.json")
    extremal = Extremal.load(tmp_path / "extremal.json")
    guidance, mission = guided(extremal), extremal.mission
    guidance.export(tmp_path)
    onboard, (thrust, exhaust) = c_law(library(tmp_path)), engine_of(mission)
    km, seconds = mission.system.distance.value, mission.system.time_unit.value
    units = np.repeat([km, km / seconds, mission.spacecraft.mass.value], [3, 3, 1])

    def rates(_, y, force):
        pull = gravity(mission.system.mass_ratio, y) + force / y[6]
        return [*y[3:6], *pull, -np.linalg.norm(force) / exhaust]

    y = np.append(mission.initial.rotating, 1.0) + np.array([2, -1, 3, 1e-4, 0, -2e-4, 0]) / units
    t, end, cycle, starts, throttle = 0.0, extremal.duration.value, 3 * 3600.0, 0, 0.0
    while t < end:
        command, twin = (
            onboard(t, y * units, cycle),
            guidance.plain_command(t, y * units, hold=cycle),
        )
        assert command.throttle == twin.throttle
        switchings = np.minimum([command.next_switch, twin.next_switch or end], t + cycle)
        assert abs(np.diff(np.minimum(switchings, end))) < 1.0
        assert not twin.throttle or command.direction[:] == pytest.approx(twin.direction, abs=1e-4)
        stop = min(switchings.max(), end)  # Both laws then take the switching as done.
        starts, throttle = starts + (command.throttle > throttle), command.throttle
        force = 0.995 * thrust * throttle * np.array(command.direction)
        span = t / seconds, stop / seconds
        t, y = (
            stop,
            solve_ivp(rates, span, y, "DOP853", args=(force,), rtol=1e-11, atol=1e-12).y[:, -1],
        )
    assert np.linalg.norm(y[:3] - mission.target.rotating[:3]) * km < 2.0 and command.trusted
    assert starts > len(extremal.burns)  # The trims hold it on the long coast.


def test_a_campaign_on_an_unstable_transfer():
    guidance, modes = guided(solved(UNSTABLE)), ["open_loop", "linear"]
    campaign = monte_carlo(guidance, ERRORS, flights=60, modes=modes, workers=1)
    replayed, linear = (np.sort(campaign.position_miss[mode]) for mode in modes)
    assert linear[56] < min(40 * u.km, replayed[56] / 100)
    spread = np.sqrt(np.mean(linear**2))
    assert 0.7 < guidance.predict(ERRORS).position_sigma / spread < 1.4


@LONG
def test_trims_keep_the_least_lengths_and_the_forced_coasts():
    plain = solved(UNSTABLE)
    coasts = [(start * u.d, (start + 1.2) * u.d) for start in np.arange(8.0, 24.0, 2.0)]
    limits = Operations(coasts=coasts)
    extremal = plain.mission.replace(operations=limits).solve(plain)
    settings = ERRORS.replace(minimum_burn=2 * u.min)
    flight = guided(extremal).fly(settings)
    burns = np.append(0.0, flight.switching_times.value)
    burns = burns[: len(burns) // 2 * 2].reshape(-1, 2) * u.s
    assert len(burns) > len(extremal.burns) and flight.position_miss < 40 * u.km
    assert np.diff(burns).min() > 119.9 * u.s
    for start, end in coasts:
        assert ((burns[:, 1] < start + 1 * u.ms) | (burns[:, 0] > end - 1 * u.ms)).all()


@pytest.mark.parametrize("kind", [QUICK, pytest.param("ephemeris", marks=LONG)])
@pytest.mark.parametrize("primary", [0, 1])
def test_a_flight_that_hits_either_primary_fails(kind, primary):
    extremal = variant(kind)
    path, scales = extremal._trajectory, extremal.scales
    resting = np.array([primary - extremal.mission.system.mass_ratio, 0, 0.03, 0, 0, 0])
    if kind == "ephemeris":
        matrices, offsets = path.system.axes.maps(np.zeros(1))
        resting = matrices[0] @ resting + offsets[0]
    offset = FlightSettings(element_offset=[*(resting - path.start[:6]), 0.0])
    flight = guided(extremal).fly(offset, "open_loop")
    assert flight.failure == "collision" and flight.t[-1] < 0.1 * scales.time
    assert -500 * u.km < flight.lowest_altitude <= 0 * u.km


@LONG
def test_the_miss_of_a_free_phase_is_from_the_nearest_point_of_the_orbit():
    extremal = variant("free phases")
    guidance, system = guided(extremal), extremal.mission.system
    flight = guidance.fly(FlightSettings(position_sigma=100 * u.km))
    end, goal = flight.r[-1] / system.distance, extremal.at(extremal.duration).rotating
    orbit = np.array([coast(system.mass_ratio, goal, x)[:3] for x in np.linspace(-0.03, 0.03, 60)])
    chords, reach = np.diff(orbit, axis=0), end.value - orbit[:-1]
    shares = np.clip((chords * reach).sum(axis=1) / (chords**2).sum(axis=1), 0, 1)
    nearest = np.linalg.norm(reach - shares[:, None] * chords, axis=1).min() * system.distance
    assert nearest - 0.1 * u.km < flight.position_miss < nearest + 1 * u.km
    assert np.linalg.norm(end - goal[:3]) * system.distance > 10 * flight.position_miss
    assert flight.element_errors == {}
    assert plots.disturbance(guidance, epsilon=[1e-6, 1e-5]).shape == (1, 2)
    assert (
        plots.deviation(extremal, [flight]).lines[0].get_ydata()[-1] == flight.position_miss.value
    )


def test_an_outage_within_the_margin_is_made_up_by_a_new_plan():
    guidance, start = guided(solved(QUICK)), 1 * u.h
    margin = guidance.outage_margin(start).margin
    settings = FlightSettings(outage_start=start, outage_duration=0.9 * margin)
    linear, anew = (guidance.fly(settings, mode) for mode in ("linear", "replan"))
    assert margin > 1 * u.d and not linear.trusted and linear.position_miss > 1000 * u.km
    assert anew.replans and anew.trusted and anew.position_miss < 1 * u.km


@LONG
def test_a_flight_keeps_the_limits_and_a_coast_before_a_free_arrival():
    fastest, rest = variant("least time"), 12 * u.h
    limits = Operations(maximum_burn=2 * u.d, minimum_coast=4 * u.h, coast_before_arrival=rest)
    extremal = fastest.mission.replace(operations=limits).solve(fastest, workers=1)
    flight = guided(extremal, adaptive=True).fly(ERRORS)
    lengths = np.diff(flight.switching_times, prepend=0 * u.s)
    assert flight.trusted and flight.position_miss < 6 * u.km
    assert abs(flight.t[-1] - flight.switching_times[-1] - rest) < 1 * u.ms
    assert lengths[::2].max() < 2 * u.d + 1 * u.ms and lengths[1::2].min() > 4 * u.h - 1 * u.ms


def state_on(extremal, t, push=0.0):
    point = extremal.at(t)
    moved = point.v + [push, 0, 0] * u.m / u.s
    return State(r=point.r, v=moved, epoch=extremal.mission.epoch + t), point.mass


@pytest.mark.parametrize("kind", ["dated", pytest.param("ephemeris", marks=LONG)])
def test_a_new_plan_costs_what_the_sensitivity_foretells(kind):
    old, t = variant(kind), 2 * u.d
    back, same, moved = (old.replan(*state_on(old, t, push)) for push in (-0.01, 0.0, 0.01))
    assert same.final_mass.value == pytest.approx(old.final_mass.value, abs=1e-6)
    gain = (moved.final_mass - back.final_mass).value / 2
    assert gain == pytest.approx(old.at(t).sensitivity[3] * 1e-5, rel=1e-3)
    assert abs(moved.at(moved.duration).r - old.at(old.duration).r).max() < 1 * u.m
    assert FieldOfExtremals(moved).verify().verdict == "optimal"


@LONG
def test_a_new_plan_of_a_far_dearer_family_is_refused(monkeypatch):
    plain = solved(UNSTABLE)
    old = plain.mission.replace(epoch=FIRST).solve(plain)
    state, mass = state_on(old, 9 * u.d, 2.0)
    # Its burns of seconds are at the edge of what converges, so rounding decides if they are found.
    with suppress(ConvergenceError):
        assert old.replan(state, mass).propellant < 0.18 * u.kg
    monkeypatch.setattr(Mission, "solve", lambda *_, **__: old)  # It costs fifty times as much.
    with pytest.raises(ConvergenceError, match=r"needs at most 0\.17"):
        old.replan(state, mass)
    guidance = guided(old)
    guidance.replan(9 * u.d, state.r, state.v, mass)
    assert mass - guidance._pilot.plan.whole.final_mass * old.initial_mass < 0.18 * u.kg


def test_what_the_circular_problem_lacks_is_refused():
    old = variant("dated")
    with pytest.raises(InputError, match="unplanned forces have no meaning"):
        old.mission.replace(flight=FlightSettings(unplanned=["sun"]))
    with pytest.raises(InputError, match="needs inertial axes"):
        old.thrust_function()
    angles = dict.fromkeys(("inc", "raan", "argp", "nu"), 0 * u.deg)
    with pytest.raises(InputError, match="r and v in the rotating axes"):
        old.replan(State(a=1e5 * u.km, ecc=0, epoch=FIRST, **angles), 999 * u.kg)


@LONG
def test_the_thrust_function_flies_the_real_sky():
    extremal = variant("ephemeris")
    first, last = extremal.at(0 * u.s), extremal.at(extremal.duration)
    span, state = (0, extremal.duration.value), np.append(first.r.value, first.v.value)
    options = {"args": (extremal.mission.body.mu.value,), "rtol": 1e-11, "max_step": 2000.0}
    flown = solve_ivp(extremal.thrust_function(), span, state, "DOP853", atol=1e-10, **options)
    assert np.linalg.norm(flown.y[:3, -1] - last.r.value) < 1.0
