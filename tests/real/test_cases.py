"""Each real mission that is kept as a file reaches its wanted value, and can be flown."""

import json

import pytest

from benchmarks import confirmation, real_cases
from benchmarks.real_judging import LARGEST_GUIDED_MISS
from lowthrust_nog import FieldOfExtremals
from lowthrust_nog._cli.main import main

pytestmark = pytest.mark.slow

QUICK = ("low_raise_least_time", "least_time_wrong_family")


@pytest.mark.parametrize(
    "name",
    [x if x in QUICK else pytest.param(x, marks=pytest.mark.slow) for x in real_cases.CASES],
)
def test_it_is_exact_and_as_cheap_as_wanted_and_scipy_and_the_guidance_fly_it(name):
    case, mission = real_cases.CASES[name], real_cases.mission(name)
    extremal = mission.solve()
    assert case.cost(extremal) <= case.wanted
    assert extremal.is_exact
    assert extremal.gap == 0.0
    assert confirmation.replay_fault(extremal) is None
    field = FieldOfExtremals(extremal)
    assert field.verify().verdict == "optimal"
    assert confirmation.guidance_fault(field, largest_miss=LARGEST_GUIDED_MISS) is None
    estimate = mission.estimate()
    for figure in ("delta_v", "propellant", "duration"):
        ratio = getattr(estimate, figure) / getattr(extremal, figure)
        assert float(ratio) == pytest.approx(1, abs=0.02), figure


def test_the_commands_solve_fly_and_estimate_a_low_raise(capsys):
    path = str(real_cases.FOLDER / "low_raise_least_time.toml")
    assert main(["run", path, "--json", "--quiet"]) == 0
    solved = json.loads(capsys.readouterr().out)
    assert (solved["exact"], solved["gap"]) == (True, 0.0)
    misses = {flight["mode"]: flight["position_miss_km"] for flight in solved["flights"]}
    assert misses["linear"] < misses["open_loop"]

    assert main(["estimate", path, "--json"]) == 0
    estimate = json.loads(capsys.readouterr().out)
    for key in ("delta_v_km_s", "propellant_kg", "duration_s"):
        assert estimate[key] == pytest.approx(solved[key], rel=0.01)
    assert main(["estimate", path]) == 0
    assert "duration        about 69.9" in capsys.readouterr().out
