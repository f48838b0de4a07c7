"""Solve and verify a mission, then fly it from a dispersed start, guided and in open loop."""

from __future__ import annotations

import argparse

from lowthrust_nog._cli import common, steps
from lowthrust_nog._cli.progress import progress
from lowthrust_nog.errors import NotOptimalError

_USUAL_MODES = ["open_loop", "linear"]  # A tour with an assist is re-planned too.


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_mission_argument(parser)
    common.add_result_arguments(parser)
    common.add_solver_arguments(parser)
    common.add_flight_arguments(parser, _USUAL_MODES)
    parser.add_argument(
        "--outage-margin", action="store_true", help="also find how long the engine may be out"
    )


def run(arguments: argparse.Namespace) -> None:
    from lowthrust_nog._exchange.presentation import MODES
    from lowthrust_nog._outputs.contents import Contents
    from lowthrust_nog._outputs.transfer import TransferPart

    flights, margins, refusal = [], [], ""
    with progress(arguments.quiet) as show:
        field = steps.solve_to_fly(steps.read_mission(arguments), arguments, show)
        try:
            guidance = steps.guide(field, arguments, show)
        except NotOptimalError as error:  # the transfer is solved all the same
            refusal = str(error)
        else:
            chosen = common.chosen_modes(arguments)
            has_assist = any(each.kind == "assist" for each in field.extremal.encounters)
            chosen += ["replan"] * (has_assist and arguments.modes is _USUAL_MODES)
            for mode in (mode for mode in MODES if mode in chosen):
                show(f"flying, {MODES[mode]}", None)
                flights.append(guidance.fly(mode=mode, seed=arguments.seed))
            if arguments.outage_margin:
                show("finding the outage margin", None)
                margins.append(guidance.outage_margin())

    from lowthrust_nog._outputs.flights import FlightsPart, MarginPart

    parts = TransferPart(field), FlightsPart(field.extremal, flights, refusal)
    steps.deliver(Contents(field.extremal.mission, *parts, *map(MarginPart, margins)), arguments)
