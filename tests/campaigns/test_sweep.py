import json
import pickle
import shutil
from pathlib import Path

import astropy.units as u
import numpy as np
import pytest

from lowthrust_nog import InputError, Mission, Sweep, sweep
from tests import independent
from tests.reference import mission, reference_extremal

THRUSTS = [2.2, 1.25, 2.0, 1.9] * u.N


@pytest.fixture(scope="module")
def trade():
    return sweep(mission("gto_to_geo"), thrust=THRUSTS, workers=1)


@pytest.fixture
def guesses(monkeypatch):
    """For each solve, the thrust of its guess."""
    record, solve = [], Mission.solve

    def spy(self, guess=None, **options):
        record.append(guess and guess.mission.spacecraft.thrust.value)
        return solve(self, guess, **options)

    monkeypatch.setattr(Mission, "solve", spy)
    return record


def test_each_point_is_a_transfer_or_says_why_not(trade):
    assert trade.verdicts == ("optimal", None, "optimal", "optimal")
    assert trade.propellant[2].value == pytest.approx(300 - 270.304748661, abs=1e-6)
    assert trade.extremals[1] is None and np.isnan(trade.propellant[1])
    assert "minimum time" in trade.failures[1] and "at 1.25 N" in str(trade)
    last = trade.extremals[-1]
    assert last.mission.spacecraft.thrust == 1.9 * u.N
    assert independent.target_miss(last.mission, independent.fly(last), last.duration.value) < 1e-6
    assert pickle.loads(pickle.dumps(trade)) == trade


def test_a_resumed_sweep_starts_each_point_from_the_last_solved(tmp_path, trade, guesses):
    def interrupt(done, total):
        if done == 2:
            raise KeyboardInterrupt

    options = {"thrust": THRUSTS, "workers": 1, "checkpoint": tmp_path / "sweep.jsonl"}
    with pytest.raises(KeyboardInterrupt):
        sweep(mission("gto_to_geo"), **options, callback=interrupt)
    assert sweep(mission("gto_to_geo"), **options) == trade
    assert guesses == [None, 2.2, 2.2, 2.0]
    with pytest.raises(InputError, match="another sweep, which differs in its values"):
        sweep(mission("gto_to_geo"), **{**options, "thrust": THRUSTS[:3]})


@pytest.fixture
def version_1(tmp_path):
    """Never write this file anew: a new format gets a file of its own beside it."""
    path = Path(shutil.copy(Path(__file__).parent / "sweep_version_1.jsonl", tmp_path))
    return {"thrust": [2.0, 1.25, 2.2] * u.N, "workers": 1, "checkpoint": path}


def test_a_version_1_checkpoint_opens_whole(version_1, guesses):
    written = version_1["checkpoint"].read_bytes()
    read = sweep(mission("gto_to_geo"), **version_1)
    assert not guesses and version_1["checkpoint"].read_bytes() == written
    assert read.verdicts == ("optimal", None, "optimal") and "162.354" in read.failures[1]
    assert read.propellant[0].value == pytest.approx(300 - 270.304748661, abs=1e-6)
    assert read.extremals[2].warnings == []


def test_a_version_1_checkpoint_goes_on_as_version_2(version_1, guesses):
    path = version_1["checkpoint"]
    heading, *kept, _ = path.read_bytes().splitlines(keepends=True)
    path.write_bytes(b"".join([heading, *kept]))
    resumed = sweep(mission("gto_to_geo"), **version_1)
    assert sweep(mission("gto_to_geo"), **version_1) == resumed and guesses == [2.0]
    heading, *entries = path.read_bytes().splitlines(keepends=True)
    assert json.loads(heading)["version"] == 2
    assert [json.loads(x)["entry"] for x in entries[:-1]] == [json.loads(x)["entry"] for x in kept]


def test_a_checkpoint_is_loaded_without_its_mission_file(version_1, guesses):
    path = version_1["checkpoint"]
    loaded, unnamed = Sweep.load(path), mission("gto_to_geo").replace(name="")
    assert not guesses and loaded == sweep(unnamed, **version_1)
    path.write_bytes(b"".join(path.read_bytes().splitlines(keepends=True)[:-1]))
    assert "interrupted" in Sweep.load(path).failures[2]


@pytest.mark.parametrize(("revolutions", "guess"), [(None, None), (0, 0.5)])
def test_only_a_fixed_arrival_longitude_is_warm_started_by_default(guesses, revolutions, guess):
    mars = mission("earth_to_mars", revolutions=revolutions)
    trade = sweep(mars, duration=[360 * u.d, 348.795 * u.d], workers=1)
    assert guesses == [None, guess]
    assert trade.extremals[1].final_mass.value == pytest.approx(603.94016, abs=1e-5)


def test_a_warm_start_that_ends_on_a_saddle_gives_way_to_a_search(monkeypatch):
    best, saddle = reference_extremal("free_optimum"), reference_extremal("free_saddle")
    monkeypatch.setattr(
        Mission, "solve", lambda _, guess=None, **options: saddle if guess else best
    )
    trade = sweep(best.mission, thrust=[2, 2] * u.N, warm_start=True, workers=1)
    assert trade.extremals == (best, best)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "the duration, the thrust or the epoch"),
        ({"thrust": THRUSTS, "duration": [9] * u.d}, "the duration, the thrust or the epoch"),
        ({"thrust": 2 * u.N}, "1 to 10000 values"),
        ({"thrust": np.ones(10_001) * u.N}, "1 to 10000 values"),
        ({"thrust": [1, 2]}, "has no unit"),
        ({"duration": [9, -1] * u.d}, "not positive"),
    ],
)
def test_wrong_values_are_refused_before_any_solve(guesses, options, message):
    with pytest.raises(InputError, match=message):
        sweep(mission("gto_to_geo"), **options)
    assert not guesses
