"""Missions in a system are read, stored and refused with a reason."""

import pickle
import subprocess
import sys

import astropy.units as u
import numpy as np
import pytest

from lowthrust_nog import InputError, Mission, Operations, Spacecraft, State, System, Target
from tests.inputs.files import read
from tests.three_bodies.independent import CASES

CRAFT = Spacecraft(1000 * u.kg, 0.5 * u.N, specific_impulse=2000 * u.s)
SYSTEM = System("Earth-Moon")
NEAR_L1 = State(rotating=[0.83, 0, 0, 0, 0.06, 0])
PLAIN = Mission(NEAR_L1, Target(rotating=[1.16, 0, 0, 0, 0, 0]), CRAFT, 9 * u.d, system=SYSTEM)
TEXT = (CASES / "halo_l2_to_l1.toml").read_text()
FIRST = next(line for line in TEXT.splitlines() if line.startswith("rotating"))


def test_a_mission_survives_its_record_and_a_pickle():
    target = Target(about="moon", altitude=100 * u.km, inc=90 * u.deg)
    for period in (2.7, 2.7 * SYSTEM.time_unit):
        start = State(family="Lyapunov", point="l1", period=period, phase=0.25)
        mission = PLAIN.replace(initial=start, target=target)
        for twin in (
            Mission._from_record(mission._to_record()),
            pickle.loads(pickle.dumps(mission)),
        ):
            assert twin == mission != PLAIN and (twin.r0 == mission.r0).all()


def test_a_branch_may_be_named_as_an_adjective():
    keys = {"family": "halo", "point": "L2", "period": 14 * u.d}
    assert State(**keys, branch="Southern") == State(**keys, branch="south")


def test_a_periodic_orbit_is_an_end_and_brings_its_system():
    orbit = SYSTEM.periodic_orbit("lyapunov", point="L1", period=2.7)
    mission = Mission(orbit, PLAIN.target, CRAFT, 9 * u.d)
    assert mission.system == SYSTEM and mission.r0 is None and "the phase is free" in str(mission)
    with pytest.raises(InputError, match="own system"):
        PLAIN.replace(initial=orbit, system=System("Earth-Moon", mass_ratio=0.0122))


def test_a_circle_about_the_moon_has_its_speed_less_that_of_the_axes():
    start = State(about="Moon", altitude=100 * u.km, inc=0 * u.deg, nu=0 * u.deg)
    mission = PLAIN.replace(initial=start)
    assert mission.r0.value == pytest.approx([384400 - 4670.7 + 1837.4, 0, 0], abs=0.1)
    speed = np.sqrt(4902.8 / 1837.4) - 1837.4 / 375190
    assert mission.v0.value == pytest.approx([0, speed, 0], abs=1e-5)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"body": "Earth"}, "body has no meaning in a system"),
        ({"revolutions": 0}, "revolutions has no meaning"),
        ({"perturbations": ["j2"]}, "perturbations has no meaning"),
        ({"eclipses": "dim"}, "eclipses has no meaning"),
        ({"plane": "ecliptic"}, "plane has no meaning"),
        ({"duration": [9, 10] * u.d}, "not a range"),
        ({"duration": None}, "duration is missing"),
        ({"system": None, "body": "Earth"}, "needs three bodies"),
        ({"system": "Earth-Moon"}, "is not a System"),
        ({"target": Target(a=9000 * u.km)}, "name the primary"),
        ({"target": Target(about="Sun", a=9e8 * u.km, ecc=0)}, "not a primary"),
        ({"target": Target(about="Moon", a=9000 * u.km)}, "its size and its shape"),
        ({"target": Target(about="Moon", a=9000 * u.km, ecc=0.9)}, "inside the Moon"),
        ({"target": Target(rotating=[0.99, 0, 0, 0, 0, 0])}, "target is inside the Moon"),
        ({"initial": State(rotating=[0] * 6)}, "initial is inside the Earth"),
        ({"minimum_altitude": 60000 * u.km}, "below minimum_altitude"),
        ({"operations": Operations(restart_delay=1 * u.h)}, "restart_delay has no meaning"),
    ],
)
def test_what_has_no_meaning_in_a_system_is_refused(changes, words):
    with pytest.raises(InputError, match=words):
        PLAIN.replace(**changes)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("rotating = [1, 2, 3]", "not six plain numbers"),
        ("rotating = [384400, 0, 0, 0, 1, 0]", "in the system's units"),
        (f"{FIRST}\nphase = 0.5", "phase is a place on a periodic orbit"),
        (f'{FIRST}\nperiod = "9 d"', "does not close"),
        (f'{FIRST}\na = "9000 km"', "a cannot be mixed with rotating"),
        ('family = "halo"\npoint = "L2"\nperiod = 3.0', "branch is missing"),
        ('family = "dro"\npoint = "L2"\nperiod = 3.0', "has no point"),
        ('family = "dro"', "period or jacobi picks"),
        ('family = "hallo"\nperiod = 3.0', "did you mean 'halo'"),
        ('family = "9:2 NRHO"\nperiod = "7 d"', "leave out period"),
        ('family = "9:2 NRHO"\nphase = 90', "give 0 to 1"),
    ],
)
def test_a_faulty_end_in_a_file_is_refused(lines, words, tmp_path):
    with pytest.raises(InputError, match=words):
        read(tmp_path, TEXT.replace(FIRST, lines))


@pytest.mark.slow
def test_checking_a_mission_in_a_system_compiles_nothing():
    program = "import sys, lowthrust_nog as l; print(l.Mission.from_file('example:nrho_to_dro'))"
    subprocess.run(
        [sys.executable, "-c", f"{program}; assert 'numba' not in sys.modules"], check=True
    )


@pytest.mark.slow
def test_a_run_about_one_body_compiles_no_other_kind_of_mission():
    program = (
        "import sys; from lowthrust_nog._cli.main import main"
        "; assert main(['run', 'example:gto_to_geo']) == 0"
        "; sys.exit(any(f'lowthrust_nog._solver.{x}' in sys.modules for x in sys.argv[1:]))"
    )
    others = "three_body", "tours", "schedule"
    subprocess.run([sys.executable, "-c", program, *others], check=True, capture_output=True)
