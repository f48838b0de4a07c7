"""The terms of H beyond two bodies and the forces. Each module with a `TERM` adds one."""

from importlib import import_module
from pkgutil import iter_modules

from codegen.terms.interface import DirectionBound, RunningCost, ThrustFactors

_modules = {each.name: import_module(f"{__name__}.{each.name}") for each in iter_modules(__path__)}
#: A term has the name of its module.
TERMS: dict[str, RunningCost | ThrustFactors | DirectionBound] = {
    name: module.TERM for name, module in _modules.items() if hasattr(module, "TERM")
}
