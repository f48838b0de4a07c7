"""The costate, H, the sensitivity and the transition matrix, as a researcher gets them."""

import astropy.units as u
import numpy as np
import pytest

from lowthrust_nog import Extremal, FieldOfExtremals, InputError, State, UnitError
from lowthrust_nog._core.dynamics.flow import propagate
from lowthrust_nog._core.dynamics.model import phase_point
from lowthrust_nog._core.extremal.costates import cartesian_costates
from lowthrust_nog._core.geometry.coordinates import (
    cartesian_jet,
    lift,
    local_axes,
    to_cartesian,
    to_meoe,
)
from tests.forces import cases as forces
from tests.interplanetary import cases as interplanetary
from tests.reference import TIED
from tests.restrictions import cases as restrictions
from tests.solver.common import solved, transfer

FORM = np.kron([[0, 1], [-1, 0]], np.eye(7))


def retrograde(coordinates):
    """It is solved in turned axes."""
    start, end = ({**each, "inc": 180 - each["inc"]} for each in (forces.START, forces.END))
    return transfer(start, end, 12, coordinates=coordinates).solve()


def tied(coordinates):
    """It is held in MEOE, whatever the mission's coordinates."""
    stored = Extremal.load(TIED)
    return Extremal._restore(stored.mission.replace(coordinates=coordinates), stored._solution)


CASES = {
    "least fuel": lambda coordinates: solved("gto_to_geo", coordinates),
    "least time": lambda coordinates: solved("gto_to_geo_min_time", coordinates),
    "retrograde": retrograde,
    "j2 and eclipses": lambda coordinates: restrictions.solved("coast", coordinates),
    "least time in eclipses": lambda coordinates: restrictions.solved("fastest", coordinates),
    "drag": lambda coordinates: forces.solved("drag", coordinates),
    "moon": lambda coordinates: forces.solved("moon", coordinates),
    "least time with forces": lambda coordinates: forces.near(
        None, perturbations=["j2", "moon"], eclipses="coast", coordinates=coordinates
    ).solve(),
    "array": lambda coordinates: interplanetary.solved("set times", coordinates),
    "floor": lambda coordinates: restrictions.solved("floor", coordinates),
    "tied": tied,
}
QUICK = ("least fuel", "least time", "retrograde", "j2 and eclipses")
either_set = pytest.mark.parametrize("coordinates", ["meoe", "cartesian"])


def each_case(*left_out):
    names = [name for name in CASES if name not in left_out]
    marked = [pytest.param(name, marks=[pytest.mark.slow] * (name not in QUICK)) for name in names]
    return pytest.mark.parametrize("name", marked)


def state_of(point):
    return np.array([*point.r.value, *point.v.value, point.mass.value])


def optimum_from(extremal, t, state):
    """The final mass or the time to go of a new solve, from this state at the time t."""
    mission, is_timed = extremal.mission, extremal.mission.objective == "fuel"
    rest = mission.replace(
        initial=State(r=state[:3] * u.km, v=state[3:6] * u.km / u.s),
        spacecraft=mission.spacecraft.replace(mass=state[6] * u.kg),
        duration=mission.duration - t if is_timed else None,
        epoch=None if mission.epoch is None else mission.epoch + t,
    ).solve(None if t > 0 * u.s else extremal)
    return rest.final_mass.value if is_timed else rest.duration.value


def assert_sensitivity_is_that_of_new_solves(extremal, t):
    point = extremal.at(t)
    state = state_of(point)
    sizes = np.repeat([np.linalg.norm(state[:3]), np.linalg.norm(state[3:6]), state[6]], [3, 3, 1])
    differences = np.array(
        [
            optimum_from(extremal, t, state + step) - optimum_from(extremal, t, state - step)
            for step in np.diag(2e-5 * sizes)
        ]
    )
    expected = 4e-5 * sizes * point.sensitivity
    # An entry that vanishes by symmetry is held to the solves' own accuracy.
    assert differences == pytest.approx(expected, rel=1e-3, abs=1e-6 * np.abs(expected).max())


@either_set
@each_case("floor")  # whose sensitivity has the penalty's cost in it
def test_the_sensitivity_is_the_gradient_of_new_solves(name, coordinates):
    assert_sensitivity_is_that_of_new_solves(CASES[name](coordinates), 0 * u.s)


@pytest.mark.parametrize(
    "name", ["least time", pytest.param("j2 and eclipses", marks=pytest.mark.slow)]
)
def test_the_sensitivity_holds_on_the_way(name):
    extremal = CASES[name]("meoe")
    assert_sensitivity_is_that_of_new_solves(extremal, 0.3 * extremal.duration)


def test_the_closed_form_of_the_cartesian_costate():
    points = np.random.default_rng(0).uniform(-1, 1, (50, 16)) * [0.5, 0.6, 0.6, 2, 2, *[9] * 11]
    points[:, 0] += 1.0
    expected = [lift(cartesian_jet(y[:7]), y[7:14]) for y in points]
    found = cartesian_costates(points, local_axes(to_cartesian(points[:, :7])))
    assert found == pytest.approx(np.array(expected), rel=1e-10, abs=1e-10)


@either_set
@each_case()
def test_the_costate_begins_as_the_initial_costate(name, coordinates):
    extremal = CASES[name](coordinates)
    initial = extremal.initial_costate
    assert extremal.at(0 * u.s).costate == pytest.approx(initial, abs=1e-12 * np.abs(initial).max())


@each_case()
def test_the_hamiltonian_and_the_sensitivity_do_not_depend_on_the_coordinates(name):
    extremals = [CASES[name](coordinates) for coordinates in ("meoe", "cartesian")]
    one, other = (each.at(np.linspace(0, 1, 9) * each.duration) for each in extremals)
    assert one.hamiltonian == pytest.approx(other.hamiltonian, rel=1e-6, abs=1e-6)
    sizes = np.repeat([np.abs(x).max() for x in np.split(one.sensitivity, [3, 6], 1)], [3, 3, 1])
    assert one.sensitivity / sizes == pytest.approx(other.sensitivity / sizes, abs=1e-6)


def test_the_hamiltonian_of_least_time_is_one():
    extremal = solved("gto_to_geo_min_time")
    assert extremal.at(np.linspace(0, 1, 99) * extremal.duration).hamiltonian == pytest.approx(1.0)


@pytest.mark.parametrize("name", ["least fuel", "j2 and eclipses"])
def test_the_hamiltonian_is_the_costate_times_the_motion_less_the_running_cost(name):
    extremal, step = CASES[name]("cartesian"), 0.01 * u.s
    times, scales = np.linspace(0.01, 0.99, 500) * extremal.duration, extremal.scales
    before, point, after = (extremal.at(times + k * step) for k in (-1, 0, 1))
    changes = [
        (after.r - before.r) / scales.length,
        (after.v - before.v) * scales.time / scales.length,
        (after.mass - before.mass) / scales.mass,
    ]
    rates = np.column_stack([(x * scales.time / (2 * step)).to_value(1) for x in changes])
    expected = np.sum(point.costate * rates, axis=1) - point.throttle
    assert point.hamiltonian == pytest.approx(expected, abs=1e-5)


def test_the_shapes_follow_the_times():
    extremal = solved("gto_to_geo")
    for shape in [(), (0,), (2, 3)]:
        times = np.ones(shape) * u.h
        point = extremal.at(times)
        assert point.costate.shape == point.sensitivity.shape == (*shape, 7)
        assert np.shape(point.hamiltonian) == shape
        assert extremal.transition(0 * u.h, times).shape == (*shape, 14, 14)


def balanced(extremal, matrix):
    """With the costate in units of its own size, which leaves a symplectic matrix symplectic."""
    sizes = np.repeat([1.0, np.linalg.norm(extremal.initial_costate)], 7)
    return matrix * sizes / sizes[:, None]


@either_set
@each_case()
def test_the_transition_is_symplectic_across_switchings(name, coordinates):
    extremal = CASES[name](coordinates)
    ends = np.linspace(0, 1, 7) * extremal.duration
    for matrix in balanced(extremal, extremal.transition(0 * u.s, ends)):
        defect = np.abs(matrix.T @ FORM @ matrix - FORM).max()
        assert defect < 1e-9 * np.abs(matrix).max() ** 2


def flow(extremal, phase, t0, t1):
    """State and costate at t1 from those at t0, both in the mission's coordinates."""
    path, unit = extremal._trajectory, extremal.scales.time
    state, costate = phase[:7], phase[7:]
    if is_converted := path.coordinates != extremal.mission.coordinates:
        state = to_meoe(state, path.propagation.at([float(t0 / unit)])[0, 5])
        costate = costate @ cartesian_jet(state).gradient
    end = propagate(path.model, phase_point(state, costate, float(t0 / unit)), float(t1 / unit)).end
    change = cartesian_jet(end[:7]) if is_converted else None
    return np.append(change.value, lift(change, end[7:14])) if is_converted else end[:14]


@either_set
@each_case()
@pytest.mark.parametrize("shares", [(0.1, 0.9), (0.8, 0.3)], ids=["forward", "backward"])
def test_the_transition_is_the_derivative_of_propagations(name, coordinates, shares):
    extremal = CASES[name](coordinates)
    t0, t1 = shares * extremal.duration
    point = extremal.at(t0)
    state = extremal.scales._state(point.r, point.v, point.mass)
    if coordinates == "meoe":
        state = extremal._trajectory.propagation.at([float(t0 / extremal.scales.time)])[0, :7]
    phase, matrix = np.append(state, point.costate), extremal.transition(t0, t1)
    sizes = np.repeat([1.0, np.linalg.norm(point.costate)], 7)
    for column, unit in zip(matrix.T, np.eye(14), strict=True):
        step = 1e-5 / np.abs(column / sizes).max()
        more, less = (flow(extremal, phase + k * step * unit, t0, t1) for k in (1, -1))
        assert (more - less) / 2 / sizes == pytest.approx(step * column / sizes, abs=1e-9)


@pytest.mark.parametrize("name", ["least fuel", pytest.param("array", marks=pytest.mark.slow)])
def test_at_the_end_of_a_burn_the_variations_are_those_after_the_jump(name):
    extremal = CASES[name]("meoe")
    ends, start = extremal.burns.ravel()[1:-1], 0 * u.s
    nudge = 1e-9 * extremal.duration
    before, at, after = (extremal.transition(start, ends + k * nudge) for k in (-1, 0, 1))
    whole = extremal.transition(start, extremal.duration)
    for t, earlier, own, later in zip(ends, before, at, after, strict=True):
        assert np.abs(own - later).max() < 1e-3 * np.abs(own - earlier).max()
        chained = extremal.transition(t, extremal.duration) @ own
        assert chained == pytest.approx(whole, abs=1e-7 * np.abs(whole).max())


def test_the_transition_carries_the_field_of_extremals():
    extremal, times = solved("gto_to_geo"), [50, 0, 50, 120] * u.h
    variations = np.concatenate(FieldOfExtremals(extremal).jacobians(times), axis=1)
    matrices = extremal.transition(times[0], times)
    assert np.array_equal(matrices[0], np.eye(14))
    size = np.abs(variations).max()
    assert matrices @ variations[0] == pytest.approx(variations, abs=1e-7 * size)


def test_a_start_on_the_target_has_finite_values():
    circle = {"a": 9000, "ecc": 0, "inc": 0}
    extremal = transfer(circle, circle, 3).solve()
    point = extremal.at(1 * u.h)
    assert (point.hamiltonian, *point.sensitivity) == pytest.approx([0] * 7 + [1])
    assert np.linalg.det(extremal.transition(0 * u.h, 3 * u.h)) == pytest.approx(1.0)


def test_bad_times_are_refused():
    extremal = solved("gto_to_geo")
    with pytest.raises(InputError, match=r"t0 = .* is an array: give a single time"):
        extremal.transition([0, 1] * u.h, 2 * u.h)
    with pytest.raises(InputError, match="200 h is out of range"):
        extremal.transition(0 * u.h, 200 * u.h)
    with pytest.raises(UnitError, match="not a time since departure"):
        extremal.transition(0, 2 * u.h)
