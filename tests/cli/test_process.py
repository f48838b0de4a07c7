"""What only a whole process shows: its imports, its terminal, and Ctrl-C."""

import json
import os
import re
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from lowthrust_nog._cli import check
from lowthrust_nog._cli.main import main
from tests.reference import MISSIONS

posix = pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")


def _heed_ctrl_c():
    """A background job ignores SIGINT, and its children would inherit that."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@contextmanager
def started(*arguments, stderr=subprocess.PIPE, **environment):
    """The program gets a session or a console of its own, so that Ctrl-C strikes nothing else."""
    with subprocess.Popen(
        [sys.executable, "-m", "lowthrust_nog", *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=stderr,
        text=True,
        cwd=MISSIONS.parent,
        env={**os.environ, **environment},
        start_new_session=True,
        preexec_fn=_heed_ctrl_c if os.name == "posix" else None,
        creationflags=0 if os.name == "posix" else subprocess.CREATE_NO_WINDOW,
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def press_ctrl_c(process):
    """A terminal signals the workers too."""
    if os.name == "posix":
        os.killpg(process.pid, signal.SIGINT)
    else:
        presser = Path(__file__).with_name("ctrl_c_on_windows.py")
        subprocess.run([sys.executable, presser, str(process.pid)], check=True)
    out, err = process.communicate(timeout=120)
    assert (process.returncode, out, err) == (130, "", "error: interrupted\n")


def test_solve_imports_only_what_it_needs():
    with started("solve", "example:gto_to_geo", "--json", PYTHONPROFILEIMPORTTIME="1") as process:
        out, err = process.communicate()
    assert json.loads(out)["optimality"]["verdict"] == "optimal"
    imported = set(re.findall(r"(?m)\| +([\w.]+)$", err))
    # Numba itself imports scipy.linalg, if it is installed.
    heavy = "matplotlib sympy rich oem loky distributed astropy.time scipy.optimize scipy.integrate"
    ours = {f"lowthrust_nog.{name}" for name in ("_guidance", "_campaigns", "plots")}
    assert "numba" in imported and not imported & {*heavy.split(), *ours}


@posix
@pytest.mark.slow
@pytest.mark.parametrize("flags", [[], ["--quiet"]])
def test_a_terminal_shows_progress_and_gets_its_cursor_back(flags):
    screen, terminal = os.openpty()
    arguments = "solve", "example:gto_to_geo_255_revs", "--json", *flags
    with started(*arguments, stderr=terminal, TERM="xterm") as process:
        os.close(terminal)
        shown = b""
        with suppress(OSError):  # how Linux says that the other end is closed
            while piece := os.read(screen, 4096):
                shown += piece
        assert json.loads(process.communicate()[0])["revolutions"] > 250
    os.close(screen)
    if flags:
        assert shown == b""
    else:
        assert b"solving, " in shown and shown.rindex(b"\x1b[?25h") > shown.rindex(b"\x1b[?25l")


@pytest.mark.slow
def test_a_first_run_says_that_it_compiles_and_can_be_interrupted(tmp_path):
    with started("run", "example:gto_to_geo", NUMBA_CACHE_DIR=str(tmp_path)) as process:
        assert process.stderr.readline().startswith("Compiling")
        time.sleep(1)
        press_ctrl_c(process)


@pytest.mark.slow
def test_ctrl_c_ends_a_campaign_and_the_same_command_resumes_it(tmp_path, capsys):
    command = [
        "montecarlo",
        "example:gto_to_geo_campaign",
        "--flights=600",
        "--modes=linear",
        "--json",
        "-q",
    ]
    checkpoint = tmp_path / "campaign.jsonl"
    with started(*command, "--workers=2", "--out", tmp_path) as process:
        while not checkpoint.exists() or checkpoint.read_bytes().count(b"\n") < 3:
            assert process.poll() is None
            time.sleep(0.02)
        press_ctrl_c(process)  # it waits for the pipes, which a worker left behind would hold
    kept, summaries = checkpoint.read_bytes(), []
    for folder in (["--out", str(tmp_path)], []):
        assert main([*command, "--workers=1", *folder]) == 0
        summaries.append(json.loads(capsys.readouterr().out)["campaign"])
    assert summaries[0] == summaries[1]
    entries = checkpoint.read_bytes().splitlines()[1:]
    assert checkpoint.read_bytes().startswith(kept) and len(entries) >= kept.count(b"\n")
    assert sum(len(json.loads(line)["entry"]["flights"]) for line in entries) == 600


def _disguised(arguments):
    try:
        signal.raise_signal(signal.SIGINT)
    except KeyboardInterrupt:
        raise ImportError("a C extension failed to load") from None


def _swallowed(arguments):
    class Finalized:
        def __del__(self):
            signal.raise_signal(signal.SIGINT)

    Finalized()
    for _ in range(3000):
        time.sleep(0.01)
    print("it went on")


@pytest.mark.parametrize("run", [_disguised, _swallowed])
def test_ctrl_c_is_obeyed_although_a_library_hides_it(monkeypatch, capsys, run):
    monkeypatch.setattr(check, "run", run)
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        assert main(["check", "any.toml"]) == 130
    finally:
        signal.signal(signal.SIGINT, usual)
    assert capsys.readouterr() == ("", "error: interrupted\n")


def test_ctrl_c_in_code_that_a_library_made_gives_the_same_status(tmp_path):
    """Numba and the dataclasses run much text through `exec`."""
    (tmp_path / "struck.py").write_text(
        "from lowthrust_nog._cli import check, main\n"
        "check.run = lambda _: exec('import signal; signal.raise_signal(signal.SIGINT)')\n"
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "raise SystemExit(main.main(['check', 'any.toml']))\n"
    )
    environment = {**os.environ, "PYTHONPATH": str(MISSIONS.parent)}
    command = [sys.executable, "-m", "struck"]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (130, "error: interrupted\n")


def test_a_closed_pipe_ends_the_program_quietly():
    with started("new") as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == ("", 141)
