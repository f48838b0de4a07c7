"""The manual agrees with the product."""

import inspect
import re
import runpy
import sys

import matplotlib.pyplot as plt
import pytest

import lowthrust_nog
from lowthrust_nog import FlightSettings, plots
from lowthrust_nog._cli.main import main
from tests.manual import PAGES, ROOT, WITH_AN_ORBIT_LIBRARY, code, page
from tests.reference import MISSIONS

SLOW = (
    "tours",
    "README",
    "campaigns",
    "earth-orbits",
    "eclipses",
    "engine-errors",
    "interplanetary",
    "outputs",
    "three-bodies",
    "three-body-guidance",
    "weekly-plan",
)
EXAMPLES = [
    pytest.param(name, marks=[pytest.mark.slow] * (name in SLOW))
    for name in PAGES
    if code(name) and name not in WITH_AN_ORBIT_LIBRARY
]


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    exec(code(name), {})
    plt.close("all")


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    for file, section in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page(name)):
        path = PAGES[name].parent / file if file else PAGES[name]
        assert path.exists()
        if section:
            headings = re.findall(r"(?m)^#+ (.*)", page(path.stem))
            words = [re.sub(r"[^\w -]", "", each).lower() for each in headings]
            assert section in [each.replace(" ", "-") for each in words]


def test_the_map_of_the_paper_names_code_that_exists():
    root = PAGES["README"].parent
    named = re.findall(r"`([\w/]+\.py)::(\w+)`", page("paper"))
    assert named
    for file, name in named:
        folder = "lowthrust_nog" if file[0] == "_" else "tests" if "/test_" in file else ""
        assert re.search(rf"(def|class) {name}\b", (root / folder / file).read_text("utf-8")), name


@pytest.mark.slow
def test_one_command_draws_the_papers_figures(tmp_path, monkeypatch):
    (command,) = re.findall(r"(?m)^python (docs/\S+) (\w+)$", page("paper"))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", list(command))
    runpy.run_path(str(ROOT / command[0]), run_name="__main__")
    files = sorted((tmp_path / command[1]).iterdir())
    assert [int(file.name[:2]) for file in files] == list(range(1, 12))
    for file in files:
        red, _, blue, _ = plt.imread(file).T
        assert (red != blue).any()  # a curve has a colour, and empty axes have none


def test_the_readme_lists_every_page():
    assert set(re.findall(r"\(docs/([\w-]+)\.md", page("README"))) == PAGES.keys() - {"README"}


def test_every_public_name_is_listed():
    rows = re.findall(r"(?m)^\| `(\w+)` \|", page("api"))
    assert sorted(rows) == sorted([*lowthrust_nog.__all__, "plots"])


def _described(thing):
    """The names that head an entry of a docstring's sections."""
    heads = re.findall(r"(?m)^    (\w[\w, ]*):", inspect.getdoc(thing))
    return set(re.findall(r"\w+", " ".join(heads)))


@pytest.mark.parametrize("name", lowthrust_nog.__all__)
def test_the_docstrings_describe_every_argument_and_member(name):
    """The site's pages of the API have nothing but the docstrings."""
    thing = getattr(lowthrust_nog, name)
    assert thing.__doc__
    if inspect.isclass(thing) and issubclass(thing, Exception):
        return
    parameters = inspect.signature(thing).parameters.values()
    wanted = {each.name for each in parameters if each.kind != each.VAR_KEYWORD}
    for base in getattr(thing, "__mro__", ()):
        if base.__module__.startswith("lowthrust_nog"):
            wanted |= {*vars(base), *inspect.get_annotations(base)}
    for key in wanted - _described(thing):
        if not key.startswith("_"):
            member = inspect.getattr_static(thing, key, None)
            assert inspect.isroutine(member) or isinstance(member, property), key
            assert getattr(thing, key).__doc__, key


def test_the_gallery_has_every_example():
    shipped = sorted(path.stem for path in MISSIONS.glob("*.toml"))
    for pattern in (r"(?m)^`example:(\w+)`$", r"missions/(\w+)\.toml", r"examples/(\w+)\.png"):
        assert sorted(re.findall(pattern, page("examples"))) == shipped


@pytest.mark.parametrize(
    "command", ["run", "solve", "replan", "montecarlo", "sweep", "export", "new"]
)
def test_every_option_is_listed(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    options = set(re.findall(r"--[a-z-]+[a-z]", capsys.readouterr().out)) - {"--help"}
    assert options <= set(re.findall(r"--[a-z-]+", page("command-line")))


def test_every_plot_is_listed():
    assert sorted(re.findall(r"(?m)^\| `(\w+)\(", page("outputs"))) == plots.__all__


def test_the_flight_table_is_listed_whole():
    section = page("mission-files").split("## The flight\n")[1].split("\n## ")[0]
    keys = re.findall(r"`(\w+)`", "".join(re.findall(r"(?m)^\|[^|]*", section)))
    assert sorted(keys) == sorted(inspect.signature(FlightSettings).parameters)
