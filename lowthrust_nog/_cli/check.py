"""Read a mission file, and show how it was understood or all that is wrong with it."""

from __future__ import annotations

import argparse

from lowthrust_nog._cli.common import add_mission_argument
from lowthrust_nog._formats.text import printable


def configure(parser: argparse.ArgumentParser) -> None:
    add_mission_argument(parser)


def run(arguments: argparse.Namespace) -> None:
    from lowthrust_nog._api.mission import Mission
    from lowthrust_nog._inputs.mission.collision import check_collision

    mission = Mission.from_file(arguments.mission)
    for line in str(mission).split("\n"):
        print(printable(line), flush=True)  # so that a refusal comes after it in a shared log
    check_collision(mission)
