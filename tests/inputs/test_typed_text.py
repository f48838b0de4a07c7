"""Python takes dates and names as a mission file does."""

import astropy.units as u
import pytest

from lowthrust_nog import InputError, State, Target
from tests.inputs.files import edited, problems, read
from tests.reference import mission

GEO = {"a": 42164 * u.km, "ecc": 0, "inc": 0 * u.deg, "nu": 0 * u.deg}


@pytest.mark.filterwarnings("ignore:.*dubious year")
@pytest.mark.parametrize(
    ("text", "stamp", "scale"),
    [
        ("2029-06-01 03:10 TAI", "2029-06-01T03:10:00", "tai"),
        ("1 June 2029, 3:10 pm", "2029-06-01T15:10:00", "utc"),
        ("2029-152T03:10:00+02:00", "2029-06-01T01:10:00", "utc"),
        ("MJD 62288.5 TDB", "2029-06-01T12:00:00", "tdb"),
        ("2029:152:03:10:00", "2029-06-01T03:10:00", "utc"),
        ("2029-6-1 3:1:2 TT", "2029-06-01T03:01:02", "tt"),
        ("2029-06-01T03:10:00(TDT)", "2029-06-01T03:10:00", "tt"),
        ("J2000", "2000-01-01T12:00:00", "tt"),
    ],
)
def test_a_date_is_read_alike_wherever_it_is_given(text, stamp, scale, tmp_path):
    dates = [
        read(tmp_path, edited(f'epoch = "{text}"')).epoch,
        mission("gto_to_geo", epoch=text).epoch,
        mission("gto_to_geo", initial=State(**GEO, epoch=text)).epoch,
        mission("gto_to_geo", target=Target.rendezvous(State(**GEO), text)).epoch,
        State.of_planet("Earth", window=[text, "2030-01-01"]).window[0],
    ]
    assert [(x.isot, x.scale) for x in dates] == [(f"{stamp}.000", scale)] * 5


@pytest.mark.parametrize(
    ("text", "cause"),
    [("01/02/2030", "is ambiguous"), ("2030-02-30", "is not a date"), ("", "is not a date")],
)
def test_a_bad_date_is_refused_in_the_same_words(text, cause, tmp_path):
    with pytest.raises(InputError, match=cause) as caught:
        mission("gto_to_geo", epoch=text)
    assert problems(tmp_path, edited(f'epoch = "{text}"')) == (str(caught.value),)


def test_names_are_read_alike():
    typed = {"perturbations": "J2, j3", "plane": "Body\xa0equator", "body": "Ｅａｒｔｈ"}
    plain = {"perturbations": ["j2", "j3"], "plane": "body_equator", "body": "Earth"}
    assert mission("gto_to_geo", **typed) == mission("gto_to_geo", **plain)
