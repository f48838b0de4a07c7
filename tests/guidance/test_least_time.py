"""A law for least time ends near its best arrival, and knows by how much it has missed."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import astropy.units as u
import numpy as np
import pytest
from numpy.linalg import norm
from scipy.integrate import solve_ivp

from lowthrust_nog import FlightSettings, Mission, Target, monte_carlo
from lowthrust_nog._bridge.scenario import scenario_of
from lowthrust_nog._guidance import layout
from lowthrust_nog._guidance.pilot import Pilot
from lowthrust_nog._simulator.records import STATUS
from lowthrust_nog._simulator.simulation import simulate
from tests import independent
from tests.forces.cases import near
from tests.guidance.cases import EXTREMALS, orbit, periapsis_target, transfer
from tests.guidance.common import NOISY, guide
from tests.guidance.onboard import c_law, compile_in, library, run_check
from tests.interplanetary import cases as interplanetary
from tests.interplanetary.test_escape import escape
from tests.reference import everyday
from tests.solver.common import solved

SLOT = Mission.from_file(Path(__file__).parent / "slot_weak_engine.toml")
CYCLE = 600.0  # s, as in that file
# One target of each kind that the law's model has to hold, and the cycle in minutes.
KINDS = {
    "slot": (SLOT.solve, 10),
    "orbit": (lambda: solved("gto_to_geo_min_time"), 10),
    "escape": (escape, 30),
    "mean altitude": (lambda: everyday("leo_mean_raise").solve(), 1),
    "rendezvous": (EXTREMALS["least-time rendezvous"], 5),
    "state": (lambda: everyday("least_time_to_a_state").solve(), 2),
    "periapsis": (lambda: transfer(orbit(), periapsis_target()), 5),
    "free node": (lambda: transfer(orbit(inc=170), Target(a=22000 * u.km, inc=172 * u.deg)), 5),
    "free periapsis": (lambda: everyday("free_periapsis").solve(), 5),
    "eclipses": (lambda: near(None, eclipses="coast", perturbations=["j2"]).solve(), 2),
    "array": (lambda: interplanetary.CASES["set times"]().replace(objective="time").solve(), 1440),
}


def each_kind(*quick):
    marked = [pytest.param(kind, marks=[pytest.mark.slow] * (kind not in quick)) for kind in KINDS]
    return pytest.mark.parametrize("kind", marked)


@cache
def guidance_to(kind):
    return guide(KINDS[kind][0]())


def weak(kind, percent, **more):
    return FlightSettings(cycle=KINDS[kind][1] * u.min, thrust_offset=-percent * u.percent, **more)


def from_the_slot(times, states):
    """The distances, over the radius and the speed, from a body that coasts in SciPy."""
    extremal = guidance_to("slot").field.extremal
    arrival, pull = extremal.at(extremal.duration), independent.gravity(SLOT)
    known = independent.plain_state(arrival.r, arrival.v, arrival.mass)
    start = independent.advance(SLOT, known, extremal.duration.value, 0.0)[:6]
    slot = solve_ivp(
        lambda _, y: [*y[3:], *pull(y[:3])], (0.0, times[-1]), start, "DOP853", times, rtol=1e-11
    ).y.T
    return norm((states[:, :6] - slot) / np.repeat([norm(start[:3]), norm(start[3:])], 3), axis=1)


def best_by_the_gains(settings, mode):
    """The nearest that the gains alone come to the slot, within 1.1 times the planned time."""
    guidance = guidance_to("slot")
    extremal, table = guidance.field.extremal, guidance._plan.table.copy()
    table[layout.TARGET], scales = 0.0, extremal.scales
    scenario = scenario_of(settings, extremal, guidance._rules)
    history = simulate(replace(guidance._plan, table=table), scenario, mode, 0).history
    times = history[:, STATUS.now] * scales._s
    soon = times < 1.1 * extremal.duration.value
    return from_the_slot(times[soon], history[soon, :7] @ scales._to_mission.T).min()


@pytest.mark.parametrize("mode", ["linear", "adaptive", "replan"])
@pytest.mark.parametrize("cycle", [CYCLE * u.s, None], ids=["sampled", "continuous"])
@pytest.mark.parametrize("percent", [2, pytest.param(6, marks=pytest.mark.slow)])
def test_a_weak_engine_ends_near_its_best_arrival_at_the_slot(percent, cycle, mode):
    settings, guidance = weak("slot", percent).replace(cycle=cycle), guidance_to("slot")
    flight = guidance.fly(settings, mode)
    assert flight.failure is None and flight.propellant < guidance.field.extremal.propellant
    states = np.column_stack([flight.r.value, flight.v.value])
    distances = from_the_slot(flight.t.value, states)
    best = best_by_the_gains(settings, mode.replace("replan", "linear"))
    assert distances[-1] < 1.05 * min(distances.min(), best)


def test_no_flight_of_a_campaign_to_the_slot_runs_on():
    guidance, settings = guidance_to("slot"), weak("slot", 0, thrust_bias=1 * u.percent)
    campaign = monte_carlo(guidance, settings, flights=200, modes="linear", workers=1)
    assert not any(campaign.failures["linear"])
    assert campaign.propellant["linear"].max() < 1.05 * guidance.field.extremal.propellant


def flown_in_scipy(ask, strength):
    """The times and the states until `ask` gives no throttle. It is not called at the cutoff."""
    craft, pull = SLOT.spacecraft, independent.gravity(SLOT)
    thrust = strength * craft.thrust.to_value(u.kN)
    flow = thrust / craft.exhaust_velocity.to_value(independent.KM_S)

    def rates(_, y, direction):
        return [*y[3:6], *(pull(y[:3]) + thrust / y[6] * direction), -flow]

    times, states = [0.0], [independent.plain_state(SLOT.r0, SLOT.v0, craft.mass)]
    for sample in CYCLE * np.arange(1, 1000):
        command = ask(times[-1], states[-1], CYCLE)
        if not command.throttle:
            break
        stop, direction = min(sample, command.next_switch), np.array(command.direction)
        leg = solve_ivp(
            rates, (times[-1], stop), states[-1], "DOP853", args=(direction,), rtol=1e-12,
            atol=1e-12, first_step=stop - times[-1],
        )  # fmt: skip
        times, states = [*times, stop], [*states, leg.y[:, -1]]
        if stop < sample:
            break
    return np.array(times), np.array(states)


@pytest.mark.parametrize("adaptive", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_python_and_c_cut_off_a_scipy_flight_to_the_slot_alike(adaptive, tmp_path):
    guidance = guide(guidance_to("slot").field.extremal, adaptive=adaptive)
    guidance.export(tmp_path)
    best, ends = best_by_the_gains(SLOT.flight, "adaptive" if adaptive else "linear"), []

    def by_python(t, state, hold):
        return guidance.plain_command(t, state, hold=hold)

    for ask in (by_python, c_law(library(tmp_path))):
        times, states = flown_in_scipy(ask, 0.98)
        assert from_the_slot(times, states)[-1] < 1.05 * best
        later = ask(times[-1] + CYCLE, independent.advance(SLOT, states[-1], 0.0, CYCLE), CYCLE)
        assert not later.throttle and later.arrival == pytest.approx(times[-1])
        ends.append((times[-1], later.predicted_miss))
    assert ends[0] == pytest.approx(ends[1], rel=1e-3)


@each_kind("slot", "orbit", "escape")
def test_the_miss_that_is_told_at_the_cutoff_is_the_true_one(kind):
    guidance = guidance_to(kind)
    tolerance = guidance._rules.miss_tolerance * guidance.field.extremal.scales.length
    for percent in (-6, -2, 2, 6):
        for mode in ("linear", "adaptive"):
            flight = guidance.fly(weak(kind, percent), mode)
            told = flight.predicted_miss[-1]
            assert flight.failure is None
            assert u.isclose(told, flight.position_miss, rtol=0.1, atol=0.02 * tolerance)


@each_kind("orbit")
@pytest.mark.parametrize("mode", ["linear", "adaptive"])
def test_trusted_is_right_on_95_percent_of_flights(kind, mode):
    guidance, right = guidance_to(kind), []
    tolerance = guidance._rules.miss_tolerance * guidance.field.extremal.scales.length
    for seed, percent in enumerate(np.linspace(-6, 6, 100)):
        settings = NOISY.replace(
            cycle=KINDS[kind][1] * u.min, thrust_offset=percent * u.percent, thrust_bias=None
        )
        flight = guidance.fly(settings, mode, seed)
        right.append(flight.trusted == (flight.position_miss <= tolerance))
    assert np.mean(right) >= 0.95


def test_the_adaptive_law_knows_the_miss_of_an_engine_5_percent_weak():
    flight = guidance_to("orbit").fly(weak("orbit", 5), "adaptive")
    assert flight.position_miss < 4.2 * u.km and flight.trusted
    assert u.isclose(flight.predicted_miss[-1], flight.position_miss, rtol=0.01)


@pytest.mark.parametrize("kind", ["escape", pytest.param("free periapsis", marks=pytest.mark.slow)])
def test_an_orbit_is_reached_far_beyond_the_table(kind):
    flight = guidance_to(kind).fly(weak(kind, 6))
    assert flight.t[-1] > 1.05 * guidance_to(kind).field.extremal.duration
    assert flight.trusted and flight.position_miss < 0.1 * u.km


def test_an_outage_at_the_end_stops_the_linear_law_and_not_a_new_plan():
    guidance = guidance_to("slot")
    planned = guidance.field.extremal.duration
    settings = weak("slot", 0, outage_start=0.95 * planned, outage_duration=0.1 * planned)
    linear, replanned = (guidance.fly(settings, mode) for mode in ("linear", "replan"))
    assert linear.failure is None and not linear.trusted and linear.t[-1] < 1.05 * planned
    assert replanned.trusted and replanned.position_miss < 0.1 * u.km


@pytest.mark.slow
def test_a_planet_is_not_chased_without_power():
    flight = guidance_to("array").fly(weak("array", 2))
    assert flight.t[-1] < 1.1 * guidance_to("array").field.extremal.duration


@each_kind("orbit")
def test_c_homes_as_python_does_and_both_end_whatever_they_are_told(kind, tmp_path):
    guidance, random = guidance_to(kind), np.random.default_rng(0)
    extremal = guidance.field.extremal
    guidance.export(tmp_path, 1e-4)
    compile_in(tmp_path, "nog_table.c", "nog_check.c", "-o", "check")
    assert run_check(tmp_path, (tmp_path / "test_vectors.csv").read_text()).returncode == 0

    def by_python(t, state, hold):
        return guidance.plain_command(t, state, hold=hold)

    times = np.linspace(0.0, 2.0, 201) * extremal.duration.value
    point = extremal.at(np.minimum(times, 0.9 * extremal.duration.value) * u.s)
    stuck = np.column_stack([point.r.value, point.v.value, point.mass.value])
    for ask in (by_python, c_law(library(tmp_path))):
        for error in (0.0, 1e-3, 0.3):
            states = stuck * (1 + error * random.uniform(-1, 1, stuck.shape))
            commands = [ask(t, state, times[1]) for t, state in zip(times, states, strict=True)]
            assert [norm(each.direction) for each in commands] == pytest.approx([1.0] * len(times))
            assert (commands[0].throttle or error) and not commands[-1].throttle


def test_a_reserve_reads_no_gains_that_the_table_does_not_have():
    extremal = SLOT.replace(spacecraft=SLOT.spacecraft.replace(duty_cycle=0.95)).solve()
    guidance = guide(extremal)
    pilot = Pilot(guidance._plan, guidance._rules)
    pilot._work[:] = np.nan
    start = extremal.scales._state(SLOT.r0, SLOT.v0, SLOT.spacecraft.mass)
    assert pilot.command(0.0, start)[layout.THROTTLE] == pytest.approx(0.95)
