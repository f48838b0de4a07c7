"""The manual's pages on commands, files and campaigns agree with the product."""

import re

import matplotlib.pyplot as plt
import pytest

from lowthrust_nog import plots
from lowthrust_nog._cli.main import main
from tests.reference import MISSIONS


def page(name):
    return (MISSIONS.parent / "docs" / f"{name}.md").read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["outputs", "campaigns"])
def test_the_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    exec("\n".join(re.findall(r"(?s)```python\n(.*?)```", page(name))), {})
    plt.close("all")
    assert list(tmp_path.iterdir())


@pytest.mark.parametrize("command", ["run", "solve", "montecarlo", "sweep", "new"])
def test_every_option_is_listed(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    options = set(re.findall(r"--[a-z-]+[a-z]", capsys.readouterr().out)) - {"--help"}
    assert options <= set(re.findall(r"--[a-z-]+", page("command-line")))


def test_every_plot_is_listed():
    assert sorted(re.findall(r"(?m)^\| `(\w+)\(", page("outputs"))) == plots.__all__
