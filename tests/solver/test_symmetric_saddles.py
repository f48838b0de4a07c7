"""A spiral of many revolutions that is a saddle is left, or else the user is told."""

import math
from pathlib import Path

import astropy.units as u
import pytest

from lowthrust_nog import Mission, Spacecraft, State, Target
from lowthrust_nog._bridge.posing import pose
from lowthrust_nog._exchange import cautions
from lowthrust_nog._solver.findings import Findings, Solved
from lowthrust_nog._solver.first_estimates import nearest_on_target
from lowthrust_nog._solver.monitor import Monitor
from lowthrust_nog._solver.single.candidates import Candidates
from lowthrust_nog._solver.single.starts.choice import starts_for

pytestmark = pytest.mark.slow


def from_geo(target, days, thrust):
    start = State(a=42164 * u.km, ecc=0, inc=0 * u.deg, raan=0 * u.deg, nu=0 * u.deg)
    craft = Spacecraft(50 * u.kg, thrust, specific_impulse=2000 * u.s)
    return Mission(start, target, craft, days * u.d, body="Earth")


def test_a_smaller_angular_momentum_is_bought_at_the_apoapsis():
    """One impulse there takes 1.37 km/s, and the spiral 2.47 km/s."""
    problem = pose(from_geo(Target(p=13000 * u.km), 130, 30 * u.mN)).problem
    aim = nearest_on_target(problem.terminal, problem.start, 0.0)
    shot = starts_for(Candidates(problem, aim, Monitor()))[0].cheapest(None)
    impulse = math.sqrt(398600.4418 / 42164) * (1 - math.sqrt(13000 / 42164))
    assert -2000 * 9.80665e-3 * math.log(1 - shot.cost) == pytest.approx(impulse, rel=0.05)


@pytest.mark.parametrize("is_refuted", [True, False])
def test_a_tied_transfer_that_is_refuted_has_a_warning(monkeypatch, is_refuted):
    extremal = Mission.from_file(
        Path(__file__).parents[1] / "missions" / "cubesat_raise.toml"
    ).solve()
    path = extremal._trajectory
    (warning,) = extremal.warnings
    assert path.tie_break is not None and "is not exact" in warning
    monkeypatch.setattr(cautions, "is_refuted", lambda _: is_refuted)
    findings = Findings([Solved(path, extremal.residual)])
    said = cautions.warnings_on(extremal.mission, extremal.scales, path, findings)
    assert any("is a saddle" in sentence for sentence in said) == is_refuted
