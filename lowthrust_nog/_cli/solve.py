"""Solve a mission, and test whether the result is a local optimum."""

from __future__ import annotations

import argparse

from lowthrust_nog._cli import common, steps
from lowthrust_nog._cli.progress import progress


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_mission_argument(parser)
    common.add_result_arguments(parser)
    common.add_solver_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    from lowthrust_nog._outputs.contents import Contents
    from lowthrust_nog._outputs.transfer import TransferPart

    with progress(arguments.quiet) as show:
        field = steps.solve_and_verify(steps.read_mission(arguments), arguments, show)
    steps.deliver(Contents(field.extremal.mission, TransferPart(field)), arguments)
