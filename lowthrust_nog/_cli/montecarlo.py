"""Solve a mission, then fly many random draws of its [flight] table and give percentiles."""

from __future__ import annotations

import argparse

from lowthrust_nog._cli import batches, common, steps
from lowthrust_nog._cli.progress import progress


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_mission_argument(parser)
    parser.add_argument(
        "--flights", metavar="N", type=int, default=1000, help="in each mode (default: 1000)"
    )
    common.add_flight_arguments(parser, ["open_loop", "linear", "replan"])
    batches.add_worker_arguments(parser)
    common.add_result_arguments(parser)
    common.add_solver_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    from lowthrust_nog._inputs.values.checks import Checks
    from lowthrust_nog._outputs.contents import Contents
    from lowthrust_nog._outputs.transfer import TransferPart

    with progress(arguments.quiet) as show:
        mission = steps.read_mission(arguments)

        from lowthrust_nog._campaigns.flying import checked_seeds, monte_carlo
        from lowthrust_nog._outputs.flights import CampaignPart

        checks = Checks()
        checked_seeds(checks, arguments.flights, arguments.seed)
        checks.close()
        with batches.batch(arguments, "campaign.jsonl", "flights", show) as sharing:
            field = steps.solve_to_fly(mission, arguments, show)
            guidance = steps.guide(field, arguments, show)
            show("starting the flights", None)
            modes = common.chosen_modes(arguments)
            draws = {"flights": arguments.flights, "modes": modes, "seed": arguments.seed}
            campaign = monte_carlo(guidance, **draws, **sharing)
    steps.deliver(Contents(mission, TransferPart(field), CampaignPart(campaign)), arguments)
