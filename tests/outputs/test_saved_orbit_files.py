"""A mission from a TLE or a file is the same mission after it has been saved and loaded."""

from pathlib import Path

import astropy.units as u
import numpy as np
import pytest

from lowthrust_nog import (
    Campaign,
    Extremal,
    FieldOfExtremals,
    Mission,
    NeighboringGuidance,
    Spacecraft,
    State,
    Sweep,
    Target,
    monte_carlo,
    sweep,
)
from lowthrust_nog._inputs.ends import state
from tests.inputs.orbit_files import OMM, VANGUARD, date, from_text, in_gcrs, oem_of
from tests.inputs.test_manoeuvres import chase, padded

OF_0_2_0 = Path(__file__).parents[1] / "compatibility/stored_by_0_2_0/extremals/tle.json"
LATER = date(5 * 86400)


def raising(initial):
    craft = Spacecraft(300 * u.kg, 10 * u.N, specific_impulse=2000 * u.s)
    return Mission(initial, Target(a=9500 * u.km), craft, 6 * u.h)


def saved_and_loaded(extremal, folder):
    extremal.save(folder / "saved.json")
    (folder / "orbit").unlink(missing_ok=True)
    return Extremal.load(folder / "saved.json")


@pytest.mark.parametrize("kind", ["tle", "omm", "oem"])
def test_another_epoch_gives_the_same_start(kind, tmp_path):
    text, epoch = (oem_of(*padded()), date(5000)) if kind == "oem" else (OMM, LATER)
    original = raising(State(tle=VANGUARD) if kind == "tle" else from_text(tmp_path, text))
    loaded = saved_and_loaded(saved_and_loaded(original.solve(), tmp_path), tmp_path).mission
    first, second = (each.replace(epoch=epoch) for each in (original, loaded))
    assert loaded == original and first == second and (first.r0 == second.r0).all()
    assert "warning" not in str(second)


def test_a_body_to_meet_keeps_its_tle_too():
    start = State(r=in_gcrs()[:3] * u.km, v=in_gcrs()[3:] * u.km / u.s)
    original = raising(State(tle=VANGUARD)).replace(
        initial=start, target=Target.rendezvous(State(tle=VANGUARD))
    )
    loaded = Mission._from_record(original._to_record(), original._files_record())
    assert (loaded.replace(epoch=LATER).target.r == original.replace(epoch=LATER).target.r).all()


def test_checkpoints_keep_the_tle(tmp_path):
    original = raising(State(tle=VANGUARD))
    trade = sweep(original, thrust=[10] * u.N, workers=1, checkpoint=tmp_path / "sweep")
    guidance = NeighboringGuidance(FieldOfExtremals(trade.extremals[0]))
    monte_carlo(guidance, flights=1, modes="open_loop", workers=1, checkpoint=tmp_path / "flown")
    flown = Campaign.load(tmp_path / "flown").field.extremal
    for loaded in (Sweep.load(tmp_path / "sweep").mission, flown.mission):
        assert (loaded.replace(epoch=LATER).r0 == original.replace(epoch=LATER).r0).all()


def test_a_result_that_was_saved_without_its_tle_warns_at_another_epoch(tmp_path):
    old, original = Extremal.load(OF_0_2_0), raising(State(tle=VANGUARD))
    for loaded in (old.mission, saved_and_loaded(old, tmp_path).mission):
        assert "warning" not in str(loaded.replace(duration=7 * u.h))
        moved = loaded.replace(epoch=LATER)
        assert np.linalg.norm(moved.r0 - original.replace(epoch=LATER).r0) > 1000 * u.km
        assert "without its TLE or its file" in moved.solve().warnings[0]


def test_an_ephemeris_that_is_too_long_to_keep_is_warned_of(tmp_path, monkeypatch):
    monkeypatch.setattr(state, "_LONGEST_KEPT", 1000)
    extremal = chase(tmp_path, 47.5).solve()
    loaded = saved_and_loaded(extremal, tmp_path)
    assert loaded == extremal and loaded.warnings == []
    assert (loaded.mission.target.r == extremal.mission.target.r).all()
    (warning,) = loaded.mission.replace(duration=46 * u.h).solve().warnings
    assert "ephemeris was not saved" in warning
