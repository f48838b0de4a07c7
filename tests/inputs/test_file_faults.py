"""What the reader says of a file that is wrong."""

import pickle

import pytest

from lowthrust_nog import InputError, Mission, MissionFileError
from tests.inputs.files import CLEAN, TO_MARS, edited, problems


def test_all_faults_are_reported_at_once_and_each_once(tmp_path):
    text = edited("mass = 300 kg", 'thrust = "2 mn"', 'a = "26,571 km"', "ecc = 1.0", 'nu: "1 deg"')
    text = text.replace("duration", "durration").replace("true_longitude", "true longitude")
    found = problems(tmp_path, text.replace('"Earth"', '"Earth"\nradius = "-1 km"'))
    causes = [
        "line 10, 'mass = 300 kg', is not valid TOML",
        "[spacecraft] thrust = '2 mn' is ambiguous",
        "[initial] a = '26,571 km' is ambiguous",
        "[initial] ecc = 1.0 is not elliptic",
        "line 21, 'nu: \"1 deg\"', is not valid TOML",
        "[transfer] the key 'durration' is not known: did you mean 'duration'?",
        "join the words of a key with _",
        "[body] radius = -1.0 km is not positive",
    ]
    assert len(found) == len(causes)
    assert all(any(cause in problem for problem in found) for cause in causes), found


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("specific_impulse", "specific_impluse", "did you mean 'specific_impulse'?"),
        ("[spacecraft]", "[spacecraf]", "did you mean 'spacecraft'?"),
        ("[initial]", 'coordinates = "meoe"\n[initial]', "it belongs under [transfer]"),
        ("[initial]", 'mass = "1 kg"\n[initial]', "gives mass a second time"),
        ("[initial]", 'MASS = "1 kg"\n[initial]', "mass is given twice"),
        ("[target]", "[[target]]", "is not a table"),
        ("[target]", "[initial]", "write each table's name once"),
        ('"300 kg"', "“300 kg”", "use straight quotes"),
        ("0.75", "0,75", "write a plain number"),
        ('"Inclined', '"C:\\Users', "single quotes"),
        ('thrust = "2 N"', "", "[spacecraft] thrust is missing"),
        ('duration = "157.88 h"', "", "[transfer] duration is missing"),
        ("[transfer]", '[transfer]\nobjective = "time"', "finds the duration"),
        ("[transfer]", '[transfer]\nperturbations = ["tides"]', "use one of j2"),
        ("[transfer]", "[transfer]\nrevolutions = 3", "makes 8 complete revolutions"),
        ("[target]", "[target]\nex = 0", "ex cannot be mixed with a, ecc, inc"),
        ('"42165 km"', '"500 km"', "not altitudes"),
        ('"3240 deg"', '"90 deg"', "add 360 deg for each revolution"),
    ],
)
def test_one_slip_is_one_fault_with_its_remedy(tmp_path, old, new, cause):
    (problem,) = problems(tmp_path, CLEAN.replace(old, new))
    assert cause in problem


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("2021-02-18", "2019-01-01", "is not after 2020-07-30"),
        ("2021-02-18", "2150-01-01", "covers 1900 to 2099"),
        ("2021-02-18", '2021-02-18\n[transfer]\nduration = "9 d"', "is 203 d after departure"),
        ("date = 2020-07-30", "", "epoch is missing"),
        ('"MARS"', '"Marz"', "did you mean 'Mars'?"),
        ("[initial]", '[body]\nname = "Earth"\n[initial]', "one attractor"),
    ],
)
def test_faults_of_planets(tmp_path, old, new, cause):
    (problem,) = problems(tmp_path, TO_MARS.replace(old, new))
    assert cause in problem


ABSURD = {
    "larger than the limit": CLEAN + "#" * 200_000,
    "longer than the limit": edited(f'mass = "{"9" * 5000} kg"'),
    "nested too deeply or too long": "x = " + ("[" * 1000 + "\n") * 100,
    "key that is nested too deeply": "x" + ".x" * 900 + " = 1",
    "reading stopped after 20": "".join(f"x{i} =\n" for i in range(1000)),
    "shorten it to 200": edited(f'name = "{"x" * 1000}"'),
    "beyond the limit of 1e+20": edited('mass = "1e300 kg"'),
    "revolutions, above the limit of 5000": edited('duration = "1e6 years"'),
    "above the limit of 5000: lower it": edited('true_longitude = "1e6 rad"'),
    "beyond the limit": CLEAN + f"revolutions = {10**400}",
}


@pytest.mark.parametrize("cause", ABSURD)
def test_an_absurd_size_is_refused(tmp_path, cause):
    assert any(cause in problem for problem in problems(tmp_path, ABSURD[cause]))


def test_a_flood_of_faults_is_cut_short_in_the_message_only(tmp_path):
    path = tmp_path / "flood.toml"
    path.write_text(CLEAN + "".join(f"x{i} = 1\n" for i in range(100)))
    with pytest.raises(MissionFileError, match="and 60 more") as caught:
        Mission.from_file(path)
    assert len(pickle.loads(pickle.dumps(caught.value)).problems) == 100


def test_nothing_is_evaluated(tmp_path):
    code = f"open({(tmp_path / 'made').as_posix()!r}, 'w')"
    text = edited(f'mass = "{code}"', f'a = "1 {code}"', f'ecc = "{code}"', 'inc = "2*15 deg"')
    assert len(problems(tmp_path, text)) == 4
    assert not (tmp_path / "made").exists()


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("absent.toml", "absent.toml: it cannot be read"),
        (".", "it cannot be read"),
        ("missions/gto_to_geo.toml", "the shipped example is example:gto_to_geo"),
        ("example:gto2geo", "did you mean 'gto_to_geo'"),
        (3, "3 is not a path"),
    ],
)
def test_a_path_that_holds_no_file(tmp_path, monkeypatch, source, cause):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=cause):
        Mission.from_file(source)
