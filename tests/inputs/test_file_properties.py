"""Whatever a file holds, the reader gives a sound mission or the package's own error."""

import json
import re
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lowthrust_nog import Mission, MissionFileError
from lowthrust_nog._formats.schema import TABLES
from tests.inputs.files import CLEAN, TO_MARS, edited, read
from tests.reference import MISSIONS

SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=300)

VECTORS = (MISSIONS / "earth_to_mars.toml").read_text()
EQUINOCTIAL = (MISSIONS / "earth_to_venus_3_revs.toml").read_text()
MEETING = VECTORS.replace("[target]", "[target]\nrendezvous = true")
FILES = st.sampled_from([CLEAN, TO_MARS, VECTORS, EQUINOCTIAL, MEETING])
PLACES = st.sampled_from([(name, key) for name, table in TABLES.items() for key in table.keys])

UNITS = st.sampled_from(["km", "km/s", "deg", "kg", "mN", "d", "km3/s2", "m/s2", "%", ""])
MEASURES = st.builds("{} {}".format, st.floats() | st.integers(), UNITS)
WORDS = st.sampled_from(["Earth", "sun", "time", "j2", "ecliptic", "J2000", "JD 0", "1/1/2050"])
TEXTS = MEASURES | WORDS | st.text("0123456789 .,:eE+-/^°kmsT", max_size=20) | st.text(max_size=9)
SCALARS = st.one_of(
    TEXTS.map(lambda text: json.dumps(text, ensure_ascii=False)),
    (st.floats() | st.integers() | st.booleans()).map(lambda value: str(value).lower()),
    (st.dates() | st.datetimes() | st.times()).map(lambda value: value.isoformat()),
)
VALUES = st.one_of(
    SCALARS,
    st.lists(SCALARS, max_size=4).map(lambda items: f"[{', '.join(items)}]"),
    SCALARS.map("{{x = {}}}".format),
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("files")


def check(folder, content):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        try:
            mission = read(folder, content)
        except MissionFileError as error:
            assert error.problems and all(error.problems)
            return
    assert np.isfinite([*mission.r0.value, *mission.v0.value]).all()
    assert Mission._from_record(json.loads(json.dumps(mission._to_record()))) == mission


@SEEDED
@given(st.binary(max_size=200) | st.text(max_size=200))
@pytest.mark.slow
def test_any_bytes(folder, content):
    check(folder, content)


@SEEDED
@given(FILES, st.sampled_from(["utf-8", "utf-16"]), st.data())
def test_any_damage_to_a_good_file(folder, text, encoding, data):
    content = text.encode(encoding)
    start = data.draw(st.integers(0, len(content)))
    end = start + data.draw(st.integers(0, 30))
    check(folder, content[:start] + data.draw(st.binary(max_size=4)) + content[end:])


@SEEDED
@given(FILES, st.dictionaries(PLACES, VALUES, min_size=1, max_size=2))
def test_any_value_under_any_key(folder, text, changes):
    tables = re.split(r"(?m)^\[(\w+)\]$", text)
    tables = dict(zip(["", *tables[1::2]], tables[::2], strict=True))
    for (name, key), value in changes.items():
        others = re.sub(rf"(?m)^{key} = .*", "", tables.get(name, ""))
        tables[name] = f"{others}\n{key} = {value}\n"
    check(folder, "".join(f"[{name}]" * bool(name) + keys for name, keys in tables.items()))


@SEEDED
@given(FILES, st.data())
@pytest.mark.slow
def test_any_sizes_with_the_right_units(folder, text, data):
    sizes = st.floats(-1, 1) | st.integers(-25, 25).map(lambda power: 10.0**power)
    numbers = list(re.finditer(r'(?:(?<=")|(?<== ))-?[\d.]+(?:e-?\d+)?(?= |\n)', text))
    chosen = data.draw(st.sets(st.sampled_from([x.span() for x in numbers]), max_size=4))
    for start, end in sorted(chosen, reverse=True):
        text = text[:start] + repr(data.draw(sizes)) + text[end:]
    check(folder, text)


@SEEDED
@given(st.floats(1, 1e9), st.sampled_from([",.", ".,", " ,", " .", "'."]))
@pytest.mark.slow
def test_a_grouped_number_is_read_exactly(folder, mass, marks):
    typed = f"{mass:,.4f}".translate(str.maketrans(",.", marks))
    found = read(folder, edited(f'mass = "{typed} kg"')).spacecraft.mass.value
    assert found == float(f"{mass:.4f}")
