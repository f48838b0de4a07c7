"""The tours that several test files share, each solved once."""

from functools import cache
from pathlib import Path

from lowthrust_nog import Mission

#: The final mass in kg that each must reach. The first is published, and the others are from direct
#: transcriptions.
REFERENCES = {
    "mars_assist_to_jupiter": 16021.6,
    "mars_assist_to_main_belt": 1872.6,
    "asteroid_round_trip": 2176.2,
}


def mission(name):
    return Mission.from_file(next(Path(__file__).parent.rglob(f"{name}.toml"), f"example:{name}"))


@cache
def solved(name):
    return mission(name).solve()
