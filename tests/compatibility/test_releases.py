"""Programs for every release still work. Stored files are tested with their formats."""

import json
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

from lowthrust_nog import FieldOfExtremals, Mission, NeighboringGuidance, monte_carlo
from tests.compatibility import interface
from tests.manual import WITH_AN_ORBIT_LIBRARY
from tests.solver.common import solved

RELEASES = {
    path.stem: json.loads(path.read_text("utf-8"))
    for path in sorted(Path(__file__).parent.glob("release_*.json"))
}
BY_POSITION = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
# These defaults are now None, and a test below shows that it means what they did.
DECIDED_LATER = {"release_0_1_0": {"NeighboringGuidance.fly": ["mode"], "monte_carlo": ["modes"]}}
each_release = pytest.mark.parametrize("release", RELEASES)


def recording(part, name):
    """What each release has recorded under this name."""
    return [record[part][name] for record in RELEASES.values() if name in record[part]]


def recorded_names(part):
    return sorted({name for record in RELEASES.values() for name in record[part]})


def broken_calls(then, now):
    """The parameters at which a call of the old signature would fail, or mean something else."""
    places = {name: (place, kind, default) for place, (name, kind, default) in enumerate(now)}
    broken = []
    for place, (name, kind, default) in enumerate(then):
        new_place, new_kind, new_default = places.pop(name, (None, None, None))
        moved = kind in BY_POSITION and new_place != place
        if moved or new_kind not in (kind, BY_POSITION[1]) or default not in (None, new_default):
            broken.append(name)
    required = (x for x, (_, kind, default) in places.items() if not default and "VAR" not in kind)
    return [*broken, *required]


@pytest.mark.parametrize(
    ("now", "broken"),
    [
        (lambda a, b=1, d=0, *, c=2, e=0: None, []),
        (lambda a=0, b=1, c=2: None, []),
        (lambda a, d=0, b=1, *, c=2: None, ["b"]),
        (lambda a, *, b=1, c=2: None, ["b"]),
        (lambda a, b=3, *, c: None, ["b", "c"]),
        (lambda a, b=1, *, d: None, ["c", "d"]),
    ],
)
def test_a_changed_signature_is_noticed(now, broken):
    then, now = (interface._described(x)["parameters"] for x in (lambda a, b=1, *, c=2: None, now))
    assert broken_calls(then, now) == broken


@each_release
def test_every_name_takes_the_calls_that_it_took(release):
    now, faults = interface.names(), {}
    assert RELEASES[release]["names"].keys() - now.keys() == set()
    for name, then in RELEASES[release]["names"].items():
        faults[name] = broken_calls(then.get("parameters", []), now[name].get("parameters", []))
        faults[name] += [base for base in then.get("bases", []) if base not in now[name]["bases"]]
    assert {name: each for name, each in faults.items() if each} == DECIDED_LATER.get(release, {})


def test_the_default_modes_are_what_they_were():
    guidance = NeighboringGuidance(FieldOfExtremals(solved("earth_to_mars")))
    assert guidance.fly().mode == guidance.fly(None, "linear").mode == "linear"
    assert monte_carlo(guidance, flights=1, workers=1).modes == ("open_loop", "linear", "replan")


@each_release
def test_every_option_means_what_it_meant(release):
    now = interface.options()
    for name, then in RELEASES[release]["options"].items():
        assert set(then["choices"]) <= set(now[name]["choices"]) or not now[name]["choices"], name
        assert now[name] | {"choices": then["choices"]} == then, name
    commands = RELEASES[release]["options"]["==SUPPRESS=="]["choices"]
    added = now.keys() - RELEASES[release]["options"].keys()
    assert not [name for name in added if name.split()[0] in commands and now[name]["required"]]


@pytest.mark.parametrize("command", recorded_names("json_keys"))
def test_the_json_has_every_key_with_its_type(command):
    now = interface.json_keys(command)
    for then in recording("json_keys", command):
        assert then.items() - now.items() == set()


@each_release
def test_the_file_that_new_wrote_is_read(release, tmp_path):
    (tmp_path / "mine.toml").write_text(RELEASES[release]["mission_files"]["new"], "utf-8")
    assert Mission.from_file(tmp_path / "mine.toml").objective == "fuel"


@pytest.mark.slow
@pytest.mark.parametrize("command", recorded_names("files"))
def test_every_file_is_written_with_its_columns_in_their_places(command):
    now = interface.files(command)
    for then in recording("files", command):
        for name, columns in then.items():
            assert now[name][: len(columns)] == columns, name


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [x for x in recorded_names("programs") if x not in WITH_AN_ORBIT_LIBRARY]
)
def test_the_programs_of_its_manual_run(page, tmp_path, monkeypatch):
    plt.switch_backend("agg")
    for number, program in enumerate(dict.fromkeys(recording("programs", page))):
        (tmp_path / str(number)).mkdir()
        monkeypatch.chdir(tmp_path / str(number))
        exec(program, {})
        plt.close("all")
