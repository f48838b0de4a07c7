"""The arguments that commands share."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from lowthrust_nog.errors import InputError

if TYPE_CHECKING:
    import astropy.units as u


def add_mission_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "mission", metavar="MISSION", help="a TOML file, or a shipped one as example:gto_to_geo"
    )


def add_result_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", metavar="DIR", help="write the tables and a report there")
    parser.add_argument("--json", action="store_true", help="print one JSON object, not text")
    parser.add_argument("--quiet", "-q", action="store_true", help="show no progress")


def add_solver_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--guess", metavar="PATH", help="start from a saved extremal, or an earlier --out folder"
    )
    add_time_budget_argument(parser)


def add_time_budget_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--time-budget", metavar="TIME", help='the most to spend on a solve: seconds, or as "2 min"'
    )


def add_flight_arguments(parser: argparse.ArgumentParser, modes: list[str]) -> None:
    parser.add_argument(
        "--modes",
        metavar="MODE",
        nargs="+",
        type=lambda text: text.lower().replace("-", "_"),
        choices=["open_loop", "linear", "adaptive", "replan"],
        default=modes,
        help=f"any of %(choices)s (default: {' '.join(modes)})",
    )
    parser.add_argument(
        "--seed", metavar="N", type=_seed, default=0, help="of the random errors (default: 0)"
    )
    parser.add_argument(
        "--adaptive",
        action="store_true",
        help="add the mode adaptive, and re-plan for the engine that the measurements show",
    )
    parser.add_argument(
        "--allow-inconclusive",
        action="store_true",
        help="guide even if the second-order test has no verdict",
    )


def _seed(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a seed: give a whole number, 0 or more")
    return int(text)


def read_quantity(flag: str, text: str, like: u.UnitBase) -> u.Quantity:
    """A value with its unit, typed as in a mission file."""
    from lowthrust_nog._formats.values import quantity
    from lowthrust_nog._inputs.values.checks import shown

    try:
        return quantity(like)(text)
    except InputError as error:
        raise InputError(f"{flag} {shown(text)} {error}") from None


def read_time_budget(arguments: argparse.Namespace) -> u.Quantity | None:
    import astropy.units as u

    from lowthrust_nog._inputs.values.checks import Checks

    if arguments.time_budget is None:
        return None
    try:
        budget = float(arguments.time_budget) * u.s
    except ValueError:
        budget = read_quantity("--time-budget", arguments.time_budget, u.s)
    checks = Checks()
    budget = checks.quantity("--time-budget", budget, u.s, positive=True)
    checks.close()
    return budget


def chosen_modes(arguments: argparse.Namespace) -> list[str]:
    return [*arguments.modes, *["adaptive"] * arguments.adaptive]
