"""The law, the simulator and the C keep the limits of the plan, however far off the flight is."""

from functools import cache
from pathlib import Path

import astropy.units as u
import numpy as np
import pytest

from lowthrust_nog import FlightSettings, Mission, NoSolutionError, Operations, Target
from tests import independent, independent_forces
from tests.guidance import onboard
from tests.guidance.common import NOISY, closed_loop, disturbed_start, error_in_a, guide
from tests.reference import mission

pytestmark = pytest.mark.slow
HOUR, DAY = 3600.0, 86400.0
ROUNDING = 1e-4  # seconds
SUNLIT_HEIGHT = 3.0  # With eclipses = "coast", an eclipse ends so many solar radii above the limb.
IN_PULSES = Path(__file__).with_name("raise_in_pulses.toml")
MODES = ("open_loop", "linear", "adaptive", "replan")
DAILY = {"coast_every": 1 * u.d, "coast_for": 3 * u.h, "coast_before_arrival": 5 * u.h}
LENGTHS = {"minimum_burn": 1 * u.h, "maximum_burn": 8 * u.h, "minimum_coast": 1 * u.h}


@cache
def to_geo(kind):
    limits = Operations(**{"daily": DAILY, "lengths": LENGTHS}[kind])
    return guide(mission("gto_to_geo", operations=limits).solve())


def burns_of(flight):
    times = np.append(flight.t.value, flight.t.value[-1])
    return times[np.diff(flight.throttle > 0, prepend=False, append=False)].reshape(-1, 2)


def assert_keeps(kind, burns, duration):
    if kind == "lengths":
        return assert_lengths(burns, HOUR, 8 * HOUR, HOUR)
    coasts = [(day * DAY - 3 * HOUR, day * DAY) for day in range(1, 8)]
    for coast in [*coasts, (duration - 5 * HOUR, duration)]:
        assert np.diff(np.clip(burns, *coast)).sum() < ROUNDING


def assert_lengths(burns, least, most, rest):
    lengths = np.diff(burns)
    assert least - ROUNDING < lengths.min() and lengths.max() < most + ROUNDING
    assert (burns[1:, 0] - burns[:-1, 1]).min() > rest - ROUNDING


@pytest.mark.parametrize("kind", ["daily", "lengths"])
def test_every_mode_keeps_the_limits_and_guidance_beats_open_loop(kind):
    guidance, misses = to_geo(kind), {}
    for mode in MODES:
        flight = guidance.fly(NOISY, mode, seed=1)
        assert_keeps(kind, burns_of(flight), flight.t.value[-1])
        misses[mode] = flight.position_miss
        # The law cannot make up for this, and would burn longer than it may.
        weak = guidance.fly(FlightSettings(thrust_offset=-0.1, element_offset=[3e-3] * 7), mode)
        assert_keeps(kind, burns_of(weak), guidance.field.extremal.duration.value)
    assert max(misses[mode] for mode in MODES[1:]) < misses["open_loop"] / 100


def test_the_miss_is_of_second_order_with_forced_coasts():
    near, far = (to_geo("daily").fly(FlightSettings(element_offset=[x] * 7)) for x in (1e-4, 4e-4))
    assert 10 < far.position_miss / near.position_miss < 25


@pytest.mark.parametrize("kind", ["daily", "lengths"])
def test_the_c_keeps_them_for_a_caller_who_asks_only_once_in_a_cycle(kind, tmp_path):
    guidance = to_geo(kind)
    guidance.export(tmp_path, 1e-4)
    law, stated = onboard.c_law(onboard.library(tmp_path)), guidance.field.extremal.mission

    def ask(t, state, hold):
        command = law(t, state, hold)
        return command.throttle, np.array(command.direction), command.next_switch

    end, switchings = closed_loop(stated, ask, disturbed_start(3e-4), 600.0, False)
    edges = np.append(0.0, switchings)
    edges = np.append(edges, stated.duration.value) if len(edges) % 2 else edges
    assert_keeps(kind, edges.reshape(-1, 2), stated.duration.value)
    assert abs(error_in_a(stated, end)) < 2.0


def heights_before_ignitions(stated, flight, delay):
    """Return the Sun's height above the limb, in its radii, so long before each later ignition."""
    height, starts = independent_forces.sun_height(stated), burns_of(flight)[1:, 0]
    states = np.column_stack([flight.r.value, flight.v.value, flight.mass.value])
    return np.array(
        [
            height(t - delay, independent.advance(stated, state, t, t - delay))
            for t, state in zip(
                starts, states[np.searchsorted(flight.t.value, starts)], strict=True
            )
        ]
    )


def test_the_delay_counts_from_the_shadow_that_the_flight_meets(tmp_path):
    limits = Operations(minimum_burn=5 * u.min, restart_delay=4 * u.min)
    target = Target(a=6786.137 * u.km, mean_elements=True)
    stated = Mission.from_file(IN_PULSES).replace(target=target, operations=limits)
    guidance = guide(stated.solve())
    planned = guidance.field.extremal.burns.value[1:10, 0]
    for mode, offset in [("open_loop", -3e-4), ("open_loop", 3e-4), ("linear", -3e-4)]:
        settings = FlightSettings(cycle=10 * u.min, element_offset=[offset, *[0] * 6])
        flight = guidance.fly(settings, mode)
        assert_lengths(burns_of(flight), 300.0, np.inf, 240.0)
        heights = heights_before_ignitions(stated, flight, 240.0)
        assert heights.min() > SUNLIT_HEIGHT
    assert heights.max() < SUNLIT_HEIGHT + 0.1 and len(burns_of(flight)) > len(planned) + 3
    assert np.abs(burns_of(flight)[1:10, 0] - planned).max() > 10.0
    assert flight.position_miss < 0.05 * u.km
    guidance.export(tmp_path, 1e-3)
    onboard.compile_in(tmp_path, "nog_table.c", "nog_check.c", "-o", "check")
    assert not onboard.run_check(tmp_path, (tmp_path / "test_vectors.csv").read_text()).returncode


@pytest.mark.very_slow
def test_a_campaign_in_pulses_breaks_no_limit_and_beats_open_loop():
    guidance = guide((stated := Mission.from_file(IN_PULSES)).solve())
    misses = {mode: [] for mode in MODES[:3]}
    for mode, seed in [(mode, seed) for mode in misses for seed in range(100, 120)]:
        flight = guidance.fly(NOISY, mode, seed)
        assert_lengths(burns_of(flight), 300.0, 1800.0, 2700.0)
        assert heights_before_ignitions(stated, flight, 180.0).min() > SUNLIT_HEIGHT
        misses[mode].append(flight.position_miss.value)
    medians = {mode: np.median(each) for mode, each in misses.items()}
    print(medians, {mode: max(each) for mode, each in misses.items()})
    assert max(medians["linear"], medians["adaptive"]) < medians["open_loop"] / 5


@pytest.mark.parametrize("lengths", [{}, {"maximum_burn": 6 * u.h, "minimum_coast": 1 * u.h}])
def test_a_least_time_flight_ends_with_its_whole_last_coast(lengths):
    limits = Operations(coast_before_arrival=5 * u.h, **lengths)
    guidance = guide(mission("gto_to_geo_min_time", operations=limits).solve())
    for mode in MODES:
        flight = guidance.fly(FlightSettings(element_offset=[1e-4] * 7), mode)
        burns = burns_of(flight)
        assert flight.t.value[-1] - burns[-1, 1] == pytest.approx(5 * HOUR, abs=ROUNDING)
        assert (flight.position_miss < 1 * u.km) == (mode != "open_loop")
        if lengths:
            assert_lengths(burns, 0.0, 6 * HOUR, HOUR)


def test_the_outage_margin_is_where_the_limits_leave_just_enough_time():
    limits = Operations(coast_before_arrival=10 * u.d, coast_every=28 * u.d, coast_for=1 * u.d)
    stated = mission("earth_to_mars", operations=limits)
    margin = guide(stated.solve()).outage_margin(0 * u.d).margin
    shorter, longer = (
        stated.replace(operations=limits.replace(coast_after_departure=x * margin))
        for x in (0.95, 1.05)
    )
    assert shorter.solve().is_exact
    assert margin < 0.9 * guide(mission("earth_to_mars").solve()).outage_margin(0 * u.d).margin
    with pytest.raises(NoSolutionError):
        longer.solve()
