"""The two transfers as plain numbers, and the error of an answer to each."""

import hashlib
import json
import math
from functools import cache
from pathlib import Path

import astropy.constants
import astropy.units as u
import numpy as np

from benchmarks.peers.reference import reference_flight
from benchmarks.peers.symbolic import to_cartesian
from benchmarks.peers.timing import ROOT, Error
from lowthrust_nog import Mission

GTO_FILE = str(ROOT / "missions" / "gto_to_geo.toml")
GTO = json.loads((ROOT / "tests" / "gto_to_geo_reference.json").read_text())["fixed"]
MARS_KG = 603.94016  # docs/validation.md
_LENGTH = 42165 * u.km  # the unit of the reference costate


def mars_file(folder):
    """The shipped mission with its count of revolutions given, as pykep is given it."""
    path, text = folder / "earth_to_mars.toml", ROOT / "missions" / "earth_to_mars.toml"
    path.write_text(text.read_text().replace("[transfer]", "[transfer]\nrevolutions = 0"))
    return str(path)


def pykep_task(file):
    mission = Mission.from_file(file)
    craft, target = mission.spacecraft, mission.target
    return {
        "posvel0": [mission.r0.si.value.tolist(), mission.v0.si.value.tolist()],
        "posvelf": [target.r.si.value.tolist(), target.v.si.value.tolist()],
        "tof": mission.duration.to_value(u.day),
        "mu": mission.body.mu.si.value,
        "T_max": craft.thrust.to_value(u.N),
        "Isp": (craft.exhaust_velocity / astropy.constants.g0).to_value(u.s),
        "m0": craft.mass.to_value(u.kg),
    }


@cache
def flight_task():
    """The paper's extremal. A start is z, then its derivatives by the equinoctial costate."""
    mission = Mission.from_file(GTO_FILE)
    craft, orbit = mission.spacecraft, mission.initial.elements
    time = np.sqrt(_LENGTH**3 / mission.body.mu)
    ecc, half_inc = float(orbit["ecc"]), orbit["inc"].to_value(u.rad) / 2
    state = [float(orbit["a"] / _LENGTH) * (1 - ecc**2), ecc, 0, math.tan(half_inc), 0, math.pi, 1]
    start = np.column_stack([state + GTO["initial_costate"], np.eye(14)[:, 7:]])
    return {
        "file": GTO_FILE,
        "hour": float(1 * u.h / time),
        "thrust": float(craft.thrust * time**2 / (craft.mass * _LENGTH)),
        "flow": float(craft.thrust * time / (craft.mass * craft.exhaust_velocity)),
        "duration": float(mission.duration / time),
        "start": {"meoe": start.tolist(), "cartesian": to_cartesian(start).tolist()},
    }


def flight_judge(folder):
    """The reference takes seconds, so it is kept in `folder` until what it rests on changes."""
    task, here = flight_task(), Path(__file__).parent
    sources = [(here / f"{name}.py").read_text() for name in ("equations", "symbolic", "reference")]
    digest = hashlib.sha256(json.dumps([task, sources]).encode()).hexdigest()
    path = folder / f"reference-{digest[:12]}.npy"
    if not path.exists():
        times = np.multiply(GTO["switching_times_h"], task["hour"])
        np.save(path, to_cartesian(reference_flight(task, times)))
    exact = np.load(path)

    def judge(result):
        end = np.array(result["end"])
        miss = abs((to_cartesian(end) if result["coordinates"] == "meoe" else end) - exact)
        state, columns = miss[:7, 0].max(), miss[:, 1:].max() / abs(exact[:, 1:]).max()
        return _error([state / 2e-11, columns / 1e-7], f"{state:.1e}; sensitivities {columns:.0e}")

    return judge


def judge_mars(result):
    grams = 1000 * abs(result["final_mass_kg"] - MARS_KG)
    return _error([grams / 0.1], "under 0.01 g" if grams < 0.01 else f"{grams:.2f} g")


def judge_certificate(result):
    mass, known = abs(result["final_mass_kg"] - GTO["final_mass_kg"]), GTO["gain_matrix_at_start"]
    gain = np.linalg.norm(np.subtract(result["gain"], known)) / np.linalg.norm(known)
    shares = [mass / 1e-6, gain / 1e-6, 0 if result["verdict"] == "optimal" else math.inf]
    return _error(shares, f"{mass:.0e} kg; S(0) {gain:.0e}; {result['verdict']}")


def _error(shares, text):
    return Error(float(np.nan_to_num(np.max(shares), nan=math.inf)), text)
