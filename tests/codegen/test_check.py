"""`python -m codegen`, and what the generator and the core must agree on."""

import shutil
import subprocess
import sys

import pytest

from codegen import __main__ as command
from codegen import kernels
from lowthrust_nog._core.dynamics.model import Parameters


def test_the_kernels_read_the_parameters_in_their_order():
    read = (*kernels.PARAMETERS, *kernels.PARAMETER_RATES.values(), kernels.FLOW_RATE)
    assert tuple(symbol.name for symbol in read) == Parameters._fields


def test_the_check_fails_until_the_files_are_written(tmp_path, monkeypatch):
    monkeypatch.setattr(command, "sources", lambda: [("model", "x = 1\n")])
    output = ["--output", str(tmp_path)]
    assert command.main(["--check", *output]) == 1
    assert not any(tmp_path.iterdir())
    assert command.main(output) == 0
    assert command.main(["--check", *output]) == 0


@pytest.mark.slow
def test_the_check_names_the_one_stale_file_and_leaves_it_alone(tmp_path):
    for path in command.OUTPUT.glob("*.py"):
        shutil.copy(path, tmp_path)
    stale = tmp_path / "meoe.py"
    edited = stale.read_text().replace("coefficient - cost_weight", "coefficient + cost_weight", 1)
    stale.write_text(edited)
    run = subprocess.run(
        [sys.executable, "-m", "codegen", "--check", "--output", tmp_path],
        cwd=command.OUTPUT.parent.parent, capture_output=True, text=True,
    )  # fmt: skip
    assert run.returncode == 1, run.stderr
    named = [line for line in run.stdout.splitlines() if "is stale" in line]
    assert named == [f"{stale} is stale: run `python -m codegen`"]
    assert "return coefficient + cost_weight" in run.stdout
    assert stale.read_text() == edited
