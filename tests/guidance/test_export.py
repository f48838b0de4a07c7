"""The exported C is compiled, and flown."""

import json
import os
import shutil
from pathlib import Path

import astropy.units as u
import numpy as np
import pytest

from lowthrust_nog import Extremal, InputError
from lowthrust_nog._cli.main import main
from tests import independent
from tests.guidance import real_engine
from tests.guidance.cases import EXTREMALS
from tests.guidance.common import closed_loop, disturbed_start, error_in_a, guide, paper
from tests.guidance.onboard import c_law, compile_in, library, run_check
from tests.reference import TIED, mission, reference_extremal

NAME = 'Ω "7" */ \\ ??/ %s\n#include <x>'


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    folder, nominal = tmp_path_factory.mktemp("onboard"), reference_extremal("fixed")
    written = guide(nominal.mission.replace(name=NAME).solve(nominal)).export(folder, 1e-5)
    return written, library(folder)


def test_the_closed_loop_through_c_agrees_with_python_to_the_tolerance(exported):
    law, guidance, stated = c_law(exported[1]), paper(), paper().field.extremal.mission
    turns, moves = [], []

    def ask(t, state, hold):
        found, wanted = law(t, state, hold), guidance.plain_command(t, state, hold=hold)
        assert found.trusted
        # Just at a switching that C has announced, Python's may still be a moment away.
        if found.throttle == wanted.throttle == 1.0:
            turns.append(np.linalg.norm(wanted.direction - found.direction))
        if found.next_switch < t + hold:
            rate = np.linalg.norm(np.cross(state[:3], state[3:6])) / (state[:3] @ state[:3])
            moves.append(abs(found.next_switch - wanted.next_switch) * rate)
        return found.throttle, np.array(found.direction), found.next_switch

    guidance.reset()
    state, _ = closed_loop(stated, ask, disturbed_start(1e-4), 300.0)
    assert len(turns) > 900 and max(turns) < 1e-5
    assert len(moves) == 24 and max(moves) < 1e-5
    assert abs(error_in_a(stated, state)) < 0.3


@pytest.mark.slow
def test_c_flies_a_tied_extremal(tmp_path):
    extremal = Extremal.load(TIED)
    guide(extremal, allow_inconclusive=True).export(tmp_path)
    law, stated = c_law(library(tmp_path)), extremal.mission

    def ask(t, state, hold):
        found = law(t, state, hold)
        assert found.trusted
        return found.throttle, np.array(found.direction), found.next_switch

    start = independent.plain_state(stated.r0, stated.v0, stated.spacecraft.mass)
    start[4] += 5e-5  # which adds 93 m to a
    state, switchings = closed_loop(stated, ask, start, 60.0)
    assert len(switchings) == len(extremal.switching_times)
    assert independent.elements_of(stated, state)["a"] == pytest.approx(7010, abs=0.002)


def test_the_name_stays_text_and_the_size_is_the_compilers(exported):
    written, loaded = exported
    assert loaded.name().decode() == NAME and loaded.table_bytes() == written.table_bytes
    assert all(path.read_bytes().isascii() for path in written.files)


def test_c_refuses_a_bad_state_and_ends_at_arrival(exported):
    law, start = c_law(exported[1]), disturbed_start(0.0)
    first = law(0.0, start, 0.0)
    for place, value in [(0, np.nan), (4, np.inf), (6, -1.0), (slice(3, 6), 0.0)]:
        state = start.copy()
        state[place] = value
        found = law(1e5, state, 0.0)
        assert not found.throttle and not found.trusted and list(found.direction) == [1, 0, 0]
    assert law(0.0, start, 0.0).next_switch == first.next_switch
    late = law(1e6, start, 0.0)
    assert late.finished and not late.throttle and np.isinf(late.next_switch)


def test_c_is_the_same_law_on_wild_states_and_missed_calls(tmp_path):
    guidance = guide(reference_extremal("fixed"), minimum_burn=2 * u.h, minimum_coast=1 * u.h)
    guidance.export(tmp_path, 1e-6)
    law, random = c_law(library(tmp_path)), np.random.default_rng(0)
    for count in [10, 30, 100, 300] * 3:
        point = guidance.field.extremal.at(np.sort(random.uniform(0, 157.88, count)) * u.h)
        states = np.column_stack([point.r.value, point.v.value, point.mass.value])
        states *= 1 + 10.0 ** random.uniform(-6, -2) * random.standard_normal(states.shape)
        for t, state in zip(point.t.value, states, strict=True):
            found, wanted = law(t, state, 600.0), guidance.plain_command(t, state, hold=600.0)
            assert (found.throttle, found.trusted) == (wanted.throttle, wanted.trusted)
            assert found.next_switch == pytest.approx(wanted.next_switch or np.inf, abs=5.0)
            np.testing.assert_allclose(found.direction, wanted.direction, atol=1e-3)


@pytest.mark.parametrize("name", ["earth to mars", "a longitude that turns back", "retrograde"])
def test_the_vectors_check_the_build(name, tmp_path):
    guide(EXTREMALS[name]()).export(tmp_path)
    compile_in(tmp_path, "nog_table.c", "nog_check.c", "-o", "check")
    header, first, *rest = (tmp_path / "test_vectors.csv").read_text().splitlines(keepends=True)
    passed = run_check(tmp_path, "".join([header, first, *rest]))
    assert (passed.returncode, passed.stdout) == (
        0,
        f"{len(rest) + 1} of {len(rest) + 1} commands agree\n",
    )
    wrong = first.split(",")
    wrong[10] = str(float(wrong[10]) + 1e-6)
    assert run_check(tmp_path, "".join([header, ",".join(wrong), *rest])).returncode == 1
    assert run_check(tmp_path, header).returncode == 2


def test_a_looser_tolerance_gives_a_smaller_table(tmp_path):
    guidance = guide(mission("earth_to_mars").solve())
    loose, tight = guidance.export(tmp_path, 0.1 * u.deg), guidance.export(tmp_path, 1e-6)
    assert loose.table_bytes < 0.7 * tight.table_bytes
    assert 1e-6 < loose.direction_error < np.radians(0.1) and max(tight[2:]) < 1e-6
    assert sorted(tmp_path.iterdir()) == sorted(tight.files)


@pytest.mark.parametrize("tolerance", [0, 1e-9, 1.0, np.nan, "fine", None, 1 * u.km])
def test_a_bad_tolerance_writes_nothing(tolerance, tmp_path):
    with pytest.raises(InputError, match="tolerance"):
        paper().export(tmp_path / "out", tolerance)
    assert not list(tmp_path.iterdir())


def test_an_export_that_fails_keeps_the_earlier_one(tmp_path):
    (tmp_path / "nog.c").write_text("earlier")
    (tmp_path / "test_vectors.csv").mkdir()
    with pytest.raises(InputError, match="is a folder"):
        paper().export(tmp_path)
    assert (tmp_path / "nog.c").read_text() == "earlier" and len(list(tmp_path.iterdir())) == 2


def test_the_command(tmp_path, capsys):
    export = ["export", "example:earth_to_mars", "--out", str(tmp_path / "new" / "folder")]
    assert main([*export, "--json", "--tolerance", "1e-4"]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert summary["direction_error_rad"] < summary["tolerance_rad"] == 1e-4
    assert summary["version"] == 1
    assert len(summary["files"]) == 5 and all(map(os.path.isfile, summary["files"]))
    assert main(export) == 0 and "bytes" in capsys.readouterr().out
    assert main([*export, "--tolerance", "1"]) == 2 and "out of range" in capsys.readouterr().err


def test_a_table_and_a_caller_of_release_0_1_0_work_with_this_evaluator(exported, tmp_path):
    shutil.copytree(Path(__file__).parent / "table_revision_1", tmp_path, dirs_exist_ok=True)
    for path in exported[0].files[:2]:
        shutil.copy(path, tmp_path)
    compile_in(tmp_path, "nog_table.c", "nog_check.c", "-o", "check")
    assert run_check(tmp_path, (tmp_path / "test_vectors.csv").read_text()).returncode == 0


@pytest.mark.parametrize(
    ("duty_cycle", "adaptive"),
    [(None, False), (None, True), pytest.param(0.95, True, marks=pytest.mark.slow)],
)
@pytest.mark.slow
def test_c_learns_gates_and_predicts_as_python_does(duty_cycle, adaptive, tmp_path):
    guidance = real_engine.guidance_for(real_engine.MARS, duty_cycle, adaptive)
    guidance.export(tmp_path, 1e-6)
    law, refused = c_law(library(tmp_path)), []
    guidance.reset()

    def ask(t, state, hold):
        found, wanted = law(t, state, hold), guidance.plain_command(t, state, hold=hold)
        refused.append(found.refused)
        if bool(found.throttle) == bool(wanted.throttle):  # at a switching, one may be ahead
            assert found.throttle == pytest.approx(wanted.throttle, abs=1e-3)
            assert found.predicted_miss == pytest.approx(wanted.predicted_miss, rel=1e-3, abs=5.0)
            assert found.arrival == pytest.approx(wanted.arrival)
            assert np.linalg.norm(wanted.direction - found.direction) * found.throttle < 1e-4
        # By the later promise both have switched, and so they learn from the same cycles.
        when = max(found.next_switch, wanted.next_switch or np.inf)
        return found.throttle, np.array(found.direction), when, found.predicted_miss

    def spoil(count, measured):
        measured[0] *= count % 500 != 499

    errors = 0.99, real_engine.about_body_axes, spoil
    missed, _ = real_engine.fly(guidance.field.extremal, ask, real_engine.MARS, *errors)
    assert sum(refused) == 5 and (missed < 2000) == adaptive
