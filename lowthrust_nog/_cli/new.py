"""Write a commented mission file to start from."""

from __future__ import annotations

import argparse
import sys
from importlib.resources import files

from lowthrust_nog.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", nargs="?", help="by default, standard output")
    parser.add_argument("--example", metavar="NAME", help="copy this shipped mission instead")
    parser.add_argument("--force", action="store_true", help="replace FILE if it exists")


def run(arguments: argparse.Namespace) -> None:
    source = files("lowthrust_nog._formats") / "template.toml"
    if arguments.example is not None:
        from lowthrust_nog._formats.examples import PREFIX, locate

        source = locate(PREFIX + arguments.example.removeprefix(PREFIX))
    text = source.read_text(encoding="utf-8")
    if arguments.file in (None, "-"):
        sys.stdout.write(text)
        return
    try:
        with open(arguments.file, "w" if arguments.force else "x", encoding="utf-8") as stream:
            stream.write(text)
    except FileExistsError:
        raise InputError(f"{arguments.file} exists: choose another name, or add --force") from None
    except OSError as error:
        cause = f"{arguments.file} cannot be written ({error.strerror})"
        raise InputError(f"{cause}: choose another path") from None
    print(f"Wrote {arguments.file}", file=sys.stderr)
