"""The commands `new`, `check` and `examples`, and what all commands share."""

import os
import re
import subprocess
import sys

import pytest

from lowthrust_nog import ConvergenceError, Mission
from lowthrust_nog._cli import check
from lowthrust_nog._cli.main import main
from tests.inputs.files import CLEAN, edited, read
from tests.reference import MISSIONS


def program(*arguments, **environment):
    """Standard output, and the packages that the process imported."""
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "lowthrust_nog", *arguments],
        capture_output=True,
        check=True,
        cwd=MISSIONS.parent,
        encoding="utf-8",
        env={**os.environ, **environment},
    )
    return done.stdout, set(re.findall(r"(?m)\| +(\w+)", done.stderr))


def test_help_imports_nothing_slow():
    text, imported = program("--help")
    assert "check" in text and "argparse" in imported
    assert not imported & {"astropy", "numba", "numpy", "scipy", "sympy", "matplotlib", "rich"}


def test_check_needs_no_compiler_and_no_unicode_terminal(tmp_path):
    read(tmp_path, edited('name = "Vénus"'))
    text, imported = program("check", str(tmp_path / "mission.toml"), PYTHONIOENCODING="ascii")
    assert r"V\xe9nus" in text and "astropy" in imported and "numba" not in imported


def test_check_shows_how_the_file_was_understood(tmp_path, capsys):
    read(tmp_path, edited('thrust = "200 mN"', 'name = "a\\u001b[2Jb"'))
    assert main(["check", str(tmp_path / "mission.toml")]) == 0
    text = capsys.readouterr().out
    assert "thrust=0.2 N" in text and "inc=30 deg" in text and "157.88 h" in text
    assert r"a\x1b[2Jb" in text


def test_check_lists_every_fault_and_exits_with_2(tmp_path, capsys):
    path = tmp_path / "bad.toml"
    path.write_text(edited("mass = 300", "ecc = 2"))
    assert main(["check", str(path)]) == 2
    out, err = capsys.readouterr()
    tables = [line.removeprefix(f"error: {path}: ").split()[0] for line in err.splitlines()]
    assert (out, tables) == ("", ["[spacecraft]", "[initial]"])


def test_new_writes_a_mission_and_keeps_an_existing_file(tmp_path, capsys):
    path = tmp_path / "mine.toml"
    assert main(["new", str(path)]) == 0
    assert main(["new", str(path), "--example", "gto_to_geo"]) == 2
    assert "--force" in capsys.readouterr().err
    assert main(["new", str(path), "--example", "absent", "--force"]) == 2
    assert Mission.from_file(path).name == "My transfer"
    assert main(["new", str(path), "--example", "gto_to_geo", "--force"]) == 0
    assert path.read_text() == CLEAN


def test_new_names_a_path_that_cannot_be_written(tmp_path, capsys):
    assert main(["new", str(tmp_path / "absent" / "mine.toml")]) == 2
    assert "cannot be written" in capsys.readouterr().err


def test_the_templates_commented_keys_work_too(tmp_path, capsys):
    assert main(["new"]) == 0
    mission = read(tmp_path, re.sub(r"(?m)^# (\w+ = |\[\w+\])", r"\1", capsys.readouterr().out))
    assert (mission.revolutions, mission.perturbations) == (7, ("j2",))


def test_examples_lists_every_shipped_mission(capsys):
    assert main(["examples"]) == 0
    listed = [line.split()[0] for line in capsys.readouterr().out.splitlines()]
    assert listed == [f"example:{path.stem}" for path in sorted(MISSIONS.glob("*.toml"))]


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (ConvergenceError("stuck"), 3, "error: stuck"),
        (KeyboardInterrupt(), 130, "error: interrupted"),
        (KeyError("x"), 1, "--traceback shows where"),
    ],
)
def test_an_error_becomes_an_exit_status(monkeypatch, capsys, error, status, message):
    def run(arguments):
        raise error

    monkeypatch.setattr(check, "run", run)
    assert main(["check", "any.toml"]) == status
    assert message in capsys.readouterr().err
