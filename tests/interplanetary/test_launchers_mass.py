"""A mission whose launcher gives the mass can be changed as any other."""

import pickle
from pathlib import Path

import astropy.units as u
import pytest

from lowthrust_nog import Extremal, InputError, Spacecraft, sweep

SAVED = Path(__file__).parents[1] / "compatibility/stored_by_0_2_0/extremals/window_and_launch.json"


@pytest.fixture(scope="module")
def chosen():
    return Extremal.load(SAVED).mission


@pytest.mark.parametrize("taken", [lambda x: x, lambda x: pickle.loads(pickle.dumps(x.replace()))])
def test_its_spacecraft_may_be_replaced(chosen, taken):
    stated = taken(chosen)
    assert stated.replace(spacecraft=stated.spacecraft) == stated
    changed = stated.replace(spacecraft=stated.spacecraft.replace(thrust=0.4 * u.N))
    typed = Spacecraft(thrust=0.4 * u.N, specific_impulse=3000 * u.s)
    assert changed == stated.replace(spacecraft=typed) and changed.spacecraft.mass == 1100 * u.kg


def test_a_typed_mass_is_still_refused_and_serves_without_the_launcher(chosen):
    with pytest.raises(InputError, match="both give the mass"):
        chosen.replace(spacecraft=chosen.spacecraft.replace(mass=1100 * u.kg))
    unlaunched = chosen.replace(spacecraft=chosen.spacecraft, launch=None)
    assert unlaunched.spacecraft.mass == chosen.spacecraft.mass < 1100 * u.kg


@pytest.mark.slow
def test_its_thrust_may_be_swept(chosen):
    trade = sweep(chosen, thrust=[0.33, 0.4] * u.N, workers=1)
    first, second = (each.final_mass.value for each in trade.extremals)
    assert first == pytest.approx(922.6815156, abs=1e-4) and second > first
    assert trade.failures == (None, None)
