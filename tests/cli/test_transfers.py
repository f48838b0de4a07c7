"""The commands that solve, called in this process."""

import json
import socket
import sys
from pathlib import Path

import pytest

from lowthrust_nog import Extremal, Mission
from lowthrust_nog._cli.main import main
from lowthrust_nog._outputs import page
from tests.inputs.files import edited
from tests.reference import reference_extremal

GTO = "example:gto_to_geo"
CAMPAIGN = ["montecarlo", f"{GTO}_campaign", "--workers=1", "--modes", "open-loop", "linear"]


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(page, "figure", lambda *arguments, **options: "")


@pytest.fixture
def printed(capsys):
    def run(*arguments, status=0):
        assert main(arguments) == status
        out, err = capsys.readouterr()
        assert "Traceback" not in err and not (status and out)
        return err if status else json.loads(out) if "--json" in arguments else out

    return run


def test_run_prints_the_result_the_verdict_and_both_misses(printed):
    text = printed("run", GTO)
    assert "270.304749 kg" in text and "locally optimal" in text
    (line,) = (x for x in text.splitlines() if x.startswith("position miss"))
    open_loop, guided = map(float, line.split()[-2:])
    assert guided < open_loop / 100
    assert max(map(len, text.splitlines())) <= 80


QUICK = ["geo_relocation", "leo_phasing", "leo_small_raise_j2", "leo_mean_raise"]
SLOW = ["plane_change", "cubesat_raise", "least_time_to_a_state_slow"]


@pytest.mark.parametrize("name", [*QUICK, *(pytest.param(x, marks=pytest.mark.slow) for x in SLOW)])
def test_run_flies_the_everyday_missions(printed, name):
    path = Path(__file__).parents[1] / "missions" / f"{name}.toml"
    found = printed("run", str(path), "--json", "--allow-inconclusive")
    open_loop, guided = (flight["position_miss_km"] for flight in found["flights"])
    assert guided < open_loop / 10
    assert len(found["warnings"]) == (name in ("leo_small_raise_j2", "cubesat_raise"))


def test_json_has_the_fixed_keys_and_is_the_summary_file(printed, tmp_path):
    found = printed("run", GTO, "--json", "--out", "out", "--seed", "3")
    assert found == json.loads((tmp_path / "out" / "summary.json").read_text())
    assert (found["name"], found["duration_s"]) == ("Inclined GTO to GEO", 568368)
    assert found["final_mass_kg"] == pytest.approx(270.304748661, abs=1e-6)
    assert found["propellant_kg"] == pytest.approx(29.695251339, abs=1e-6)
    assert found["revolutions"] == pytest.approx(8.5) and len(found["switching_times_s"]) == 24
    assert found["residual"] < 1e-9 < found["solve_seconds"]
    verdict = {"verdict": "optimal", "failed_condition": None, "focal_time_s": None}
    assert found["optimality"] == verdict
    assert [(x["mode"], x["seed"]) for x in found["flights"]] == [("open_loop", 3), ("linear", 3)]


def test_solve_lists_the_other_extremals_and_flies_nothing(printed):
    found = printed("solve", "example:earth_to_dionysus", "--json")
    assert found["final_mass_kg"] == pytest.approx(2718.33724, abs=1e-5) and "flights" not in found
    assert found["alternatives"][0]["final_mass_kg"] < found["final_mass_kg"]


def test_solve_gives_the_least_time(printed):
    found = printed("solve", "example:gto_to_geo_min_time", "--json")
    assert found["duration_s"] == pytest.approx(14.80036435 * 3600)


def test_a_saddle_from_a_guess_is_reported_and_not_flown(printed, tmp_path):
    reference_extremal("free_saddle").save(tmp_path / "extremal.json")
    arguments = f"{GTO}_free_longitude", "--guess"
    text = printed("run", *arguments, "extremal.json")
    assert "270.41755 kg" in text and "not optimal" in text and "not flown" in text
    assert "is not optimal" in printed("montecarlo", *arguments, ".", status=3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "absent.toml"], "absent.toml"),
        (["solve", GTO, "--out", "file/out"], "cannot be written"),
        (["run", GTO, "--out", "file"], "is not a folder"),
        (["solve", GTO, "--guess", "file"], "is not a saved extremal"),
        (["solve", GTO, "--time-budget", "3 kg"], "--time-budget '3 kg'"),
        (["solve", GTO, "--time-budget", "nan"], "not finite"),
        (["montecarlo", GTO, "--flights", "0"], "flights = 0"),
        (["montecarlo", GTO, "--workers", "0"], "workers = 0"),
        (["sweep", GTO, "--thrust", "1", "2 N"], "--thrust '1' has no unit"),
        (["sweep", GTO, "--thrust", "1 N", "2 N", "--points", "1"], "give 2 to 10000"),
        (["sweep", f"{GTO}_min_time", "--duration", "1 d", "2 d"], "duration"),
    ],
)
def test_bad_input_is_found_before_solving(printed, tmp_path, monkeypatch, arguments, message):
    (tmp_path / "file").write_text("notes")
    monkeypatch.delattr(Mission, "solve")
    assert message in printed(*arguments, "--json", status=2)


def test_no_solution_is_status_3_and_leaves_no_folder(printed, tmp_path):
    (tmp_path / "short.toml").write_text(edited('thrust = "1.25 N"'))
    assert "minimum time" in printed("solve", "short.toml", "--out", "out", status=3)
    assert "time budget of 1e-06 s" in printed("run", GTO, "--time-budget", "1e-6 s", status=3)
    assert not (tmp_path / "out").exists()


def test_the_files_are_written_although_the_output_is_closed(monkeypatch, tmp_path):
    def closed(text):
        raise OSError("no space left")

    monkeypatch.setattr(sys.stdout, "write", closed)
    assert main(["solve", "example:earth_to_mars", "--out", "."]) == 2
    assert Extremal.load(tmp_path / "extremal.json").mission.name == "Earth to Mars rendezvous"


def test_montecarlo_resumes_its_own_folder_only(printed, tmp_path):
    for flights in (2, 3):
        found = printed(*CAMPAIGN, "--out=out", "--json", f"--flights={flights}")["campaign"]
    assert len((tmp_path / "out" / "campaign.jsonl").read_text().splitlines()) == 1 + 2 * 3
    (_, open_loop), (_, guided) = found["modes"].items()
    assert guided["position_miss_km"]["p100"] < open_loop["position_miss_km"]["p50"]
    assert "differs in its seed" in printed(*CAMPAIGN, "--out=out", "--seed=1", status=2)


def test_sweep_writes_a_line_for_each_point(printed, tmp_path):
    found = printed(
        "sweep", GTO, "--thrust", "2000 mN", "1.25 N", "--points=2", "--json", "--out=."
    )
    solved, failed = found["points"]
    assert solved["final_mass_kg"] == pytest.approx(270.304748661, abs=1e-6)
    assert (failed["thrust_n"], failed["verdict"]) == (1.25, None) and failed["failure"]
    assert (tmp_path / "sweep.csv").read_text().splitlines()[2] == "1.25,,,,,,"


def test_a_sweep_with_no_solution_at_all_is_status_3(capsys):
    assert main(["sweep", GTO, "--duration", "6 d", "7 d", "--points=2", "--time-budget=1e-9"]) == 3
    assert "no point of the sweep was solved" in capsys.readouterr().err


def test_a_scheduler_needs_dask(printed, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "lowthrust-nog[dask]" in printed("montecarlo", GTO, "--scheduler=", status=2)


@pytest.mark.slow
def test_a_scheduler_that_does_not_answer_is_bad_input(printed):
    import dask.distributed

    with socket.socket() as own, dask.config.set({"distributed.comm.timeouts.connect": "1s"}):
        own.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{own.getsockname()[1]}"
        assert "cannot be reached" in printed("montecarlo", GTO, "--scheduler", address, status=2)
