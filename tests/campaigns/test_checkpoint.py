import json
import shutil
import sys
from pathlib import Path

import astropy.units as u
import pytest

from lowthrust_nog import (
    Campaign,
    FieldOfExtremals,
    InputError,
    Mission,
    NeighboringGuidance,
    monte_carlo,
)
from lowthrust_nog._formats.stored import checksum
from tests.outputs.cases import ERRORS, WILD, campaign, fly_campaign, guidance
from tests.reference import reference_extremal


@pytest.fixture
def flown(monkeypatch):
    """The mode and the seed of each flight that is really flown."""
    record, fly = [], NeighboringGuidance._arrivals

    def spy(self, settings, mode, seeds):
        record.extend((mode, seed) for seed in seeds)
        return fly(self, settings, mode, seeds)

    monkeypatch.setattr(NeighboringGuidance, "_arrivals", spy)
    return record


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    path = tmp_path_factory.mktemp("checkpoint") / "new" / "campaign.jsonl"
    assert fly_campaign(checkpoint=path) == campaign()
    return path.read_bytes()


@pytest.fixture
def path(tmp_path, finished):
    (tmp_path / "campaign.jsonl").write_bytes(finished)
    return tmp_path / "campaign.jsonl"


def test_an_interrupted_campaign_flies_nothing_twice(tmp_path, flown):
    def interrupt(done, total):
        if done >= total // 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fly_campaign(WILD, checkpoint=tmp_path / "c", callback=interrupt)
    assert len(flown) == 12
    resumed = fly_campaign(WILD, checkpoint=tmp_path / "c")
    assert len(flown) == len(set(flown)) == 24
    assert resumed == campaign(WILD) and resumed.failures == campaign(WILD).failures


def test_a_campaign_can_be_extended_or_read_in_part(path, flown):
    part = fly_campaign(checkpoint=path, flights=4, modes="linear")
    assert list(part.propellant["linear"]) == list(campaign().propellant["linear"][:4])
    fly_campaign(checkpoint=path, flights=13)
    assert flown == [("open_loop", 12), ("linear", 12)]


def test_only_a_torn_or_damaged_line_is_flown_again(path, finished, flown):
    lines = finished.splitlines(keepends=True)
    lines[3] = lines[3].replace(b",13,", b",14,")
    path.write_bytes(b"".join(lines)[:-40])
    for _ in range(2):
        assert fly_campaign(checkpoint=path) == campaign()
        assert flown == [("open_loop", 1), ("linear", 11)]


@pytest.mark.parametrize(
    ("other", "difference"),
    [
        (lambda: {"seed": 1}, "seed"),
        (lambda: {"settings": ERRORS.replace(cycle=9 * u.min)}, "settings"),
        (
            lambda: {"guidance": NeighboringGuidance(guidance().field, minimum_burn=9 * u.s)},
            "minimum arcs",
        ),
        (
            lambda: {
                "guidance": NeighboringGuidance(
                    FieldOfExtremals(reference_extremal("free_optimum"))
                )
            },
            "mission and extremal",
        ),
    ],
)
def test_another_campaign_is_refused(path, finished, other, difference):
    with pytest.raises(InputError, match=f"another campaign, which differs in its {difference}:"):
        monte_carlo(**{"guidance": guidance(), "settings": ERRORS, **other()}, checkpoint=path)
    assert path.read_bytes() == finished


def _with(data, entry):
    seal = json.loads(data.splitlines()[0])["sha256"]
    return data + json.dumps({"sha256": checksum([seal, entry]), "entry": entry}).encode()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda data: data.replace(b'"version": 2', b'"version": 3'), "newer.*upgrade"),
        (lambda data: data.replace(b'"seed": 0', b'"seed": 1'), "damaged .its checksum"),
        (lambda data: _with(data, {"mode": "linear", "flights": [[0, None, 1]]}), "malformed"),
        (lambda data: b"the user's own notes\n", "not a saved campaign"),
    ],
)
def test_a_file_that_is_not_understood_is_left_alone(path, finished, change, message):
    path.write_bytes(change(finished))
    with pytest.raises(InputError, match=message):
        fly_campaign(checkpoint=path)
    assert path.read_bytes() == change(finished)


@pytest.fixture
def version_1(tmp_path):
    """Never write this file anew: a new format gets a file of its own beside it."""
    return Path(shutil.copy(Path(__file__).parent / "campaign_version_1.jsonl", tmp_path))


def test_a_checkpoint_of_release_0_1_0_is_loaded_and_resumed(version_1, flown, caplog):
    written, loaded = version_1.read_bytes(), Campaign.load(version_1)
    assert loaded.seeds == range(2) and loaded.settings == ERRORS
    assert loaded.position_miss["linear"][0] == 3.391664873992243 * u.km
    assert loaded.field.verify().verdict == "optimal" and "13 ignitions" in str(loaded)
    assert fly_campaign(checkpoint=version_1, flights=2) == loaded
    assert not flown and version_1.read_bytes() == written and "release 0.1.0" in caplog.text
    longer = fly_campaign(checkpoint=version_1, flights=3)
    assert flown == [("open_loop", 2), ("linear", 2)] and Campaign.load(version_1) == longer
    assert json.loads(version_1.read_bytes().splitlines()[0])["version"] == 2


def test_another_releases_campaign_is_refused_with_a_way_to_read_it(version_1):
    with pytest.raises(InputError, match=r"differs in its seed.*release 0\.1\.0.*Campaign\.load"):
        fly_campaign(checkpoint=version_1, seed=1)


def test_loading_solves_nothing_and_tells_of_unequal_modes(path, monkeypatch, caplog):
    fly_campaign(checkpoint=path, flights=14, modes="linear")
    monkeypatch.delattr(Mission, "solve")
    assert Campaign.load(path) == campaign() and "14 in linear" in caplog.text
    assert len(Campaign.load(path, "linear").seeds) == 14


def test_a_running_campaign_keeps_its_path_even_if_its_file_is_deleted(tmp_path):
    def begin_another(done, total):
        (tmp_path / "c").unlink(missing_ok=True)
        with pytest.raises(InputError, match="in use by another campaign that is still running"):
            fly_campaign(WILD, checkpoint=tmp_path / "c")

    assert fly_campaign(checkpoint=tmp_path / "c", callback=begin_another) == campaign()
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot delete a lock that is held")
def test_without_its_lock_too_a_campaign_never_takes_anothers_flights(tmp_path, finished, caplog):
    path = tmp_path / "results" / "c"

    def begin_another(done, total):
        if done == 2:
            shutil.rmtree(path.parent)
            fly_campaign(WILD, checkpoint=path, flights=1)

    assert fly_campaign(checkpoint=path, callback=begin_another) == campaign()
    assert "deleted or replaced" in caplog.text and len(Campaign.load(path).seeds) == 1
    path.write_bytes(path.read_bytes() + finished.partition(b"\n")[2])
    assert fly_campaign(WILD, checkpoint=path) == campaign(WILD)
