"""Plan the rest of a transfer anew, from its folder of results and a newly determined orbit."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from lowthrust_nog._cli import common, steps
from lowthrust_nog._cli.progress import progress
from lowthrust_nog.errors import InputError

if TYPE_CHECKING:
    import astropy.units as u

    from lowthrust_nog._api.extremal import Extremal
    from lowthrust_nog._inputs.ends.state import State


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("plan", metavar="PLAN", help="an earlier --out folder, or a saved extremal")
    parser.add_argument("orbit", metavar="ORBIT", help="a file with an OPM, OMM, OEM or TLE")
    parser.add_argument(
        "--mass",
        metavar="MASS",
        help='at that date, as "391.2 kg" (default: the MASS in the file, or else the old plan\'s)',
    )
    parser.add_argument("--thrust", metavar="THRUST", help='as it is now known, as "0.27 N"')
    parser.add_argument(
        "--epoch", metavar="DATE", help="which state of an OEM to start from (default: its last)"
    )
    common.add_result_arguments(parser)
    common.add_time_budget_argument(parser)


def run(arguments: argparse.Namespace) -> None:
    import astropy.units as u

    from lowthrust_nog._api.field import FieldOfExtremals
    from lowthrust_nog._outputs.contents import Contents
    from lowthrust_nog._outputs.folder import check_results_folder
    from lowthrust_nog._outputs.transfer import TransferPart
    from lowthrust_nog._outputs.two_plans import TwoPlansPart

    budget, state = common.read_time_budget(arguments), _state(arguments)
    if arguments.out is not None:
        check_results_folder(arguments.out)
    with progress(arguments.quiet) as show:
        from lowthrust_nog._api.replanning import replanned

        old, craft = steps.read_extremal(arguments.plan), None
        if arguments.thrust is not None:
            thrust = common.read_quantity("--thrust", arguments.thrust, u.N)
            craft = old.mission.spacecraft.replace(thrust=thrust)
        new = replanned(
            old,
            state,
            _mass(arguments, state, old),
            craft,
            time_budget=budget,
            callback=lambda report: show(f"solving, {report.stage}", report.fraction),
        )
        show("verifying", None)
        parts = TransferPart(FieldOfExtremals(new)), TwoPlansPart(old, new)
    steps.deliver(Contents(new.mission, *parts), arguments)


def _state(arguments: argparse.Namespace) -> State:
    """Read the orbit file, and take its state for the date that is asked for."""
    from lowthrust_nog._inputs.ends.state import State
    from lowthrust_nog._inputs.mission.onward import dated_state
    from lowthrust_nog._inputs.sky.epochs import check_epoch
    from lowthrust_nog._inputs.values.checks import Checks

    state, checks = State(file=arguments.orbit), Checks()
    date = check_epoch(checks, "--epoch", arguments.epoch)
    checks.close()
    if date is None:
        return dated_state(state)
    if not state._has_ephemeris:
        raise InputError("--epoch picks a state of an OEM, and this file is none: leave it out")
    return state._tabulated_at(date)


def _mass(arguments: argparse.Namespace, state: State, old: Extremal) -> u.Quantity:
    """Return the mass as typed, or else as the file has it, or else as the old plan has it."""
    import astropy.units as u

    from lowthrust_nog._inputs.mission.onward import seconds_into
    from lowthrust_nog._inputs.orbit_files.reading import mass_in

    if arguments.mass is not None:
        return common.read_quantity("--mass", arguments.mass, u.kg)
    if (stated := mass_in(state._text or "")) is not None:
        return stated * u.kg
    elapsed = seconds_into(old.mission, old.duration, state._origin.epoch)
    return old.at(min(elapsed * u.s, old.duration)).mass
