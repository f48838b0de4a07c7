"""The survey's operational limits, and its check that a transfer keeps them."""

from types import SimpleNamespace

import astropy.units as u
import pytest

from benchmarks import real_limits, real_missions
from lowthrust_nog import Operations

BURNS = [[100, 400], [1000, 2000], [2300, 2900]] * u.s


def test_the_limits_change_nothing_but_themselves_and_the_duration():
    for seed in range(5):
        drawn = real_missions.draw(seed)
        limited, plain = real_limits.with_limits(drawn, seed), drawn.mission
        assert limited.operations == real_limits.with_limits(drawn, seed).operations is not None
        assert limited.spacecraft == plain.spacecraft and limited.target == plain.target
        assert plain.operations is None
        assert plain.duration is None or limited.duration >= plain.duration


@pytest.mark.parametrize(
    ("key", "kept", "broken"),
    [
        ("minimum_burn", 300.5, 302),
        ("maximum_burn", 999.5, 998),
        ("minimum_coast", 300.5, 302),
        ("coast_after_departure", 100.5, 102),
        ("coast_before_arrival", 100.5, 102),
        ("coasts", [[399.5, 1000]], [[398, 1000]]),
        ("coast_for", 0.5, 2),
    ],
)
def test_a_limit_is_judged_to_a_second(key, kept, broken):
    def fault(value):
        calendar = {"coast_every": 1000 * u.s} if key == "coast_for" else {}
        mission = SimpleNamespace(operations=Operations(**{key: value * u.s}, **calendar))
        transfer = SimpleNamespace(mission=mission, burns=BURNS, duration=3000 * u.s)
        return real_limits.limits_fault(transfer)

    assert fault(kept) is None and "by 2 s" in fault(broken)


@pytest.mark.slow
def test_the_delay_and_the_angle_are_judged_by_a_sky_of_their_own():
    extremal = real_missions.draw(24).mission.solve()  # a least time, with eclipses

    def fault(**limits):
        members = {key: getattr(extremal, key) for key in ("at", "burns", "duration", "eclipses")}
        mission = extremal.mission.replace(operations=Operations(**limits))
        return real_limits.limits_fault(SimpleNamespace(mission=mission, **members))

    assert fault(restart_delay=0.5 * u.s, sun_angle=[0, 180] * u.deg) is None
    assert "restart_delay: by 30 s" in fault(restart_delay=30 * u.s)
    assert "sun_angle" in fault(sun_angle=[45, 135] * u.deg)
