"""`python -m codegen` writes the kernels; with `--check` it fails if they are stale."""

import argparse
import difflib
import sys
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from codegen import (
    cartesian,
    chain_rule,
    direction_bound,
    fields,
    gauss,
    geometry,
    kepler,
    kernels,
    meoe,
    rotating,
    runge_kutta,
    running_cost,
    short_period,
    thrust_factors,
)
from codegen.terms import TERMS
from codegen.terms.interface import DirectionBound, RunningCost
from lowthrust_nog._forces import PERTURBATIONS
from lowthrust_nog._symbolic import force_kernel

OUTPUT = Path(__file__).resolve().parent.parent / "lowthrust_nog" / "_generated"


def sources() -> Iterator[tuple[str, str]]:
    """Name and text of every generated module."""
    yield "__init__", '"""Written by `python -m codegen`. Do not edit."""\n'
    yield "dop853", runge_kutta.module()
    yield "maps", geometry.maps_module()
    yield "elements", geometry.elements_module()
    yield "short_period", short_period.module()
    for dynamics in (meoe.dynamics(), cartesian.dynamics()):
        yield dynamics.name, kernels.module(dynamics)
        yield f"{dynamics.name}_by_position", chain_rule.module(dynamics, 3)
        yield f"{dynamics.name}_by_state", chain_rule.module(dynamics, 7)
        yield f"{dynamics.name}_radius", fields.radius_module(dynamics)
        yield f"{dynamics.name}_sun_height", fields.sun_height_module(dynamics)
        yield f"{dynamics.name}_sun_distance", fields.sun_distance_module(dynamics)
    for name, term in TERMS.items():
        if isinstance(term, RunningCost):
            for dynamics in (meoe.dynamics(), cartesian.dynamics(), rotating.dynamics()):
                yield f"{dynamics.name}_cost_{name}", running_cost.module(dynamics, name, term)
        elif isinstance(term, DirectionBound):
            for dynamics in (meoe.dynamics(), cartesian.dynamics()):
                yield f"{dynamics.name}_{name}", direction_bound.module(dynamics, name, term)
        else:
            yield f"{name}_factors", thrust_factors.module(name, term)
    yield "smooth_throttle", direction_bound.throttle_module()
    yield "rotating", kernels.module(rotating.dynamics())
    yield "rotating_steered", rotating.steered_module()
    yield "pulsating_steered", rotating.pulsating_module()
    yield "kepler", kepler.module()
    yield "meoe_gauss", gauss.module()
    yield "meoe_tied", kernels.module(meoe.tied())
    for force in PERTURBATIONS.values():
        for form in filter(None, (force, force.tabulated)):
            yield f"force_{form.name}", force_kernel.module(form)


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m codegen", description=__doc__)
    parser.add_argument("--check", action="store_true", help="compare instead of writing")
    parser.add_argument("--output", type=Path, default=OUTPUT, help="folder of the kernels")
    options = parser.parse_args(arguments)
    stale = False
    for name, text in sources():
        path = options.output / f"{name}.py"
        present = path.read_text(encoding="utf-8") if path.exists() else ""
        if present == text:
            continue
        if options.check:
            stale = True
            print(f"{path} is stale: run `python -m codegen`")
            difference = difflib.unified_diff(present.splitlines(), text.splitlines(), lineterm="")
            print("\n".join(islice(difference, 20)))
        else:
            path.write_text(text, encoding="utf-8", newline="\n")
            print(f"wrote {path}")
    return int(stale)


if __name__ == "__main__":
    sys.exit(main())
