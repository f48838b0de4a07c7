"""Each kind of target, and the choice among counts of revolutions."""

import astropy.units as u
import pytest

from lowthrust_nog import Mission, Spacecraft, State, Target
from tests.reference import mission
from tests.solver.common import confirmed, kilograms, solved, transfer, with_units

START = {"a": 24000, "ecc": 0.4, "inc": 10, "raan": 20, "argp": 50, "nu": 30}
END = {"a": 28000, "ecc": 0.2, "inc": 15, "raan": 30, "argp": 80, "nu": 200}
S = Target.symbols()
OBJECTIVES = pytest.mark.parametrize("hours", [None, 40], ids=["time", "fuel"])


@OBJECTIVES
@pytest.mark.parametrize(
    "names",
    ["a", "ecc", "inc", "raan", "argp", "a ecc", "a nu", "inc raan", "a ecc inc", " ".join(END)],
)
def test_subsets_of_elements(names, hours):
    confirmed(transfer(START, {key: END[key] for key in names.split()}, hours).solve())


@pytest.mark.slow
def test_each_further_condition_costs_more():
    keys = list(END)
    masses = [
        kilograms(transfer(START, {key: END[key] for key in keys[:count]}, 40).solve())
        for count in range(1, 7)
    ]
    assert masses == sorted(masses, reverse=True)


@OBJECTIVES
@pytest.mark.parametrize("perturbations", [[], ["j2"]])
def test_rendezvous(hours, perturbations):
    target = Target.rendezvous(State(**with_units(END)))
    confirmed(transfer(START, target, hours, perturbations=perturbations).solve())


@OBJECTIVES
def test_phasing_on_one_orbit(hours):
    ahead = State(**with_units({**START, "nu": 90}))
    confirmed(transfer(START, Target.rendezvous(ahead), hours).solve())


@OBJECTIVES
@pytest.mark.parametrize("coordinates", ["meoe", "cartesian"])
def test_own_constraints_agree_with_the_named_element(hours, coordinates):
    mu = transfer(START, END).body.mu.value
    energy = (S.vx**2 + S.vy**2 + S.vz**2) / 2 - mu / (S.x**2 + S.y**2 + S.z**2) ** 0.5
    own = transfer(
        START, Target.from_constraints(energy + mu / 56000), hours, coordinates=coordinates
    )
    named = transfer(START, {"a": 28000}, hours).solve()
    assert kilograms(confirmed(own.solve())) == pytest.approx(kilograms(named), abs=1e-7)


@OBJECTIVES
def test_a_constraint_that_holds_the_mass(hours):
    """Each kilogram burnt lowers the orbit that is needed."""
    target = Target.from_constraints(S.p - 25000 - 100 * (S.mass - 300))
    extremal = confirmed(transfer(START, target, hours).solve())
    assert kilograms(extremal) > kilograms(transfer(START, {"p": 25000}, hours).solve())


@pytest.mark.slow
def test_least_time_on_a_set_final_mass():
    """With less propellant than the fastest transfer burns, it is that of least fuel."""
    slow = transfer(START, {"p": 25000}, 5).solve()
    target = Target.from_constraints(S.p - 25000, S.mass - kilograms(slow))
    assert confirmed(transfer(START, target).solve()).duration.to_value(u.h) == pytest.approx(5)


@pytest.mark.parametrize("turns", [7, 8, 11])
def test_a_set_count_of_revolutions(turns):
    extremal = confirmed(mission("gto_to_geo_free_longitude", revolutions=turns).solve())
    assert int(extremal.revolutions) == turns
    assert kilograms(extremal) < kilograms(solved("gto_to_geo_free_longitude"))


@pytest.mark.parametrize("turns", [1, 2])
def test_least_time_in_a_set_count_of_revolutions(turns):
    extremal = confirmed(mission("gto_to_geo_min_time", revolutions=turns).solve())
    assert int(extremal.revolutions + 1e-9) == turns


def test_the_other_counts_are_listed_and_cost_more():
    extremal = solved("earth_to_dionysus")
    assert {int(other.revolutions) for other in extremal.alternatives} >= {4, 6}
    assert all(other.final_mass < extremal.final_mass for other in extremal.alternatives)


@pytest.mark.parametrize("hours", [None, 30], ids=["time", "fuel"])
def test_a_place_on_the_far_side_of_the_orbit(hours):
    place = Target.from_constraints(S.x + 22000, S.y - 3000, S.z - 1000)
    confirmed(transfer({"a": 20000}, place, hours, newtons=2).solve())


def test_a_circle_stated_by_its_radius_from_a_long_ellipse():
    start = {"a": 26000, "ecc": 0.73, "inc": 15, "argp": 70, "nu": 316}
    circle = Target.from_constraints(S.x**2 + S.y**2 + S.z**2 - 25600**2, S.ex, S.ey)
    own = confirmed(transfer(start, circle).solve())
    named = transfer(start, {"a": 25600, "ecc": 0}).solve()
    assert own.duration.value == pytest.approx(named.duration.value, rel=1e-9)


@pytest.mark.slow
def test_a_least_time_raise_lets_the_node_drift_under_j2():
    """The node moves much further than the thrust could hold it back."""
    raising = transfer({"a": 7000, "ecc": 0.02, "inc": 50}, {"a": 7200}, newtons=0.3)
    plain, oblate = (raising.replace(perturbations=forces).solve() for forces in ([], ["j2"]))
    assert confirmed(oblate).duration.value == pytest.approx(plain.duration.value, rel=0.1)


def test_a_custom_circle_costs_the_same_from_an_orbit_that_is_upside_down():
    s, durations = Target.symbols(), []
    for inclination in [0, 180] * u.deg:
        mission = Mission(
            State(a=20000 * u.km, ecc=0.03, inc=inclination, argp=0 * u.deg, nu=40 * u.deg),
            Target.from_constraints(s.p - 26000, s.ex, s.ey),
            Spacecraft(1000 * u.kg, 10 * u.N, specific_impulse=3000 * u.s),
            body="Earth",
            objective="time",
        )
        durations.append(mission.solve().duration)
    assert u.isclose(*durations, rtol=1e-8)
