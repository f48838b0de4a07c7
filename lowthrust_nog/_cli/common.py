"""What the commands share."""

from __future__ import annotations

import argparse


def add_mission_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "mission", metavar="MISSION", help="a TOML file, or a shipped one as example:gto_to_geo"
    )


def printable(text: str) -> str:
    """Text from a file, with the characters that would steer a terminal spelled out."""
    joiners = "\u200c\u200d"  # part of the spelling of Persian, Indic scripts and emoji
    return "".join(
        c if c.isprintable() or c in joiners else c.encode("unicode_escape").decode() for c in text
    )
