"""Read a mission file, and show how it was understood or all that is wrong with it."""

from __future__ import annotations

import argparse

from lowthrust_nog._cli.common import add_mission_argument
from lowthrust_nog._formats.text import printable


def configure(parser: argparse.ArgumentParser) -> None:
    add_mission_argument(parser)


def run(arguments: argparse.Namespace) -> None:
    from lowthrust_nog._api.mission import Mission

    for line in str(Mission.from_file(arguments.mission)).split("\n"):
        print(printable(line))
