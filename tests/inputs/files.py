"""The shipped GTO to GEO file, edited as text."""

import re

import pytest

from lowthrust_nog import Mission, MissionFileError
from tests.reference import MISSIONS

CLEAN = (MISSIONS / "gto_to_geo.toml").read_text(encoding="utf-8")

TO_MARS = """
[spacecraft]
mass = "1000 kg"
thrust = "0.5 N"
specific_impulse = "2000 s"
[initial]
planet = "earth"
date = 2020-07-30
[target]
planet = "MARS"
date = 2021-02-18
"""


def edited(*lines):
    """Each line replaces the first that has the same key, or else goes on top."""
    text = CLEAN
    for line in lines:
        key = re.match(r"\w+", line)[0].lower()
        old = re.search(rf"(?m)^{key} = .*", text)
        text = f"{line}\n{text}" if old is None else text.replace(old[0], line, 1)
    return text


def read(folder, content):
    path = folder / "mission.toml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return Mission.from_file(path)


def problems(folder, content):
    """The faults that the reader finds. Each line of its message names the file."""
    with pytest.raises(MissionFileError) as caught:
        read(folder, content)
    assert all("mission.toml: " in line for line in str(caught.value).split("\n"))
    return caught.value.problems
