"""The perturbations. Each module with a tuple `FORCES` adds its own to the list."""

from importlib import import_module
from pkgutil import iter_modules

from lowthrust_nog._forces.interface import Constant, Perturbation

_found = [
    force
    for module in iter_modules(__path__)
    for force in getattr(import_module(f"{__name__}.{module.name}"), "FORCES", ())
]
#: By name, in the order in which they are listed and summed.
PERTURBATIONS: dict[str, Perturbation] = {
    force.name: force for force in sorted(_found, key=lambda force: (force.rank, force.name))
}


def constants_of(table: str) -> dict[str, Constant]:
    """The constants that the forces read from one table of a mission, by key."""
    every = (constant for force in PERTURBATIONS.values() for constant in force.constants)
    return {constant.key: constant for constant in every if constant.table == table}
