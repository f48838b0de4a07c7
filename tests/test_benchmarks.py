"""The surveys' own logic: a tool that measures the solver must itself be able to fail."""

import math
from types import SimpleNamespace

import astropy.units as u
import numpy as np
import pytest

from benchmarks import (
    confirmation,
    consistency,
    estimates,
    real_cases,
    real_missions,
    release,
    variants,
)
from benchmarks.catalog import EARTH
from benchmarks.consistency import Result
from benchmarks.everyday import comparison
from benchmarks.everyday_cases import CASES, FOLDER, mission
from benchmarks.everyday_missions import KINDS
from benchmarks.peers import ours, qlaw, qlaw_cases
from benchmarks.random_missions import draw
from benchmarks.robustness import estimate_fault
from lowthrust_nog import Target
from tests import independent
from tests.solver.common import solved

MU = 398600.4418
FAILED, ENTERS = Result(math.inf, "failed"), Result(math.inf, "enters", enters_body=True)


def test_every_mission_file_is_a_case():
    assert {path.stem for path in FOLDER.glob("*.toml")} == set(CASES)


def test_a_seed_gives_one_mission_whose_ends_clear_the_body():
    draws = [draw(seed) for seed in range(100)]
    assert set(KINDS) <= {each.kind for each in draws}
    assert [draw(seed).mission for seed in range(10)] == [each.mission for each in draws[:10]]
    for each in draws:
        for orbit in (each.mission.initial.elements, each.mission.target.elements):
            if "a" in orbit:
                assert orbit["a"] * (1 - orbit.get("ecc", 0)) > each.mission.body.radius


def test_seeds_give_real_missions_of_each_kind_and_objective_repeatably():
    draws = [real_missions.draw(seed) for seed in range(150)]
    assert {(each.kind, each.mission.objective) for each in draws} == {
        (kind, objective) for kind in real_missions.KINDS for objective in ("time", "fuel")
    }
    assert [real_missions.draw(seed) for seed in range(10)] == draws[:10]
    assert {each.mission.eclipses for each in draws} == {"coast", "dim"}
    assert any(each.is_too_short for each in draws)
    for _, stated, rough, is_too_short in draws:
        assert stated.epoch is not None and "j2" in stated.perturbations
        if stated.objective == "fuel":
            assert (stated.duration.to_value(u.s) < rough.quickest) == is_too_short


def test_every_real_mission_file_is_a_case():
    assert {path.stem for path in real_cases.FOLDER.glob("*.toml")} == set(real_cases.CASES)
    for name, case in real_cases.CASES.items():
        assert (real_cases.mission(name).objective == "time") == (case.figure == "duration")


@pytest.mark.parametrize(
    ("a", "degrees", "engine", "days", "optimum"),
    [(42164.17, 30, (1e-7, 17.65), 30, 5.7782e-3), (6878, 20, (2.5e-7, 14.71), 3, 6.5046e-3)],
)
def test_the_phasing_estimate_meets_known_optima(a, degrees, engine, days, optimum):
    found = estimates.phasing(MU, a, math.radians(degrees), estimates.Engine(*engine), days * 86400)
    assert found == pytest.approx(optimum, rel=5e-4)


def test_trims_lie_between_an_impulse_and_a_spiral():
    engine, speed, change = estimates.Engine(1e-7, 20.0), math.sqrt(MU / 7000), 0.01
    strong = engine._replace(acceleration=1e-4)
    for trim, impulse, spiral in (
        (estimates.plane_change, 1.0, math.pi / 2),
        (estimates.change_of_shape, 0.5, 0.6485),
    ):
        slow, quick = (trim(MU, 7000, change, 1.0, *x) for x in ((engine, None), (strong, 1e6)))
        assert slow == pytest.approx(spiral * speed * change, rel=2e-3)
        assert quick == pytest.approx(impulse * speed * change, rel=2e-3)


def test_the_secular_rates_that_place_a_target_are_those_of_a_coast():
    stated, orbit = mission("leo_mean_raise"), {"a": 6918.137, "ecc": 0.001, "inc": 97.6}
    start = independent.plain_state(stated.r0, stated.v0, stated.spacecraft.mass)
    node_rate, latitude_rate = EARTH.secular_rates(orbit)
    # After whole turns the ripple is as it was.
    time = 10 * 360 / latitude_rate
    states = (start, independent.advance(stated, start, 0.0, time))
    first, last = (independent.elements_of(stated, state) for state in states)
    assert math.degrees(last["raan"] - first["raan"]) == pytest.approx(node_rate * time, rel=5e-3)
    assert last["argp"] + last["nu"] == pytest.approx(first["argp"] + first["nu"], abs=1e-3)


def test_no_estimate_is_given_where_it_is_blunt():
    engine = estimates.Engine(2e-6, 0.6)
    hohmann = estimates.between_circles(MU, 6875.437, 6925.637, engine, 86400)
    assert hohmann == pytest.approx(27.645e-3, rel=1e-4)
    assert estimates.between_circles(MU, 6875.437, 6925.637, engine, None) is None
    assert estimates.phasing(MU, 7000, 0.01, engine, 10000) is None
    assert estimates.change_of_size(MU, 7000, 7300, 0.0, 1e6) is None


def test_a_cost_is_held_to_its_estimate_on_both_sides():
    faults = [estimate_fault(ratio) for ratio in (None, 1.009, 1.02, 0.98)]
    assert faults == [None, None, "above the estimate: by 2.0%", "below the estimate: by 2.0%"]


class Misreported:
    """An extremal that is said to solve another mission."""

    def __init__(self, extremal, **changes):
        self._extremal, self.mission = extremal, extremal.mission.replace(**changes)

    def __getattr__(self, name):
        return getattr(self._extremal, name)


def test_the_replay_notices_a_wrong_thrust_and_a_wrong_target():
    extremal = solved("gto_to_geo")
    craft, end = extremal.mission.spacecraft, extremal.at(extremal.duration)
    stronger = Misreported(extremal, spacecraft=craft.replace(thrust=1.00001 * craft.thrust))
    farther = Misreported(extremal, target=Target(r=1.00001 * end.r, v=end.v))
    assert confirmation.replay_fault(extremal) is None
    assert confirmation.replay_fault(stronger).startswith("SciPy disagrees")
    assert confirmation.replay_fault(farther).startswith("SciPy misses")


def test_the_coast_to_a_state_is_scipys():
    stated = mission("least_time_to_a_state")
    first = variants.full_state(stated)
    second = independent.advance(stated, first, 0.0, 25000.0)
    assert variants.coast_time(stated, first, second).to_value(u.s) == pytest.approx(25000.0)


def costing(cost, **members):
    return Result(cost, str(cost), SimpleNamespace(revolutions=3.5, **members))


def broken_rules(stated, solve):
    found = consistency.checks(stated, solve, np.random.default_rng(0))
    return {rule for rule, broken, _ in found if broken}


@pytest.mark.parametrize(
    ("variant", "result", "rules"),
    [
        ("longer", costing(1.001), set()),
        ("longer", costing(1.003), {consistency.MORE_TIME}),
        ("longer", ENTERS, set()),
        ("tighter", costing(0.997), {consistency.CONDITION}),
        ("tighter", FAILED, set()),
        (4, costing(0.997), {consistency.COUNT}),
        (2, FAILED, set()),
        (3, costing(1.003), {consistency.AGAIN}),
        (3, FAILED, {consistency.AGAIN}),
        ("same", FAILED, {consistency.BETWEEN, consistency.MORE_TIME, consistency.CONDITION}),
    ],
)
def test_each_rule_is_broken_by_its_own_fault(variant, result, rules):
    stated = mission("plane_change")

    def solve(each):
        name = "same" if each == stated else each.revolutions or "tighter"
        name = "longer" if each.duration != stated.duration else name
        return result if name == variant else costing(1.0)

    assert broken_rules(stated, solve) == rules


@pytest.mark.parametrize(("hours", "rules"), [(5.0, set()), (5.02, {consistency.WAITING})])
def test_least_time_to_a_state_is_held_to_arriving_early(hours, rules):
    stated = mission("least_time_to_a_state")
    early = independent.advance(stated, variants.full_state(stated), 0.0, -3600.0)
    end = SimpleNamespace(r=early[:3] * u.km, v=early[3:6] * u.km / u.s, mass=1 * u.kg)
    free = costing(4.0, duration=4 * u.h, at=lambda t: end)

    def solve(each):
        return costing(hours) if "nu" in each.target.elements else free

    assert broken_rules(stated, solve) == rules


def test_a_dearer_or_slower_solve_is_flagged():
    release = {"seconds": 1.0, "cost": 30.0, "unit": "kg"}
    assert comparison({**release, "seconds": 1.05, "cost": 29.0}, release).endswith("kg")
    assert comparison({**release, "seconds": 1.2, "cost": 30.01}, release).endswith("worse  slower")


def test_the_qlaw_table_tells_of_a_longer_transfer_and_of_a_failure():
    case, failed = qlaw_cases.CASES["D"], {"failure": "ConvergenceError"}
    quick = {"days": 20.0, "propellant_kg": 3.0, "end": [402.72, 0.012, 90.01, 319.77, 5.0]}
    slow = quick | {"days": 25.0, "verdict": "optimal"}
    assert qlaw.cells(case, quick, 1.0, slow)[3:] == ["1.0e+00", "0.0e+00", "5.0e-01", ""]
    assert qlaw.cells(case, slow, 1.0, quick)[-1] == "optimal; 25.0% longer"
    assert qlaw.cells(case, slow, 1.0, failed)[-1] == "optimal"
    assert qlaw.cells(case, failed, 1.0, quick)[-1] == "failed: ConvergenceError"


def test_our_side_of_a_qlaw_case_ends_on_its_target():
    answer = ours.least_time("C")(0)
    assert answer["end"][:2] == pytest.approx(qlaw_cases.CASES["C"].target, rel=1e-8)
    assert answer["verdict"] == "optimal"


def test_a_side_that_fails_has_no_ratio():
    solved, lost = {"seconds": 2.0}, {"seconds": 0.5, "error": "ConvergenceError"}
    assert release.line("", [[solved], [{"seconds": 8.0}]], "seconds", max)[1:] == (
        "2",
        "8",
        "0.25",
    )
    cells = release.line("", [[solved, lost], [solved]], "seconds", max)
    assert cells[1:] == ("ConvergenceError after 0.5 s", "2", "")
