"""What works, and what is said, when no orbit library is installed."""

import astropy.units as u
import numpy as np
import pytest
from scipy.integrate import solve_ivp

from lowthrust_nog import MissingLibraryError
from lowthrust_nog._exchange import adapters
from tests.reference import reference_extremal


def test_an_orbit_needs_a_library_and_says_how_to_get_one(monkeypatch):
    monkeypatch.setattr(adapters, "find_spec", lambda name: None)
    with pytest.raises(MissingLibraryError, match=r"extra \[orbits\]"):
        reference_extremal("fixed").orbit_at(1 * u.h)


def test_scipy_flies_the_thrust_function_to_the_target():
    extremal = reference_extremal("fixed")
    mission, rates = extremal.mission, extremal.thrust_function()
    state, k = [*mission.r0.value, *mission.v0.value], mission.body.mu.value
    span = (0, extremal.duration.value)
    flown = solve_ivp(rates, span, state, "DOP853", args=(k,), rtol=1e-13, atol=1e-12)
    assert np.linalg.norm(flown.y[:3, -1] - [42165, 0, 0]) < 0.1
    # The transfer ends on a burn, which must stop there.
    after = rates(span[1] + 1, np.array([42165.0, 0, 0, 0, 3, 0]), k)
    assert after == pytest.approx([0, 3, 0, -k / 42165**2, 0, 0], rel=1e-14, abs=0)
