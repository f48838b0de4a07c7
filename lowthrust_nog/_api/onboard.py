"""The export of the guidance for a flight computer."""

from __future__ import annotations

from collections.abc import Callable
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lowthrust_nog._api.extremal import Extremal
from lowthrust_nog._bridge.scales import Scales
from lowthrust_nog._bridge.scenario import scenario_of
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._exchange.c_table import table_source
from lowthrust_nog._formats.atomic import PathLike, as_path, check_folder, make_folder, write_all
from lowthrust_nog._guidance import layout
from lowthrust_nog._guidance.pilot import Rules
from lowthrust_nog._guidance.plan import Plan
from lowthrust_nog._inputs.forces.flight_settings import FlightSettings
from lowthrust_nog._inputs.values.tolerance import check_tolerance
from lowthrust_nog._simulator.onboard_table import commands, table_errors, with_single_gains
from lowthrust_nog._simulator.records import STATUS
from lowthrust_nog._simulator.simulation import simulate
from lowthrust_nog.errors import InputError

_FINEST_FIT = 1e-8
# The table's error is measured along the first of these test flights.
_TESTS = (
    FlightSettings(element_offset=[1e-5] * 7),
    FlightSettings(element_offset=[-5e-3] * 7, thrust_offset=-0.01),
)
_MOST_VECTORS = 1000  # for each flight
_COLUMNS = (
    "t_s,x_km,y_km,z_km,vx_km_s,vy_km_s,vz_km_s,mass_kg,hold_s,"
    "throttle,direction_x,direction_y,direction_z,next_switch_s,trusted"
)


class OnboardExport(NamedTuple):
    """What `NeighboringGuidance.export` wrote.

    Attributes:
        files: nog.h, nog.c, nog_table.c, nog_check.c and test_vectors.csv.
        table_bytes: The constant memory that the table takes.
        direction_error, switching_error: In radians, the most that the table turned the thrust and
            moved a switching along the orbit, on a test flight.

    Example:
        >>> extremal = Mission.from_file("example:earth_to_mars").solve()
        >>> written = NeighboringGuidance(FieldOfExtremals(extremal)).export("onboard")
        >>> written.files[0].name, written.direction_error < 1e-5
        ('nog.h', True)
    """

    files: tuple[Path, ...]
    table_bytes: int
    direction_error: float
    switching_error: float


def export(
    reference: Plan,
    rules: Rules,
    planned: Callable[[float], Plan],
    extremal: Extremal,
    directory: PathLike,
    tolerance: float,
) -> OnboardExport:
    """Write the guidance as C, with a table that agrees with `reference` to `tolerance`.

    `planned` fits the table of `reference` again, to a given tolerance.
    """
    tolerance, folder, scales = check_tolerance(tolerance), as_path(directory), extremal.scales
    check_folder(folder)
    flights = []
    for settings in _TESTS:
        scenario = scenario_of(settings, extremal, rules)
        if reference.table[layout.SYSTEM]:  # The primaries' distance is no measure of the orbit.
            units = reference.handover.phasing.units(reference.trajectory.start)
            scenario = scenario._replace(element_offset=scenario.element_offset * units)
        history = simulate(
            reference, scenario, "adaptive" if rules.adaptive else "linear", 0
        ).history
        flights.append(history[np.isfinite(history[:, : STATUS.firing]).all(axis=1)])

    fit = tolerance
    while True:
        plan = with_single_gains(planned(fit))
        errors = table_errors(plan, reference, rules._replace(adaptive=False), flights[0])
        if max(errors) <= tolerance:
            break
        if fit <= _FINEST_FIT:
            raise InputError(
                f"tolerance = {tolerance:g} rad is out of reach, as the finest table errs by "
                f"{max(errors):.2g} rad: give more"
            )
        fit = max(fit / 3, _FINEST_FIT)

    name, is_powered = extremal.mission.name, extremal.mission.spacecraft.array is not None
    table, size = table_source(plan.table, rules, scales, name, tolerance, is_powered)
    source = files("lowthrust_nog._formats") / "onboard"
    texts = {name: (source / name).read_text("ascii") for name in ("nog.h", "nog.c", "nog_check.c")}
    vectors = [line for history in flights for line in _vectors(plan, rules, history, scales)]
    texts.update({"nog_table.c": table, "test_vectors.csv": "\n".join([_COLUMNS, *vectors, ""])})
    make_folder(folder)
    write_all({folder / name: text for name, text in texts.items()})
    return OnboardExport(tuple(folder / name for name in texts), size, *errors)


def _vectors(plan: Plan, rules: Rules, history: Array, scales: Scales) -> list[str]:
    """Every other command is for a direction that is held until the next."""
    steady = history[np.append(True, ~np.diff(history[:, STATUS.firing] > 0.0))]
    states = steady[:: len(steady) // _MOST_VECTORS + 1]
    times = states[:, STATUS.now]
    holds = np.diff(times, append=times[-1]) * (np.arange(len(times)) % 2)
    out = commands(plan, rules, states, holds)
    columns = [
        times * scales._s,
        states[:, :7] @ scales._to_mission.T,
        holds * scales._s,
        out[:, layout.THROTTLE],
        out[:, layout.DIRECTION : layout.DIRECTION + 3] @ scales.rotation,
        out[:, layout.NEXT_SWITCH] * scales._s,
        out[:, layout.TRUSTED],
    ]
    return [",".join(f"{x:.17g}" for x in row) for row in np.column_stack(columns).tolist()]
