import copy
import json
import os
from pathlib import Path

import astropy.units as u
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lowthrust_nog import Extremal, InputError, Target
from lowthrust_nog._formats import stored
from lowthrust_nog._inputs.forces.expressions import Grammar
from tests.reference import TIED, mission, reference_extremal

VERSION_1 = Path(__file__).parent / "extremal_version_1.json"


def resealed(path, change, source=VERSION_1):
    """A stored file with other content, under a checksum that matches it."""
    document = json.loads(source.read_text())
    change(document["content"])
    document["sha256"] = stored.checksum(document["content"])
    path.write_text(json.dumps(document))
    return path


@pytest.mark.parametrize("coordinates", ["meoe", "cartesian"])
@pytest.mark.parametrize("case", ["fixed", "free_saddle"])
def test_a_saved_extremal_comes_back_bit_for_bit(tmp_path, case, coordinates):
    extremal = reference_extremal(case, coordinates)
    extremal.save(tmp_path / "e.json")
    loaded = Extremal.load(str(tmp_path / "e.json"))
    assert loaded == extremal
    assert np.array_equal(loaded.switching_times, extremal.switching_times)
    assert np.array_equal(loaded.at(50 * u.h).r, extremal.at(50 * u.h).r)


def test_a_version_1_file_opens_for_ever():
    """Never write this file anew: a new format gets a file of its own beside it."""
    extremal = Extremal.load(VERSION_1)
    assert extremal.final_mass.to_value(u.kg) == pytest.approx(270.552135167, abs=1e-6)
    assert extremal.solve_seconds == 0.25
    (saddle,) = extremal.alternatives
    assert saddle.final_mass.to_value(u.kg) == pytest.approx(270.417550034, abs=1e-6)
    assert len(saddle.switching_times) == 26
    assert extremal.warnings == saddle.warnings == []


def test_a_version_2_file_opens_for_ever():
    """It has a tie-break. Never write it anew."""
    extremal = Extremal.load(TIED)
    assert extremal.propellant.to_value(u.g) == pytest.approx(36.596146, abs=1e-6)
    assert len(extremal.burns) == 7 and extremal.warnings == []


@pytest.mark.parametrize(
    ("key", "change", "message"),
    [
        ("tie_break", lambda rows: rows[::-1], "tie_break is malformed"),
        ("tie_break", lambda rows: [row[:2] for row in rows], "tie_break is malformed"),
        ("tie_break", lambda rows: [["x", 0, 0]], "not a finite number"),
        ("tie_break", lambda rows: [], "flown again"),
        ("warnings", lambda _: "a sentence", "not a list of sentences"),
        ("warnings", lambda _: [1], "not a list of sentences"),
    ],
)
def test_what_version_2_adds_is_checked(tmp_path, key, change, message):
    def edit(content):
        entry = content["extremals"][0]
        entry[key] = change(entry[key])

    with pytest.raises(InputError, match=f"is damaged .*{message}"):
        Extremal.load(resealed(tmp_path / "e.json", edit, TIED))


def test_a_constraint_in_large_units_is_not_taken_for_damage(tmp_path):
    s = Target.symbols()
    radius = Target.from_constraints(s.x**2 + s.y**2 + s.z**2 - 1.7e8**2)
    extremal = mission("earth_to_mars", target=radius).solve()
    extremal.save(tmp_path / "e.json")
    assert Extremal.load(tmp_path / "e.json") == extremal


def test_the_alternatives_and_the_solve_time_are_saved(tmp_path):
    extremal = Extremal.load(VERSION_1)
    extremal.save(tmp_path / "e.json")
    again = Extremal.load(tmp_path / "e.json")
    assert (again.alternatives, again.solve_seconds) == (extremal.alternatives, 0.25)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_that_an_editor_saved_again_still_opens(tmp_path, encoding):
    text = json.dumps(json.loads(VERSION_1.read_text()), indent=4, sort_keys=True)
    (tmp_path / "e.json").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert Extremal.load(tmp_path / "e.json") == Extremal.load(VERSION_1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda data: data[: len(data) // 2], "damaged .it is cut short"),
        (lambda data: b"", "damaged .it is cut short"),
        (lambda data: data.replace(b"300.0", b"301.0"), "damaged .its checksum"),
        (lambda data: data.replace(b'"version": 1', b'"version": 4'), "version 4.*newer.*upgrade"),
        (lambda data: data.replace(b'"version": 1', b'"version": true'), "its version is True"),
        (lambda data: b'{"final_mass_kg": 270}', "not a saved extremal"),
        (lambda data: b"[1, 2]", "not a saved extremal"),
        (lambda data: b"[" * 200_000, "not a saved extremal"),
        (lambda data: b"\x80\x04\x95 a pickle", "not a saved extremal"),
    ],
)
def test_a_bad_file_gets_its_name_and_the_cause(tmp_path, change, message):
    (tmp_path / "bad.json").write_bytes(change(VERSION_1.read_bytes()))
    with pytest.raises(InputError, match=f"bad.json .*{message}"):
        Extremal.load(tmp_path / "bad.json")


def test_an_oversized_file_is_refused(tmp_path):
    (tmp_path / "big").touch()
    os.truncate(tmp_path / "big", stored.MAX_BYTES + 1)
    with pytest.raises(InputError, match="larger than the limit"):
        Extremal.load(tmp_path / "big")


def _sum_of(terms):
    return {"name": "long", "acceleration": [["Add", *terms], 0.0, 0.0]}


def _terms(count):
    return [["Mul", 1e-20 * (1 + k), ["sin", ["Mul", 1.0 + k, "x"]]] for k in range(count)]


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("perturbations", lambda: [_sum_of(_terms(6000))], "more than 5000 parts"),
        ("perturbations", lambda: [_sum_of(["x"] * 6000)], "more than 5000 parts"),
        ("perturbations", lambda: [_sum_of(["x"])] * 21, "21 forces"),
        ("target", lambda: {"constraints": [["Add", *_terms(6000)]]}, "more than 5000 parts"),
    ],
)
def test_a_huge_expression_is_refused_before_it_is_built(
    tmp_path, monkeypatch, key, value, message
):
    monkeypatch.delattr(Grammar, "_node")
    path = resealed(tmp_path / "e.json", lambda content: content["mission"].update({key: value()}))
    with pytest.raises(InputError, match=message):
        Extremal.load(path)


def test_a_host_of_alternatives_is_refused_before_any_is_flown(tmp_path, monkeypatch):
    monkeypatch.setattr(Extremal, "_restore", None)
    path = resealed(tmp_path / "e.json", lambda content: content["extremals"].extend([{}] * 20_000))
    with pytest.raises(InputError, match="20001 alternatives, above the limit of 500"):
        Extremal.load(path)


@pytest.mark.parametrize("path", ["no such file", ".", "", None, 3])
def test_a_bad_path_is_refused(path):
    with pytest.raises(InputError, match=r"cannot be read|is not a path"):
        Extremal.load(path)


@pytest.mark.parametrize(
    ("keys", "factor", "message"),
    [
        (("extremals", 0, "costate", 0), 1.0001, "misses the target"),
        (("extremals", 1, "costate", 0), 1.0001, "misses the target"),
        (("extremals", 0, "final_longitude"), 1.01, "misses the target"),
        (("mission", "spacecraft", "thrust"), 1.0001, "misses the target"),
        (("extremals", 0, "duration"), 1e9, "duration is not the mission's"),
        (("extremals", 0, "final_mass_kg"), 1.0001, "ends with 270.552"),
        (("extremals", 0, "switching_times_s", 5), 1.0001, "switches at other times"),
        (("extremals", 0, "residual"), float("nan"), "not a finite number"),
    ],
)
def test_the_flight_notices_what_the_checksum_cannot(tmp_path, keys, factor, message):
    def change(content):
        for key in keys[:-1]:
            content = content[key]
        content[keys[-1]] *= factor

    with pytest.raises(InputError, match=f"is damaged .*{message}"):
        Extremal.load(resealed(tmp_path / "e.json", change))


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(data=st.data())
def test_any_content_gives_the_same_transfer_or_our_own_error(tmp_path_factory, data):
    strange = st.sampled_from([None, True, "x", [], {}, [[]], -1, 0, 1e300, 10**400, float("inf")])

    def change(node):
        key = data.draw(st.sampled_from(list(node if isinstance(node, dict) else range(len(node)))))
        if isinstance(node[key], dict | list) and node[key] and data.draw(st.integers(0, 5)):
            change(node[key])
        elif data.draw(st.booleans()):
            node[key] = copy.deepcopy(data.draw(strange))
        else:
            del node[key]

    try:
        extremal = Extremal.load(resealed(tmp_path_factory.getbasetemp() / "e.json", change))
    except InputError:
        return
    assert round(extremal.final_mass.value, 4) in (270.5521, 270.4176)


@pytest.mark.parametrize(
    "name",
    [
        "j2",
        "j2_cartesian",
        *(pytest.param(f"{n}_revs", marks=pytest.mark.slow) for n in (850, 4675)),
    ],
)
def test_what_the_first_release_saved_has_the_same_numbers(name):
    path = Path(__file__).parent / f"extremal_version_1_{name}.json"
    extremal, saved = Extremal.load(path), json.loads(path.read_text())["content"]
    entry = saved["extremals"][0]
    assert extremal.mission._to_record() == saved["mission"]
    assert extremal.initial_costate.tolist() == entry["costate"]
    assert extremal.final_mass.value == pytest.approx(entry["final_mass_kg"], rel=1e-10)
    assert extremal.switching_times.value == pytest.approx(entry["switching_times_s"], rel=1e-8)
