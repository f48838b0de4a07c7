"""A start that nothing can save is refused at once, and no other is."""

import subprocess
import sys

import astropy.units as u
import numpy as np
import pytest
from numpy.linalg import norm
from scipy.integrate import solve_ivp

from lowthrust_nog import Body, CollisionError, State, Target
from lowthrust_nog._inputs.mission.collision import check_collision
from tests import independent
from tests.inputs.files import edited, read
from tests.reference import MISSIONS
from tests.solver.common import transfer, with_units

DIVING = {"a": 6700, "ecc": 0.06, "inc": 50, "argp": 60, "nu": 180}  # a coast hits after 0.61 h
HIGHER = {"a": 8000, "ecc": 0}


def is_refused(mission):
    try:
        check_collision(mission)
    except CollisionError:
        return True
    return False


def hits(mission):
    """Whether it hits in its first turn, under the thrust that raises the periapsis fastest."""
    craft, surface = mission.spacecraft, mission.body.radius.to_value(u.km)
    pull, thrust = independent.gravity(mission), craft.thrust.to_value(u.kN)
    flow = thrust / craft.exhaust_velocity.value

    def rates(t, y):
        r, v = y[:3], y[3:]
        along = np.cross(np.cross(r, v), r) / surface**2 - v
        return [*v, *(pull(r) + thrust / (craft.mass.value - flow * t) * along / norm(along))]

    def impact(t, y):
        return norm(y[:3]) - surface

    def periapsis(t, y):
        return y[:3] @ y[3:] if t > 60 else 1.0

    impact.terminal, periapsis.terminal, periapsis.direction = True, True, 1
    start = [*mission.r0.value, *mission.v0.value]
    path = solve_ivp(rates, (0, 1e5), start, "DOP853", events=(impact, periapsis), rtol=1e-9)
    assert path.status == 1
    return norm(path.y[:3, -1]) < surface + 1e-6


@pytest.mark.parametrize(
    ("start", "forces", "too_weak", "enough"),
    [
        (DIVING, [], 4.3, 5.0),
        (DIVING, ["j2"], 4.1, 4.9),
        ({**DIVING, "ecc": 0.1, "nu": 100}, ["j2"], 9, 13),
        ({"a": 26600, "ecc": 0.77, "inc": 30, "nu": 180}, ["j2"], 0.4, 0.53),
        ({"a": 26600, "ecc": 0.85, "inc": 30, "nu": 180}, [], 2, 5.2),
    ],
)
def test_both_sides_of_the_thrust_that_saves_it(start, forces, too_weak, enough):
    lost, saved = (transfer(start, HIGHER, 50, x, perturbations=forces) for x in (too_weak, enough))
    assert hits(lost) and is_refused(lost)
    assert not hits(saved) and not is_refused(saved)


def test_j2_alone_may_save_it():
    grazing = {"a": 6700, "ecc": 0.0483, "inc": 90, "argp": 90, "nu": 180}
    kepler, oblate = (transfer(grazing, HIGHER, 50, 1e-3, perturbations=x) for x in ([], ["j2"]))
    assert hits(kepler) and is_refused(kepler)
    assert not hits(oblate) and not is_refused(oblate)


def test_a_transfer_may_end_before_the_impact():
    assert not is_refused(transfer(DIVING, {"a": 6701}, 0.6, 1))
    assert is_refused(transfer(DIVING, {"a": 6701}, 0.8, 1))


@pytest.mark.parametrize("forces", [[], ["j2"]])
def test_so_may_the_fastest_one(forces):
    def refused(target):
        return is_refused(transfer(DIVING, target, newtons=1, perturbations=forces))

    for near in ({"a": 6710}, {"ecc": 0.0595}, {"inc": 50.01}, {"nu": 200}, {"p": 6680}):
        assert not refused(near)
    assert not refused(Target.from_constraints(Target.symbols().mass - 299.99))
    assert not refused(Target.rendezvous(State(**with_units({**DIVING, "raan": 0.001}))))
    for far in ({"a": 7000}, {"ecc": 0}, {"inc": 55}, {"p": 7500}, {"hx": 0, "hy": 0}):
        assert refused(far)
    assert refused(Target.rendezvous(State(**with_units({**DIVING, **HIGHER, "raan": 0}))))


def test_a_point_mass_cannot_be_hit():
    stated = transfer(DIVING, HIGHER, 50, 1)
    assert not is_refused(stated.replace(body=Body(mu=stated.body.mu)))


def test_no_shipped_mission_is_refused(tmp_path):
    texts = [path.read_bytes() for path in MISSIONS.glob("*.toml")]
    assert texts and not any(is_refused(read(tmp_path, text)) for text in texts)


def test_solve_gives_the_numbers_and_a_remedy():
    stated = transfer(DIVING, HIGHER, 50, 1)
    words = r"within 6298 km of the centre.*under 0\.6[2-9] h.*at most [\d.]+ m/s.*raise the thrust"
    with pytest.raises(CollisionError, match=words):
        stated.solve(time_budget=1 * u.s)


def test_check_tells_it_and_compiles_nothing(tmp_path):
    read(tmp_path, edited("ecc = 0.9"))
    path = tmp_path / "mission.toml"
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "lowthrust_nog", "check", path],
        capture_output=True, cwd=MISSIONS.parent, encoding="utf-8",
    )  # fmt: skip
    assert done.returncode == 3 and "ecc=0.9" in done.stdout
    assert "error: the initial orbit comes within" in done.stderr and "numba" not in done.stderr
