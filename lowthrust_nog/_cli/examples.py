"""List the shipped missions."""

from __future__ import annotations

import argparse


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Each name can stand where a command takes a mission file."


def run(arguments: argparse.Namespace) -> None:
    from lowthrust_nog._api.mission import Mission
    from lowthrust_nog._formats.examples import PREFIX, examples

    width = max(map(len, examples()), default=0)
    for name, path in examples().items():
        print(f"{PREFIX}{name:{width}}  {Mission.from_file(path).name}")
