"""The steps that commands share: read, solve and verify, guide, and hand over the result."""

from __future__ import annotations

import argparse
import os
import sys
from typing import TYPE_CHECKING

from lowthrust_nog._cli.common import read_time_budget
from lowthrust_nog._cli.progress import Show
from lowthrust_nog._formats.text import printable
from lowthrust_nog.errors import NotOptimalError

if TYPE_CHECKING:
    from lowthrust_nog._api.extremal import Extremal
    from lowthrust_nog._api.field import FieldOfExtremals
    from lowthrust_nog._api.guidance import NeighboringGuidance
    from lowthrust_nog._api.mission import Mission
    from lowthrust_nog._outputs.contents import Contents


def read_mission(arguments: argparse.Namespace) -> Mission:
    """It also tries the --out folder, so that no work is done for nothing."""
    from lowthrust_nog._api.mission import Mission
    from lowthrust_nog._outputs.folder import check_results_folder

    mission = Mission.from_file(arguments.mission)
    if arguments.out is not None:
        check_results_folder(arguments.out)
    return mission


def read_extremal(path: str) -> Extremal:
    """Load a saved extremal, or the one in a folder of results."""
    from lowthrust_nog._api.extremal import Extremal
    from lowthrust_nog._outputs.folder import EXTREMAL

    is_folder = os.path.isdir(os.path.expanduser(path))
    return Extremal.load(os.path.join(path, EXTREMAL) if is_folder else path)


def solve_and_verify(
    mission: Mission, arguments: argparse.Namespace, show: Show
) -> FieldOfExtremals:
    budget = read_time_budget(arguments)

    from lowthrust_nog._api.field import FieldOfExtremals

    guess = None if arguments.guess is None else read_extremal(arguments.guess)
    extremal = mission.solve(
        guess,
        time_budget=budget,
        callback=lambda report: show(f"solving, {report.stage}", report.fraction),
    )
    show("verifying", None)
    field = FieldOfExtremals(extremal)
    field.verify()
    return field


def solve_to_fly(mission: Mission, arguments: argparse.Namespace, show: Show) -> FieldOfExtremals:
    """`solve_and_verify`. On a first run, the guidance and the simulator compile meanwhile."""
    from lowthrust_nog._native.aside import compiling_aside

    with compiling_aside("lowthrust_nog._simulator.loop"):
        field = solve_and_verify(mission, arguments, show)
        show("building the guidance", None)
    return field


def guide(
    field: FieldOfExtremals, arguments: argparse.Namespace, show: Show
) -> NeighboringGuidance:
    show("building the guidance", None)

    from lowthrust_nog._api.guidance import NeighboringGuidance

    try:
        return NeighboringGuidance(field, arguments.allow_inconclusive, adaptive=arguments.adaptive)
    except NotOptimalError as error:
        flagged = str(error).replace("allow_inconclusive=True", "--allow-inconclusive")
        raise NotOptimalError(flagged) from None


def deliver(contents: Contents, arguments: argparse.Namespace) -> None:
    """A closed pipe does not cost the files, nor a full disk the printed result."""
    from lowthrust_nog._outputs.folder import write_folder

    try:
        print(contents.json() if arguments.json else contents.text(), flush=True)
    finally:
        if arguments.out is not None:
            write_folder(arguments.out, contents.files())
    if arguments.out is not None and not arguments.quiet:
        print(f"Wrote the results to {printable(arguments.out)}", file=sys.stderr)
