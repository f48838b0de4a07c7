from pathlib import Path
from xml.etree import ElementTree

from lowthrust_nog import Extremal
from tests.outputs.cases import HOSTILE, campaign, guidance, solved


def cells(result):
    """The text of each cell that a notebook would show."""
    tree = ElementTree.fromstring(f"<div>{result._repr_html_()}</div>")
    assert {node.tag for node in tree.iter()} <= {
        "div",
        "table",
        "thead",
        "tbody",
        "tr",
        "th",
        "td",
    }
    return [node.text for node in tree.iter() if node.tag in ("th", "td")]


def test_an_extremal_prints_its_cost_and_its_alternatives():
    extremal = Extremal.load(Path(__file__).parent / "extremal_version_1.json")
    assert "final mass       270.552135 kg" in str(extremal)
    assert "other extremals  270.41755 kg, " in str(extremal)
    assert "270.552135 kg" in cells(extremal)


def test_a_hostile_name_steers_neither_a_terminal_nor_a_notebook():
    extremal = solved("earth_to_mars", name=HOSTILE)
    for text in (str(extremal), repr(extremal), *cells(extremal)):
        assert text.replace("\n", "").isprintable()
    assert "<script>alert(1)</script> META_STOP" in cells(extremal)[1]


def test_a_campaign_prints_as_a_table_within_80_columns():
    flown = campaign()
    lines = str(flown).splitlines()
    assert max(map(len, lines)) <= 80
    (worst,) = (line for line in lines if line.startswith("position miss [km], worst"))
    assert worst.split()[-1] == f"{flown.position_miss['linear'].value.max():#.4g}"
    assert worst.split()[-1] in cells(flown)


def test_a_mission_and_a_verdict_show_in_a_notebook():
    field = guidance().field
    shown = cells(field.extremal.mission.replace(name=HOSTILE))
    assert "<script>alert(1)</script>" in shown[1] and "157.88 h" in shown
    shown = cells(field.verify())
    assert shown[:2] == ["verdict", "optimal"]
    assert shown[shown.index("determinant ratio") + 1] == "1.1"
