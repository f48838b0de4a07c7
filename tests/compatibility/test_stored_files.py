"""Files that release 0.2.0 wrote open whole, with their numbers. Never write them anew.

`numbers.json` holds what that release gave for each of its saved extremals, once it was loaded.
"""

import json
import shutil
import subprocess
from pathlib import Path

import astropy.units as u
import numpy as np
import pytest

from lowthrust_nog import Campaign, Extremal, FieldOfExtremals, Mission, Sweep, sweep
from lowthrust_nog._cli.main import main
from tests.guidance.onboard import compile_in
from tests.outputs.cases import ERRORS, fly_campaign, guidance
from tests.reference import mission

STORED = Path(__file__).parent / "stored_by_0_2_0"
NUMBERS = json.loads((STORED / "numbers.json").read_text())
COMPILE_THEIR_OWN = ("own_force", "constraints")
KINDS = [
    pytest.param(kind, marks=[pytest.mark.slow] * (kind in COMPILE_THEIR_OWN)) for kind in NUMBERS
]


@pytest.mark.parametrize("kind", KINDS)
def test_a_saved_extremal_opens_whole_and_can_be_saved_again(kind, tmp_path):
    path, then = STORED / "extremals" / f"{kind}.json", NUMBERS[kind]
    extremal, saved = Extremal.load(path), json.loads(path.read_text())["content"]
    assert extremal.mission._to_record() == saved["mission"]
    assert extremal.solve_seconds == saved["solve_seconds"]
    for each, entry in zip((extremal, *extremal.alternatives), saved["extremals"], strict=True):
        assert each.initial_costate.tolist() == entry["costate"]
        assert each.final_mass.value == pytest.approx(entry["final_mass_kg"], rel=1e-10)
        assert each.switching_times.value == pytest.approx(entry["switching_times_s"], rel=1e-8)
        assert each.warnings == entry["warnings"]
    assert (extremal._mass_map is None) == (saved["mass_map"] is None)
    assert (extremal.departure and extremal.departure.isot) == then["departure"]
    assert extremal.duration.value == pytest.approx(then["duration_s"], rel=1e-12)
    assert extremal.delta_v.value == pytest.approx(then["delta_v_km_s"], rel=1e-8)
    halfway = extremal.at(extremal.duration / 2).r.value
    assert np.linalg.norm(halfway - then["halfway_r_km"]) < 1e-8 * np.linalg.norm(halfway)
    extremal.save(tmp_path / "again.json")
    assert Extremal.load(tmp_path / "again.json") == extremal


@pytest.mark.slow
@pytest.mark.parametrize("kind", NUMBERS)
def test_a_saved_extremal_keeps_its_verdict(kind):
    extremal = Extremal.load(STORED / "extremals" / f"{kind}.json")
    assert FieldOfExtremals(extremal).verify().verdict == NUMBERS[kind]["verdict"]


def test_a_campaign_is_loaded_and_resumed(tmp_path):
    path = Path(shutil.copy(STORED / "campaign.jsonl", tmp_path))
    written, loaded = path.read_bytes(), Campaign.load(path)
    assert loaded.seeds == range(2) and loaded.settings == ERRORS
    assert loaded.position_miss["linear"][0] == 3.387715579850722 * u.km
    assert loaded.field.extremal.final_mass.value == pytest.approx(270.304748661, abs=1e-6)
    assert fly_campaign(checkpoint=path, flights=2) == loaded and path.read_bytes() == written
    longer = fly_campaign(checkpoint=path, flights=3)
    assert list(longer.position_miss["linear"][:2]) == list(loaded.position_miss["linear"])
    assert Campaign.load(path) == longer


def test_a_sweep_is_loaded_and_resumed(tmp_path, monkeypatch):
    path = Path(shutil.copy(STORED / "sweep.jsonl", tmp_path))
    options = {"thrust": [2.0, 1.25, 2.2] * u.N, "workers": 1, "checkpoint": path}
    with monkeypatch.context() as patch:
        patch.delattr(Mission, "solve")
        loaded = Sweep.load(path)
        assert sweep(mission("gto_to_geo").replace(name=""), **options) == loaded
    assert loaded.verdicts == ("optimal", None, "optimal") and "162.354" in loaded.failures[1]
    assert loaded.propellant[::2].value == pytest.approx([29.695251339, 29.191003119], abs=1e-8)
    path.write_bytes(b"".join(path.read_bytes().splitlines(keepends=True)[:-1]))
    resumed = sweep(mission("gto_to_geo"), **options)
    assert resumed.propellant[::2].value == pytest.approx(loaded.propellant[::2].value, abs=1e-6)


def test_a_summary_is_still_written_with_its_keys_and_numbers(capsys):
    assert main(["solve", "example:earth_to_mars", "--json"]) == 0
    now = json.loads(capsys.readouterr().out)
    then = json.loads((STORED / "summary.json").read_text())
    del then["solve_seconds"]
    assert now["optimality"].items() >= then.pop("optimality").items()
    assert now["name"] == then.pop("name")
    for key, value in then.items():
        assert now[key] == pytest.approx(value, rel=1e-8, abs=1e-10), key


def test_an_adaptive_table_and_its_caller_work_with_this_evaluator(tmp_path):
    guidance().export(tmp_path, 1e-2)
    shutil.copytree(STORED / "table", tmp_path, dirs_exist_ok=True)
    compile_in(tmp_path, "nog_table.c", "nog_check.c", "-o", "check")
    vectors = (tmp_path / "test_vectors.csv").read_text()
    done = subprocess.run([tmp_path / "check"], input=vectors, text=True, capture_output=True)
    count = len(vectors.splitlines()) - 1
    assert (done.returncode, done.stdout) == (0, f"{count} of {count} commands agree\n")
