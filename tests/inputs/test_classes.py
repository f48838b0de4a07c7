"""Body, Spacecraft, State and Target."""

import copy
import pickle
from dataclasses import FrozenInstanceError

import astropy.units as u
import numpy as np
import pytest
import sympy

from lowthrust_nog import Body, InputError, Spacecraft, State, Target, UnitError

CRAFT = Spacecraft(300 * u.kg, 2 * u.N, 2000 * u.s)
LEO = {"a": 7000 * u.km, "ecc": 0.1, **dict.fromkeys(["inc", "raan", "argp", "nu"], 10 * u.deg)}
R, V = [7000, 0, 0] * u.km, [0, 7.5, 0] * u.km / u.s
S = Target.symbols()

VALUES = [
    Body("Mars"),
    CRAFT,
    State(**LEO),
    State(r=R, v=V),
    State.of_planet("Venus", "2020-01-01"),
    Target(inc=0 * u.deg),
    Target.rendezvous(State(r=R, v=V)),
    Target.from_constraints(sympy.sqrt(S.ex**2 + S.ey**2) - 0.1, sympy.Eq(S.mass, 280)),
]


@pytest.mark.parametrize("value", VALUES, ids=lambda value: type(value).__name__)
def test_an_input_is_an_immutable_value(value):
    for twin in (pickle.loads(pickle.dumps(value)), copy.deepcopy(value)):
        assert twin == value and hash(twin) == hash(value) and repr(twin) == repr(value)
    assert VALUES.count(value) == 1
    with pytest.raises(FrozenInstanceError):
        value.name = "other"


def test_arrays_are_copied_and_stay_read_only():
    r = R.copy()
    state = pickle.loads(pickle.dumps(State(r=r, v=V)))
    r[0] = 1 * u.km
    with pytest.raises(ValueError, match="read-only"):
        state.r[0] = 1 * u.km
    assert state == State(r=R, v=V)


def test_units_make_no_difference():
    assert Spacecraft(0.3 * u.t, 2000 * u.mN, 2 * u.ks) == CRAFT
    assert State(r=[7e6 * u.m, 0 * u.km, 0 * u.au], v=V) == State(r=R, v=V)


def test_the_exhaust_velocity_follows_the_engine():
    assert CRAFT.exhaust_velocity.to_value(u.m / u.s) == pytest.approx(19613.3)
    assert CRAFT.replace(g0=9.8 * u.m / u.s**2).exhaust_velocity.value == pytest.approx(19.6)
    direct = CRAFT.replace(exhaust_velocity=30 * u.km / u.s)
    assert (direct.exhaust_velocity.value, direct.specific_impulse) == (30, None)
    assert direct.replace(specific_impulse=2000 * u.s) == CRAFT


def test_given_constants_replace_those_of_a_named_body():
    body = Body("EARTH", mu=4e14 * u.m**3 / u.s**2)
    assert (body.name, body.j2, body.mu.value) == ("Earth", 1.08263e-3, pytest.approx(4e5))
    assert Body("Vesta", mu=17.3 * u.km**3 / u.s**2).radius is None


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"mass": 300}, UnitError, "mass = 300 has no unit: .* kg"),
        ({"thrust": 2 * u.kg}, UnitError, "thrust = 2.0 kg has the wrong kind of unit: .* N"),
        ({"mass": -1 * u.kg}, InputError, "mass = -1.0 kg is not positive: give"),
        ({"thrust": 0 * u.N}, InputError, "thrust = 0.0 N is not positive"),
        ({"mass": np.nan * u.kg}, InputError, "mass = nan kg is not finite"),
        ({"mass": [1, 2] * u.kg}, InputError, "give a single value"),
        ({"mass": 1j * u.kg}, InputError, "is not real"),
        ({"dry_mass": 300 * u.kg}, InputError, "leaves no propellant"),
        ({"specific_impulse": None}, InputError, "specific_impulse or exhaust_velocity is missing"),
        ({"trust": 1 * u.N}, InputError, "did you mean 'thrust'"),
        ({"mass": 1, "thrust": np.inf * u.N}, UnitError, "has no unit.*\n.*is not finite"),
    ],
)
def test_a_bad_spacecraft(changes, error, message):
    with pytest.raises(error, match=message):
        CRAFT.replace(**changes)


@pytest.mark.parametrize(
    ("kind", "arguments", "message"),
    [
        (Body, {}, "name or mu is missing"),
        (Body, {"name": "Eart"}, "did you mean 'Earth'"),
        (Body, {"name": "Earth", "j2": 1082.63}, "j2 = 1082.63 is beyond the limit"),
        (State, {}, "the state is missing"),
        (State, {**LEO, "argp": None}, "argp is missing"),
        (State, {**LEO, "ecc": 1}, "ecc = 1.0 is not elliptic"),
        (State, {**LEO, "ecc": 0.1 * u.km}, "takes no unit"),
        (State, {**LEO, "inc": 181 * u.deg}, "give 0 to 180 deg"),
        (State, {**LEO, "nu": 10}, "nu = 10 has no unit"),
        (State, {**LEO, "r": R}, "r cannot be mixed with a, ecc"),
        (State, {"r": R[:2], "v": V}, r"shape \(3,\)"),
        (State, {"r": 0 * R, "v": V}, "the body's centre"),
        (State.of_planet, {"planet": "Mars", "date": "soon"}, "date = 'soon' is not a date"),
        (Target, {}, "names nothing"),
        (Target, {"r": R}, "v is missing"),
        (Target, {"ex": 0.8, "ey": 0.8}, "not elliptic"),
        (Target, {"nu": 1 * u.rad, "true_longitude": 9 * u.rad}, "both fix the arrival point"),
        (Target.rendezvous, {"orbit_or_state": "Mars"}, "is not a state"),
    ],
)
def test_bad_arguments(kind, arguments, message):
    with pytest.raises(InputError, match=message):
        kind(**arguments)


@pytest.mark.parametrize(
    ("constraints", "message"),
    [
        ([], "takes 1 to 7"),
        (["p - 1"], "is not a SymPy expression"),
        ([sympy.Symbol("mas") - 1], "did you mean 'mass'"),
        ([sympy.Abs(S.z)], "not supported"),
        ([S.p - sympy.I], "finite real numbers"),
        ([S.ex, S.ex], "give each once"),
    ],
)
def test_bad_constraints(constraints, message):
    with pytest.raises(InputError, match=message):
        Target.from_constraints(*constraints)
