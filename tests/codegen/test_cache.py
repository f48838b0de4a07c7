"""Compiled kernels are kept between runs."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from lowthrust_nog._native.cache import LONGEST_PATH, cache_root, key_of
from lowthrust_nog._simulator import loop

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


KERNEL = (
    "from lowthrust_nog._generated import meoe_radius as m; assert m.field.address; print('ok')"
)


def compile_one(cache, before=""):
    done = subprocess.run(
        [sys.executable, "-c", before + KERNEL],
        cwd=Path(__file__).parents[2], env={**os.environ, "NUMBA_CACHE_DIR": str(cache)},
        capture_output=True, text=True,
    )  # fmt: skip
    assert done.stdout == "ok\n", done.stderr
    return "Compiling" in done.stderr


@pytest.mark.slow
def test_a_damaged_cache_is_compiled_again(tmp_path):
    damages = [
        ("nbi", lambda data: b""),
        ("nbc", lambda data: data[: len(data) // 2]),
        ("nbc", lambda data: data[:300] + bytes(2000) + data[2300:]),
    ]
    assert compile_one(tmp_path)
    for kind, damage in damages:
        (path,) = tmp_path.rglob(f"*.{kind}")
        path.write_bytes(damage(path.read_bytes()))
        assert compile_one(tmp_path)
    assert not compile_one(tmp_path)


@pytest.mark.slow
def test_a_full_disk_only_costs_time(tmp_path):
    pytest.importorskip("resource")
    assert compile_one(tmp_path, "from resource import *; setrlimit(RLIMIT_FSIZE, (500, 500)); ")
    assert compile_one(tmp_path) and not compile_one(tmp_path)


@pytest.mark.parametrize(
    ("module", "constant"),
    [
        ("_guidance.sequence", "INSTANT"),
        ("_guidance.layout", "TIME_WEIGHT"),
        ("_simulator.truth", "HELD"),
    ],
)
def test_the_key_covers_a_constant_wherever_it_is_from(module, constant, monkeypatch):
    before = key_of(loop.run)
    monkeypatch.setattr(f"lowthrust_nog.{module}.{constant}", 77)
    assert key_of(loop.run) != before


ASIDE = """
from lowthrust_nog._native import aside
aside._cores = lambda: 2
with aside.compiling_aside("lowthrust_nog._generated.%s"):
    import lowthrust_nog._generated.cartesian_radius
import logging, lowthrust_nog._native.compiler as compiler
compiler._announce.cache_clear()
logging.getLogger("lowthrust_nog").warning("afterwards")
"""


@pytest.mark.slow
@pytest.mark.parametrize(("module", "is_left"), [("meoe_radius", False), ("missing", True)])
def test_what_is_compiled_aside_is_in_the_cache_and_a_failure_only_costs_time(
    tmp_path, module, is_left
):
    done = subprocess.run(
        [sys.executable, "-c", ASIDE % module + KERNEL],
        cwd=Path(__file__).parents[2], env={**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)},
        capture_output=True, text=True,
    )  # fmt: skip
    before, after = done.stderr.split("afterwards")
    assert done.stdout == "ok\n" and "Compiling" in before
    assert ("Compiling" in after) == is_left


def test_no_file_has_a_longer_path_than_the_one_that_is_tried():
    from lowthrust_nog._generated import meoe_by_position

    assert meoe_by_position.add_forces.address  # So there is a file even if no other test has run.
    root, ending = cache_root(), ".tmp.0123456789abcdef"  # Numba writes under that name first.
    lengths = [len(f"{x.relative_to(root)}{ending}") for x in root.glob("k/*/*/*.nbc")]
    assert lengths and max(lengths) <= LONGEST_PATH


# It refuses long paths as Windows does, and moves the package's own cache to a given folder.
AS_ON_WINDOWS = """
import errno, os, pathlib, sys
def refuse(event, arguments):
    if event in ("open", "os.mkdir") and len(str(arguments[0])) >= 260:
        raise OSError(errno.ENOENT, "the path is too long")
sys.addaudithook(refuse)
from lowthrust_nog._native import cache
cache._PACKAGE = pathlib.Path(os.environ["PACKAGE"])
"""


@pytest.mark.slow
@pytest.mark.parametrize("has_short_folder", [True, False])
def test_a_path_too_long_for_windows_gives_way_to_the_users_folder_or_is_told_of(
    has_short_folder, tmp_path_factory
):
    short = tmp_path_factory.mktemp("w")
    deep = short / ("d" * (170 - len(str(short))))
    folders = {"PACKAGE": deep, "NUMBA_CACHE_DIR": deep / "numba"}
    folders["XDG_CACHE_HOME"] = short if has_short_folder else deep

    def run():
        done = subprocess.run(
            [sys.executable, "-c", AS_ON_WINDOWS + KERNEL], cwd=Path(__file__).parents[2],
            env={**os.environ, **{k: str(x) for k, x in folders.items()}},
            capture_output=True, text=True,
        )  # fmt: skip
        assert done.stdout == "ok\n", done.stderr
        return done.stderr

    first = run()
    assert ("Later runs use the cache" in first) == has_short_folder
    assert ("the next run will compile them again" in first) != has_short_folder
    assert run() == ("" if has_short_folder else first)
