"""The shadow in the result files and the plots, and the sweep over the seasons."""

import csv
import json

import astropy.units as u
import matplotlib.pyplot as plt
import numpy as np
import pytest
from astropy.time import Time

from lowthrust_nog import InputError, plots, sweep, write_results
from lowthrust_nog._cli.main import main
from tests.forces.cases import EQUINOX
from tests.inputs.files import edited
from tests.restrictions.cases import solved
from tests.solver.common import transfer

pytestmark = pytest.mark.slow
SOLSTICE = "2027-06-21T00:00:00"


def table(path):
    with open(path, newline="") as file:
        rows = list(csv.DictReader(file))
    return {key: np.array([float(row[key]) for row in rows]) for key in rows[0]}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("results")
    write_results(solved("both"), path)
    return path


def test_the_summary_counts_the_eclipses_and_the_engines_work(folder):
    extremal, summary = solved("both"), json.loads((folder / "summary.json").read_text())
    lengths = table(folder / "eclipses.csv")["duration_s"]
    assert summary["eclipses_s"] == extremal.eclipses.to_value(u.s).tolist()
    assert summary["longest_eclipse_s"] == pytest.approx(lengths.max())
    assert summary["engine_starts"] == len(table(folder / "burns.csv")["start_s"])
    at_full_flow = extremal.propellant.value / (10 / (2000 * 9.80665))
    assert at_full_flow < summary["engine_time_s"] < 1.005 * at_full_flow
    assert 1499 < summary["lowest_altitude_km"] < 1500


def test_the_table_and_the_report_show_the_shadow(folder):
    rows = table(folder / "trajectory.csv")
    assert (rows["throttle"] <= rows["sunlit"]).all()
    assert {0.0, 1.0} < set(rows["sunlit"])
    report = (folder / "report.html").read_text("utf-8")
    assert all(words in report for words in ("Eclipses", "the longest", "10 starts", "penalty"))


def test_the_plot_has_each_eclipses_length():
    plt.switch_backend("agg")
    (line,) = plots.eclipses(solved("both")).lines
    assert line.get_ydata() == pytest.approx(np.diff(solved("both").eclipses).value[:, 0] / 60)
    plt.close("all")


def high_raise():
    return transfer({"a": 42164}, {"a": 44000}, newtons=0.2, epoch=EQUINOX, eclipses="coast")


def test_the_equinox_costs_its_eclipses_and_the_solstice_nothing(tmp_path):
    dates, kept = [EQUINOX, SOLSTICE], tmp_path / "sweep.jsonl"
    seasons = sweep(high_raise(), epoch=dates, workers=1, checkpoint=kept)
    spring, summer = seasons.extremals
    assert seasons.parameter == "epoch" and (seasons.values == Time(dates)).all()
    assert u.isclose(summer.duration, high_raise().replace(eclipses=None).solve().duration)
    assert u.isclose(spring.duration - summer.duration, np.diff(spring.eclipses).sum(), rtol=0.1)
    assert sweep(high_raise(), epoch=Time(dates), workers=1, checkpoint=kept) == seasons
    assert "2027-06-21" in str(seasons)


def test_a_date_that_is_none_is_refused_before_any_solve():
    with pytest.raises(InputError, match="spring"):
        sweep(high_raise(), epoch=[EQUINOX, "spring"])


def test_the_command_sweeps_the_epoch(tmp_path, capsys):
    path = tmp_path / "mission.toml"
    path.write_text(
        edited("epoch = 2030-01-01").replace("[transfer]", '[transfer]\neclipses = "dim"')
    )
    dates = ["--epoch", "2030-01-01", "2030-01-31", "--points", "3"]
    assert main(["sweep", str(path), *dates, "--workers=1", "--json", "--out", str(tmp_path)]) == 0
    points = json.loads(capsys.readouterr().out)["points"]
    assert [point["epoch"][:10] for point in points] == ["2030-01-01", "2030-01-16", "2030-01-31"]
    assert all(point["verdict"] == "optimal" and "longest_eclipse_s" in point for point in points)
    assert (tmp_path / "sweep.csv").read_text().startswith("epoch,")
