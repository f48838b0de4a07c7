"""What the commands share."""

from __future__ import annotations

import argparse


def add_mission_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "mission", metavar="MISSION", help="a TOML file, or a shipped one as example:gto_to_geo"
    )
