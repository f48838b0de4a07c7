"""These tests never skip: without the library they fail. ORBIT_LIBRARY names the one to test."""

import os
from importlib import import_module
from importlib.util import find_spec
from types import SimpleNamespace

import pytest


@pytest.fixture(scope="session")
def library():
    installed = [name for name in ("boinor", "hapsira", "poliastro") if find_spec(name)]
    name = os.environ.get("ORBIT_LIBRARY") or next(iter(installed), "boinor")
    return SimpleNamespace(
        name=name,
        bodies=import_module(f"{name}.bodies"),
        perturbations=import_module(f"{name}.core.perturbations"),
        Orbit=import_module(f"{name}.twobody").Orbit,
        Ephem=import_module(f"{name}.ephem").Ephem,
        Planes=import_module(f"{name}.frames").Planes,
        Cowell=import_module(f"{name}.twobody.propagation").CowellPropagator,
    )
