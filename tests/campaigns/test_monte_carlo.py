import pickle
from dataclasses import FrozenInstanceError

import astropy.units as u
import numpy as np
import pytest

from lowthrust_nog import FieldOfExtremals, InputError, NeighboringGuidance, monte_carlo
from tests.outputs.cases import ERRORS, FAST_MODES, WILD, campaign, fly_campaign, guidance, solved


@pytest.mark.parametrize("mode", ["open_loop", "linear", "replan"])
def test_fly_repeats_any_flight_from_its_seed(mode):
    flown = fly_campaign(flights=1 if mode == "replan" else 3, modes=mode, seed=7)
    flight = guidance().fly(ERRORS, mode, flown.seeds[-1])
    assert flown.seeds[0] == 7_000_000
    for name in ("position_miss", "velocity_miss", "propellant", "ignitions", "trusted"):
        # `fly` may use several threads of BLAS, which round otherwise.
        assert u.isclose(1.0 * getattr(flown, name)[mode][-1], 1.0 * getattr(flight, name), 1e-6)


def test_the_seed_alone_decides_the_draws():
    few = fly_campaign(flights=5, modes=["linear"]).position_miss["linear"]
    assert np.array_equal(few, campaign().position_miss["linear"][:5])
    other = fly_campaign(flights=5, modes=["linear"], seed=1).position_miss["linear"]
    assert len({*few.value, *other.value}) == 10


@pytest.mark.parametrize("percent", [0, 25, 50, 90, 99, 100])
def test_a_percentile_is_numpys_inverted_distribution(percent):
    flown = campaign()
    for mode, found in flown.percentile("propellant", percent).items():
        values = flown.propellant[mode].to_value(u.kg)
        assert found == np.percentile(values, percent, method="inverted_cdf") * u.kg


def test_failed_flights_are_counted_and_rank_above_all_others():
    flown = campaign(WILD)
    failed = flown.failures["open_loop"].count("collision")
    assert 0 < failed < 12 and np.isinf(flown.position_miss["open_loop"]).sum() == failed
    survived = 100 * (12 - failed) / 12
    for measure in ("position_miss", "propellant", "ignitions"):
        assert np.isfinite(flown.percentile(measure, survived)["open_loop"])
        assert np.isinf(flown.percentile(measure, survived + 1)["open_loop"])
    (line,) = (x for x in str(flown).splitlines() if x.startswith("failed, by collision"))
    assert int(line.split()[3]) == failed


def test_a_campaign_is_immutable_and_pickles():
    flown = campaign()
    flown.propellant["linear"][:] = 0 * u.kg
    assert flown.propellant["linear"].min() > 29 * u.kg
    with pytest.raises(FrozenInstanceError):
        flown.modes = ()
    assert pickle.loads(pickle.dumps(flown)) == flown != campaign(WILD)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"flights": 0}, "flights = 0"),
        ({"flights": 10**7}, "above the limit of 1000000"),
        ({"seed": -1}, "seed = -1"),
        ({"seed": None}, "seed is missing"),
        ({"modes": ["linaer"]}, "did you mean 'linear'"),
        ({"modes": []}, "lacks a mode"),
        ({"workers": 0}, "workers = 0"),
        ({"workers": 10**6}, "above the limit of 1024"),
        ({"workers": "all"}, "or a Dask Client"),
        ({"callback": 3}, "cannot be called"),
        ({"settings": {}}, "not a FlightSettings"),
    ],
)
def test_wrong_arguments_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        fly_campaign(**changes)


@pytest.mark.parametrize(("measure", "percent"), [("mass", 50), ("propellant", 101)])
def test_a_wrong_percentile_is_refused(measure, percent):
    with pytest.raises(InputError, match=r"is not known|from 0 to 100"):
        campaign().percentile(measure, percent)


@pytest.mark.very_slow
def test_the_shipped_campaign_misses_a_hundred_times_less_than_open_loop():
    guide = NeighboringGuidance(FieldOfExtremals(solved("gto_to_geo_campaign")))
    flown = monte_carlo(guide, modes=FAST_MODES)
    miss = flown.percentile("position_miss", 99)
    assert flown.failures["linear"] == (None,) * 1000
    assert 100 * miss["linear"] < miss["open_loop"] < np.inf * u.km
