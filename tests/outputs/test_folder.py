import base64
import csv
import json
import os
from html.parser import HTMLParser

import astropy.units as u
import numpy as np
import pytest
from oem import OrbitEphemerisMessage

from lowthrust_nog import Body, Extremal, InputError, Target, write_results
from lowthrust_nog._outputs import ephemeris, page
from tests import independent
from tests.outputs.cases import FAST_MODES, HOSTILE, WILD, campaign, guidance
from tests.reference import mission, reference_extremal


class Report(HTMLParser):
    def __init__(self, folder):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed((folder / "report.html").read_text(encoding="utf-8").split("</style>")[1])

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.texts += [data] if data.strip() else []


def table(path):
    return np.genfromtxt(path, delimiter=",", names=True)


@pytest.fixture(scope="module")
def extremal():
    earth = mission("gto_to_geo").body
    body = Body(name=HOSTILE[:60], mu=earth.mu, radius=earth.radius)
    return mission("gto_to_geo").replace(name=HOSTILE, body=body).solve()


@pytest.fixture(scope="module")
def folder(extremal, tmp_path_factory):
    path = tmp_path_factory.mktemp("results") / "a new" / "folder"
    write_results(extremal, path, flights=[guidance().fly(mode=mode) for mode in FAST_MODES])
    return path


@pytest.fixture
def no_pictures(monkeypatch):
    monkeypatch.setattr(page, "figure", lambda *arguments, **options: "")


def test_the_folder_has_its_files_and_the_extremal_loads(extremal, folder):
    names = "burns.csv extremal.json report.html summary.json thrust.aem trajectory.csv"
    assert sorted(os.listdir(folder)) == [*names.split(), "trajectory.oem"]
    assert Extremal.load(folder / "extremal.json") == extremal


def test_the_trajectory_table_agrees_with_an_independent_flight(extremal, folder):
    rows = table(folder / "trajectory.csv")
    assert (np.diff(rows["t_s"]) > 0).all()
    assert rows["t_s"][[0, -1]] == pytest.approx([0, 157.88 * 3600])
    row = rows[len(rows) // 6]
    flown = independent.fly(extremal, stop=row["t_s"])
    assert list(row)[1:8] == pytest.approx(flown, abs=1e-4)
    elements = independent.elements_of(extremal.mission, flown)
    wanted = [elements["a"], elements["ecc"], np.degrees(elements["inc"])]
    assert [row["a_km"], row["ecc"], row["inc_deg"]] == pytest.approx(wanted, rel=1e-8)


def test_the_throttle_column_and_the_burns_account_for_the_mass(extremal, folder):
    rows, burns = table(folder / "trajectory.csv"), table(folder / "burns.csv")
    flow = 2 / (2000 * 9.8)
    spent = flow * rows["throttle"][:-1] * np.diff(rows["t_s"])
    assert -np.diff(rows["mass_kg"]) == pytest.approx(spent, abs=1e-8)
    assert list(burns["burn"]) == list(range(1, 14))
    assert burns["propellant_kg"] == pytest.approx(flow * (burns["end_s"] - burns["start_s"]))
    assert burns["propellant_kg"].sum() == pytest.approx(300 - 270.304748661, abs=1e-6)
    assert burns["delta_v_km_s"].sum() == pytest.approx(19.6 * np.log(300 / 270.304748661))


def test_the_report_has_the_verdict_first_and_loads_nothing(folder):
    report = Report(folder)
    assert report.texts[1] == "Verdict: locally optimal"
    assert {"270.304749 kg", "open loop", "guided (linear)"} <= set(report.texts)
    sources = [x[key] for _, x in report.tags for key in x if key in ("src", "href")]
    assert len(sources) == 5
    for source in sources:
        assert base64.b64decode(source.removeprefix("data:image/png;base64,"))[1:4] == b"PNG"


def test_a_hostile_name_stays_text_in_every_file(folder):
    assert json.loads((folder / "summary.json").read_bytes())["name"] == HOSTILE
    html = (folder / "report.html").read_text(encoding="utf-8")
    assert html.count("</title>") == html.count("</h1>") == 1
    assert not any(piece in html for piece in ("<script", "\x1b", "\u202e"))
    title = Report(folder).texts[0]
    assert "<script>alert(1)</script>" in title and "é火" in title and title.endswith("&amp;")
    assert not any("=1+1" in path.read_text() for path in folder.glob("*.csv"))
    text = (folder / "trajectory.oem").read_bytes().decode("ascii")
    assert text.splitlines().count("META_STOP") == 25 and "\x1b" not in text
    segments = OrbitEphemerisMessage.open(folder / "trajectory.oem").segments
    assert segments[0].metadata["OBJECT_NAME"].startswith('=1+1,"</title>')


def test_a_saddle_is_reported_as_one(tmp_path, no_pictures):
    write_results(reference_extremal("free_saddle"), tmp_path)
    assert Report(tmp_path).texts[1] == "Verdict: not optimal"
    assert json.loads((tmp_path / "summary.json").read_text())["optimality"] == {
        "verdict": "not_optimal",
        "failed_condition": "transversal",
        "focal_time_s": pytest.approx(123.4472905 * 3600, abs=0.01),
    }


def test_a_campaigns_files_keep_the_failed_flights(tmp_path, no_pictures):
    flown = campaign(WILD)
    write_results(flown, tmp_path)
    lines = list(csv.DictReader((tmp_path / "flights.csv").read_text().splitlines()))
    summary = json.loads((tmp_path / "summary.json").read_text())["campaign"]["modes"]
    for mode in flown.modes:
        own = [line for line in lines if line["mode"] == mode]
        assert tuple(line["failure"] or None for line in own) == flown.failures[mode]
        misses = [float(line["position_miss_km"]) for line in own]
        assert misses == pytest.approx(flown.position_miss[mode].value, rel=1e-14)
        assert summary[mode]["failed"] == np.isinf(misses).sum() > 0
        assert summary[mode]["position_miss_km"]["p100"] is None
    assert "failed, by collision" in Report(tmp_path).texts


@pytest.mark.slow
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("objective", ["fuel", "time"])
def test_a_start_on_the_target_is_written_too(tmp_path, objective):
    idle = mission("gto_to_geo", target=Target(a=26571.429 * u.km), objective=objective).solve()
    write_results(idle, tmp_path)
    assert len((tmp_path / "burns.csv").read_text().splitlines()) == 1
    assert OrbitEphemerisMessage.open(tmp_path / "trajectory.oem").segments


def test_an_interruption_replaces_no_file(extremal, tmp_path, monkeypatch, no_pictures):
    def interrupted(extremal, path):
        path.write_text("half")
        raise KeyboardInterrupt

    (tmp_path / "summary.json").write_text("old")
    monkeypatch.setattr(ephemeris, "write_oem", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write_results(extremal, tmp_path)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"summary.json": "old"}


def test_an_earlier_runs_results_are_kept_and_named(extremal, tmp_path, caplog, no_pictures):
    write_results(extremal, tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    write_results(extremal, tmp_path)
    assert "earlier run" not in caplog.text
    (tmp_path / "flights.csv").write_text("older")
    write_results(extremal, tmp_path)
    assert caplog.messages[-1].endswith("an earlier run: flights.csv")
    assert (tmp_path / "flights.csv").read_text() == "older"


def test_wrong_arguments_are_refused(extremal, tmp_path):
    with pytest.raises(InputError, match="and then the folder"):
        write_results(tmp_path, extremal)
    with pytest.raises(InputError, match="are not flights"):
        write_results(extremal, tmp_path, flights=["linear"])
    (tmp_path / "burns.csv").mkdir()
    with pytest.raises(InputError, match=r"burns\.csv is a folder"):
        write_results(extremal, tmp_path)
