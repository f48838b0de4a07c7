"""Optimal low-thrust orbit transfers, their second-order test, and neighboring optimal guidance."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from lowthrust_nog._version import __version__ as __version__

# Each name is imported on first use, so that `--help` waits for neither astropy nor Numba.
# A public name goes in this table and, for type checkers, in the block below it.
_EXPORTS = {
    "Assist": "_inputs.ends.stops",
    "Atmosphere": "_inputs.forces.atmosphere",
    "Attitude": "_inputs.vehicle.attitude",
    "Body": "_inputs.sky.body",
    "Campaign": "_campaigns.campaign",
    "Command": "_api.command",
    "Flight": "_api.flight",
    "FlightSettings": "_inputs.forces.flight_settings",
    "NeighboringGuidance": "_api.guidance",
    "Engine": "_inputs.vehicle.engine",
    "Estimate": "_api.estimate",
    "Launch": "_inputs.vehicle.launch",
    "SolarArray": "_inputs.vehicle.engine",
    "Extremal": "_api.extremal",
    "FieldOfExtremals": "_api.field",
    "Flyby": "_inputs.ends.stops",
    "FocalPoint": "_api.optimality",
    "Force": "_inputs.forces.force",
    "Mission": "_api.mission",
    "OnboardExport": "_api.onboard",
    "Operations": "_inputs.vehicle.operations",
    "OptimalityReport": "_api.optimality",
    "OutageMargin": "_api.margins",
    "Prediction": "_api.margins",
    "PeriodicOrbit": "_inputs.system.periodic_orbit",
    "Point": "_api.point",
    "Progress": "_api.progress",
    "Scales": "_bridge.scales",
    "Spacecraft": "_inputs.vehicle.spacecraft",
    "State": "_inputs.ends.state",
    "Stay": "_inputs.ends.stops",
    "Sweep": "_campaigns.sweep",
    "System": "_inputs.system.system",
    "Target": "_inputs.ends.target",
    "monte_carlo": "_campaigns.flying",
    "sweep": "_campaigns.sweeping",
    "write_results": "_outputs.results",
    "CollisionError": "errors",
    "ConvergenceError": "errors",
    "DurationError": "errors",
    "InputError": "errors",
    "LowThrustError": "errors",
    "MissingLibraryError": "errors",
    "MissionFileError": "errors",
    "NoSolutionError": "errors",
    "NotOptimalError": "errors",
    "PropellantError": "errors",
    "TimeBudgetError": "errors",
    "UnitError": "errors",
}

if TYPE_CHECKING:
    from lowthrust_nog._api.command import Command as Command
    from lowthrust_nog._api.estimate import Estimate as Estimate
    from lowthrust_nog._api.extremal import Extremal as Extremal
    from lowthrust_nog._api.field import FieldOfExtremals as FieldOfExtremals
    from lowthrust_nog._api.flight import Flight as Flight
    from lowthrust_nog._api.guidance import NeighboringGuidance as NeighboringGuidance
    from lowthrust_nog._api.margins import OutageMargin as OutageMargin
    from lowthrust_nog._api.margins import Prediction as Prediction
    from lowthrust_nog._api.mission import Mission as Mission
    from lowthrust_nog._api.onboard import OnboardExport as OnboardExport
    from lowthrust_nog._api.optimality import FocalPoint as FocalPoint
    from lowthrust_nog._api.optimality import OptimalityReport as OptimalityReport
    from lowthrust_nog._api.point import Point as Point
    from lowthrust_nog._api.progress import Progress as Progress
    from lowthrust_nog._bridge.scales import Scales as Scales
    from lowthrust_nog._campaigns.campaign import Campaign as Campaign
    from lowthrust_nog._campaigns.flying import monte_carlo as monte_carlo
    from lowthrust_nog._campaigns.sweep import Sweep as Sweep
    from lowthrust_nog._campaigns.sweeping import sweep as sweep
    from lowthrust_nog._inputs.ends.state import State as State
    from lowthrust_nog._inputs.ends.stops import Assist as Assist
    from lowthrust_nog._inputs.ends.stops import Flyby as Flyby
    from lowthrust_nog._inputs.ends.stops import Stay as Stay
    from lowthrust_nog._inputs.ends.target import Target as Target
    from lowthrust_nog._inputs.forces.atmosphere import Atmosphere as Atmosphere
    from lowthrust_nog._inputs.forces.flight_settings import FlightSettings as FlightSettings
    from lowthrust_nog._inputs.forces.force import Force as Force
    from lowthrust_nog._inputs.sky.body import Body as Body
    from lowthrust_nog._inputs.system.periodic_orbit import PeriodicOrbit as PeriodicOrbit
    from lowthrust_nog._inputs.system.system import System as System
    from lowthrust_nog._inputs.vehicle.attitude import Attitude as Attitude
    from lowthrust_nog._inputs.vehicle.engine import Engine as Engine
    from lowthrust_nog._inputs.vehicle.engine import SolarArray as SolarArray
    from lowthrust_nog._inputs.vehicle.launch import Launch as Launch
    from lowthrust_nog._inputs.vehicle.operations import Operations as Operations
    from lowthrust_nog._inputs.vehicle.spacecraft import Spacecraft as Spacecraft
    from lowthrust_nog._outputs.results import write_results as write_results
    from lowthrust_nog.errors import *  # noqa: F403

__all__ = list(_EXPORTS)


def __getattr__(name: str) -> Any:
    if name in ("errors", "plots"):
        return import_module(f"{__name__}.{name}")
    if name not in _EXPORTS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"{__name__}.{_EXPORTS[name]}"), name)
    return value


def __dir__() -> list[str]:
    return sorted([*__all__, "__version__", "errors", "plots"])
