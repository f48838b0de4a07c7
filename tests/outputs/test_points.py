import astropy.units as u
import pytest

from tests.reference import reference_extremal


@pytest.mark.parametrize("name", ["fixed", "free_optimum", "free_saddle"])
@pytest.mark.parametrize("unit", [u.s, u.min, u.h, u.d])
def test_at_a_switching_the_throttle_is_that_of_the_arc_which_begins(name, unit):
    extremal = reference_extremal(name)
    times = extremal.switching_times.to(unit)
    throttle = extremal.at(times).throttle
    assert (throttle == extremal.at(times + 1 * u.s).throttle).all()
    assert (throttle != extremal.at(times - 1 * u.us).throttle).all()
