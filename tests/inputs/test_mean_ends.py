"""`mean_elements` at either end of a mission, against averages over SciPy's coasts."""

import pickle

import astropy.units as u
import numpy as np
import pytest

from lowthrust_nog import (
    Body,
    Extremal,
    FieldOfExtremals,
    FlightSettings,
    InputError,
    Mission,
    NeighboringGuidance,
    Spacecraft,
    State,
    Target,
)
from lowthrust_nog._bridge.posing import pose
from tests import independent
from tests.inputs.files import TO_MARS, problems, read
from tests.solver.common import transfer, with_units

CRAFT = Spacecraft(300 * u.kg, 1 * u.N, specific_impulse=2000 * u.s)
LOW = {"a": 6918, "ecc": 0.001, "inc": 97.6, "raan": 20, "argp": 90, "nu": 10}
FILE = """
[body]
name = "Earth"
[spacecraft]
mass = "300 kg"
thrust = "1 N"
specific_impulse = "2000 s"
[transfer]
duration = "1 d"
perturbations = ["j2"]
[initial]
mean_elements = true
a = "7000 km"
ecc = 0
inc = "50 deg"
raan = "0 deg"
nu = "0 deg"
[target]
mean_elements = true
a = "7010 km"
"""


def mean(kind=State, **changes):
    return kind(**with_units({**LOW, **changes}), mean_elements=True)


def mission(start, target, body="Earth", perturbations=("j2",)):
    return Mission(start, target, CRAFT, 1 * u.d, body=body, perturbations=perturbations)


def departure(stated):
    return independent.plain_state(stated.r0, stated.v0, CRAFT.mass)


@pytest.mark.parametrize(
    ("body", "changes", "metres"),
    [
        ("Earth", {}, 15),
        ("Earth", {"ecc": 0, "inc": 0}, 30),
        ("Earth", {"ecc": 0.02, "inc": 63.435}, 15),
        ("Earth", {"inc": 180}, 30),
        ("Earth", {"ecc": 0.05, "inc": 160}, 30),
        ("Earth", {"a": 24400, "ecc": 0.73, "inc": 28, "nu": 0}, 30),
        ("Mars", {"a": 3700, "inc": 93}, 30),
        (Body("Jupiter", j2=0.0147), {"a": 4e5, "ecc": 0.4, "inc": 40}, 300),
    ],
)
def test_mean_elements_are_averages_over_a_coast(body, changes, metres):
    state = mean(**changes)
    stated = mission(state, state, body)
    start = departure(stated)
    averaged = independent.averaged_state(stated, start)
    axis = independent.elements_of(stated, averaged)["a"] * u.km
    assert abs(axis - state.elements["a"]) < metres * u.m
    as_typed = stated.replace(target=Target(**state.elements))
    tolerance = independent.target_tolerance(stated, start)
    assert independent.target_miss(as_typed, averaged, 0.0) < tolerance
    assert independent.target_miss(as_typed, start, 0.0) > tolerance


def test_a_plain_average_over_whole_turns_agrees():
    stated = mission(mean(ecc=0), mean())
    state, axes = departure(stated), []
    step = 2 * np.pi * np.sqrt(LOW["a"] ** 3 / stated.body.mu.value) / 12
    for _ in range(12):
        axes.append(independent.elements_of(stated, state)["a"])
        state = independent.advance(stated, state, 0, step)
    assert np.ptp(axes) > 15 and np.mean(axes) == pytest.approx(LOW["a"], abs=0.03)


@pytest.mark.parametrize("inc", [0, 50, 97.6, 149, 165, 180])
@pytest.mark.parametrize("keys", ["a", "a ecc inc", "inc raan", "a ecc inc raan argp nu"])
def test_both_ends_mean_the_same(inc, keys):
    start = mean(inc=inc, ecc=0.01)
    target = Target(**{key: start.elements[key] for key in keys.split()}, mean_elements=True)
    problem = pose(mission(start, target)).problem
    assert np.abs(problem.terminal.jet(problem.start, 0.0)[0].value).max() < 1e-12


@pytest.mark.parametrize("hx", [0.5, 6.0])
def test_the_longitude_stays_cumulative(hx):
    shape = {"p": 7000 * u.km, "ex": 0.01, "ey": 0, "hx": hx, "hy": 0.1, "mean_elements": True}
    start = State(**shape, true_longitude=720 * u.deg)
    stated = mission(start, Target(**shape, true_longitude=1800 * u.deg))
    problem = pose(stated).problem
    assert stated.initial_longitude.to_value(u.deg) == pytest.approx(720)
    later = problem.start + 6 * np.pi * np.eye(7)[5]
    assert np.abs(problem.terminal.jet(later, 0.0)[0].value).max() < 1e-12


def test_a_body_to_meet_starts_from_its_true_state():
    stated = mission(mean(), Target.rendezvous(mean()))
    assert np.array_equal(stated.target.r, stated.r0)
    assert np.array_equal(stated.target.v, stated.v0)
    assert not stated.target.mean_elements
    assert "at departure, at mean elements a=6918 km" in str(stated)


@pytest.mark.parametrize("form", [lambda state: state, Target.rendezvous])
def test_without_j2_it_changes_nothing(form):
    plain = State(**with_units(LOW))
    stated = [mission(each, form(each), perturbations=()) for each in (mean(), plain)]
    first, second = (pose(each).problem for each in stated)
    assert np.array_equal(first.start, second.start)
    assert np.array_equal(*(x.terminal.jet(x.start, 0.0)[0].value for x in (first, second)))
    assert "no J2 acts" in str(stated[0]) and "mean" not in str(stated[1])


@pytest.mark.parametrize("target", [mean(), mean(Target), Target.rendezvous(mean())])
def test_it_survives_copies_and_records(target):
    stated = mission(mean(), target)
    copies = pickle.loads(pickle.dumps(stated)), Mission._from_record(stated._to_record())
    for copy in (*copies, stated.replace(name="")):
        assert copy == stated and hash(copy) == hash(stated) and str(copy) == str(stated)
        assert np.array_equal(copy.r0, stated.r0) and copy.target == stated.target
    assert target.mean_elements and "mean_elements=True" in repr(target)


@pytest.mark.parametrize("kind", [State, Target])
def test_false_leaves_no_trace(kind):
    plain = kind(**with_units(LOW), mean_elements=False)
    assert plain == kind(**with_units(LOW)) != mean(kind)
    assert "mean" not in f"{plain!r} {plain._to_record()}"


@pytest.mark.parametrize("kind", [State, Target])
def test_what_cannot_be_mean_is_refused(kind):
    with pytest.raises(InputError, match="cannot go with r and v"):
        kind(r=[7000, 0, 0] * u.km, v=[0, 7.5, 0] * u.km / u.s, mean_elements=True)
    with pytest.raises(InputError, match="'no' is not True or False"):
        kind(**with_units(LOW), mean_elements="no")


def test_a_j2_too_strong_to_average_is_refused():
    with pytest.raises(InputError, match=r"initial has mean_elements.*too strong to average"):
        mission(mean(a=7000, ecc=0.99, nu=0), mean())


def test_the_key_in_a_file(tmp_path):
    stated = read(tmp_path, FILE)
    assert stated.initial.mean_elements and stated.target.mean_elements
    assert "target        mean elements a=7010 km" in str(stated)
    without = read(tmp_path, FILE.replace("mean_elements = true", ""))
    assert read(tmp_path, FILE.replace("true", "false")) == without != stated
    assert len(problems(tmp_path, FILE.replace("true", '"maybe"'))) == 2
    assert "names nothing" in problems(tmp_path, FILE.replace('a = "7010 km"', ""))[0]


def test_a_planet_has_no_mean_elements(tmp_path):
    (problem,) = problems(tmp_path, TO_MARS + "mean_elements = true")
    assert "leave out mean_elements" in problem
    assert read(tmp_path, TO_MARS + "mean_elements = false") == read(tmp_path, TO_MARS)


def test_a_raise_is_solved_verified_saved_and_flown(tmp_path):
    target = Target(a=7018 * u.km, mean_elements=True)
    extremal = transfer(mean(), target, newtons=3, perturbations=["j2"]).solve()
    stated, end = extremal.mission, independent.fly(extremal)
    assert independent.target_miss(stated, end, 0.0) < independent.target_tolerance(stated, end)
    spiral = np.sqrt(stated.body.mu.value) * (6918**-0.5 - 7018**-0.5) * u.km / u.s
    assert extremal.delta_v.to_value(u.m / u.s) == pytest.approx(spiral.to_value(u.m / u.s), 0.01)
    extremal.save(tmp_path / "raise.json")
    assert Extremal.load(tmp_path / "raise.json").mission == stated

    field = FieldOfExtremals(extremal)
    assert field.verify().verdict == "optimal"
    guidance, weak = NeighboringGuidance(field), FlightSettings(thrust_offset=-0.02)
    replayed = guidance.fly(weak, "open_loop")
    last = independent.plain_state(replayed.r[-1], replayed.v[-1], replayed.mass[-1])
    short = independent.elements_of(stated, independent.averaged_state(stated, last))["a"] - 7018
    assert replayed.element_errors["a"].to_value(u.km) == pytest.approx(short, abs=0.015)
    assert abs(guidance.fly(weak).element_errors["a"].to_value(u.km)) < abs(short) / 20
