"""The manual's pages on the guidance agree with the product."""

import inspect
import re

from lowthrust_nog import FlightSettings
from tests.outputs.test_manual import page


def test_the_examples_run():
    exec("\n".join(re.findall(r"(?s)```python\n(.*?)```", page("guidance"))), {})


def test_the_flight_table_is_listed_whole():
    section = page("mission-files").split("## The flight\n")[1].split("\n## ")[0]
    keys = re.findall(r"`(\w+)`", "".join(re.findall(r"(?m)^\|[^|]*", section)))
    assert sorted(keys) == sorted(inspect.signature(FlightSettings).parameters)
