"""Compile the exported C, and call it."""

import ctypes
import os
import shutil
import subprocess

import pytest

STRICT = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror", "-O1"]
Vector = ctypes.c_double * 3

PROBE = """
#include "nog_table.c"
const char *name(void) { return nog_mission.name; }
int table_bytes(void)
{
    return sizeof nog_mission + sizeof arcs + sizeof segments + sizeof nominal + sizeof gains
           + sizeof biases;
}
"""


class CCommand(ctypes.Structure):
    _fields_ = (
        ("throttle", ctypes.c_double),
        ("direction", Vector),
        ("next_switch", ctypes.c_double),
        ("trusted", ctypes.c_bool),
        ("finished", ctypes.c_bool),
        ("refused", ctypes.c_bool),
        ("predicted_miss", ctypes.c_double),
        ("arrival", ctypes.c_double),
    )


def compile_in(folder, *arguments):
    compiler = shutil.which(os.environ.get("CC", "cc"))
    if compiler is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("there is no C compiler")
    subprocess.run([compiler, *STRICT, "nog.c", *arguments, "-lm"], cwd=folder, check=True)


def run_check(folder, vectors):
    return subprocess.run([folder / "check"], input=vectors, text=True, capture_output=True)


def library(folder):
    (folder / "probe.c").write_text(PROBE)
    compile_in(folder, "probe.c", "-shared", "-fPIC", "-o", "nog.so")
    loaded = ctypes.CDLL(str(folder / "nog.so"))
    loaded.nog_guide.restype, loaded.name.restype = CCommand, ctypes.c_char_p
    return loaded


def c_law(loaded):
    memory, table = (
        (ctypes.c_double * 256)(),
        ctypes.byref(ctypes.c_char.in_dll(loaded, "nog_mission")),
    )
    loaded.nog_reset(memory)

    def command(t, state, hold):
        time, mass, hold = map(ctypes.c_double, (t, state[6], hold))
        return loaded.nog_guide(
            table, memory, time, Vector(*state[:3]), Vector(*state[3:6]), mass, hold
        )

    return command
