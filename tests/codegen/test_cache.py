"""Compiled kernels are kept between runs."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = """
from lowthrust_nog import FieldOfExtremals, Mission
print(FieldOfExtremals(Mission.from_file("example:earth_to_mars").solve()).verify().verdict)
"""


@pytest.mark.slow
def test_the_first_run_says_that_it_compiles_and_the_second_does_not(tmp_path):
    def run():
        done = subprocess.run(
            [sys.executable, "-c", SCRIPT],
            cwd=Path(__file__).parents[2], env={**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)},
            capture_output=True, text=True,
        )  # fmt: skip
        assert done.stdout == "optimal\n", done.stderr
        return done.stderr, {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*.nb?")}

    (first, written), (second, kept) = run(), run()
    assert first.count("Compiling") == 1
    assert "Compiling" not in second
    assert written and kept == written
