import json
import shutil
from pathlib import Path

import astropy.units as u
import pytest

from lowthrust_nog import FieldOfExtremals, InputError, NeighboringGuidance, monte_carlo
from lowthrust_nog._campaigns import flying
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


def _sealed(entry):
    return json.dumps({"sha256": checksum(entry), "entry": entry}).encode()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda data: data.replace(b'"version": 1', b'"version": 2'), "newer.*upgrade"),
        (lambda data: data.replace(b'"seed": 0', b'"seed": 1'), "damaged .its checksum"),
        (lambda data: data + _sealed({"mode": "linear", "flights": [[0, None, 1]]}), "malformed"),
        (lambda data: b"the user's own notes\n", "not a saved campaign"),
    ],
)
def test_a_file_that_is_not_understood_is_left_alone(path, finished, change, message):
    path.write_bytes(change(finished))
    with pytest.raises(InputError, match=message):
        fly_campaign(checkpoint=path)
    assert path.read_bytes() == change(finished)


def test_a_version_1_checkpoint_is_read_by_its_release_only(tmp_path, monkeypatch, flown):
    """Never write this file anew: a new format gets a file of its own beside it."""
    path = shutil.copy(Path(__file__).parent / "campaign_version_1.jsonl", tmp_path)
    monkeypatch.setattr(flying, "__version__", "0.1.0")
    read = fly_campaign(checkpoint=path, flights=2)
    assert not flown and list(read.ignitions["linear"]) == [13, 13]
    assert read.propellant["linear"].value == pytest.approx(29.7, abs=0.1)
    monkeypatch.setattr(flying, "__version__", "0.1.1")
    with pytest.raises(InputError, match="differs in its release"):
        fly_campaign(checkpoint=path)
