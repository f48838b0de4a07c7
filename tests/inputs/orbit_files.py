"""One orbit, as other tools write it."""

import astropy.units as u
import numpy as np
from astropy.time import Time
from scipy.integrate import solve_ivp

from lowthrust_nog import State

# The first case of Vallado, Crawford, Hujsak and Kelso, "Revisiting Spacetrack Report #3", with its
# published states in TEME at its epoch and 360 minutes later.
VANGUARD = [
    "1 00005U 58002B   00179.78495062  .00000023  00000-0  28098-4 0  4753",
    "2 00005  34.2682 348.7242 1859667 331.7664  19.3264 10.82419157413667",
]
IN_TEME = {
    0: [7022.46529266, -1400.08296755, 0.03995155, 1.893841015, 6.405893759, 4.534807250],
    360: [-7154.03120202, -3783.17682504, -3536.19412294, 4.741887409, -4.151817765, -2.093935425],
}
EPOCH = Time("2000-06-27T18:50:19.733568")
MU = 398600.4418
AXES = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")

OMM = """\
CCSDS_OMM_VERS = 2.0
CREATION_DATE  =
ORIGINATOR     =

OBJECT_NAME    = VANGUARD 1 [TEST]
CENTER_NAME    = EARTH
REF_FRAME      = TEME
TIME_SYSTEM    = UTC
MEAN_ELEMENT_THEORY = SGP/SGP4

EPOCH          = 2000-06-27T18:50:19.733568
MEAN_MOTION    = 10.82419157 [rev/day]
ECCENTRICITY   = .1859667
INCLINATION    = 34.2682 [deg]
RA_OF_ASC_NODE = 348.7242
ARG_OF_PERICENTER = 331.7664
MEAN_ANOMALY   = 19.3264
BSTAR          = .28098E-4 [1/ER]
"""


def in_gcrs(minutes=0):
    """By astropy's own frames."""
    from astropy.coordinates import GCRS, TEME, CartesianDifferential, CartesianRepresentation

    state, when = np.array(IN_TEME[minutes]), EPOCH + minutes * u.min
    motion = CartesianDifferential(state[3:] * u.km / u.s)
    place = TEME(CartesianRepresentation(state[:3] * u.km, differentials=motion), obstime=when)
    found = place.transform_to(GCRS(obstime=when))
    return np.append(found.cartesian.xyz.to_value(u.km), found.velocity.d_xyz.to_value(u.km / u.s))


def metadata(frame="GCRF", system="UTC", centre="EARTH"):
    return {
        "OBJECT_NAME": "Vänguard",
        "CENTER_NAME": centre,
        "REF_FRAME": frame,
        "TIME_SYSTEM": system,
    }


def opm(state, date="2000-179T18:50:19.733568", more="", **named):
    pairs = [f"{key} = {value}" for key, value in metadata(**named).items()]
    units = ["km"] * 3 + ["km/s"] * 3
    values = [
        f"{key:8}= {x:+.9f} [{unit}]" for key, x, unit in zip(AXES, state, units, strict=True)
    ]
    lines = ["CCSDS_OPM_VERS = 2.0", "COMMENT X = 1 [m]", *pairs, "", f"EPOCH = {date}", *values]
    return "\n".join([*lines, "MASS = 1.5 [kg]", more])


def xml(kind, body, **named):
    pairs = "".join(f"<{key}>{value}</{key}>" for key, value in metadata(**named).items())
    return (
        f'<?xml version="1.0" encoding="UTF-8"?>\n'
        f'<{kind} xmlns="urn:ccsds:schema:ndmxml" version="2.0">'
        f"<body><segment><metadata>{pairs}</metadata><data>{body}</data></segment></body></{kind}>"
    )


def state_vector(date, state):
    units = ["km"] * 3 + ["km/s"] * 3
    parts = (
        f'<{k} units="{unit}">{x}</{k}>' for k, x, unit in zip(AXES, state, units, strict=True)
    )
    return f"<stateVector><EPOCH>{date}</EPOCH>{''.join(parts)}</stateVector>"


def coasted(state, seconds):
    def rates(t, y):
        return [*y[3:], *(-MU * y[:3] / np.linalg.norm(y[:3]) ** 3)]

    return solve_ivp(rates, (0, seconds), state, "DOP853", rtol=1e-12, atol=1e-12).y[:, -1]


def samples(state, seconds):
    return [((EPOCH + t * u.s).datetime.isoformat(), coasted(state, t)) for t in seconds]


def oem(state, seconds=range(0, 1500, 120)):
    pairs = [f"{key} = {value}" for key, value in metadata().items()]
    rows = [" ".join([date, *map(str, each)]) for date, each in samples(state, seconds)]
    covariance = ["COVARIANCE_START", f"EPOCH = {EPOCH.isot}", "1.0", "0.0 1.0", "COVARIANCE_STOP"]
    return "\n".join(
        ["CCSDS_OEM_VERS = 2.0", "META_START", *pairs, "META_STOP", *rows, *covariance]
    )


def date(seconds):
    return (EPOCH + seconds * u.s).datetime.isoformat()


def segment(state, seconds, at=0, **more):
    """The lines of a coast through `state` at the time `at`, with more keys of metadata."""
    times = np.array(seconds, float)
    states = [coasted(state, t - at) if t != at else state for t in times[:1]]
    for step in np.diff(times):
        states.append(coasted(states[-1], step))
    dates = (EPOCH + times * u.s).datetime
    rows = [" ".join([x.isoformat(), *map(str, y)]) for x, y in zip(dates, states, strict=True)]
    pairs = [f"{key} = {value}" for key, value in (metadata() | more).items()]
    return ["META_START", *pairs, "META_STOP", *rows]


def oem_of(*segments):
    return "\n".join(["CCSDS_OEM_VERS = 2.0", *(line for lines in segments for line in lines)])


def kicked(state, metres_per_second):
    """The state after an impulse along the velocity."""
    gain = 1e-3 * metres_per_second / np.linalg.norm(state[3:])
    return np.append(state[:3], (1 + gain) * state[3:])


def from_text(folder, text, encoding="utf-8"):
    (folder / "orbit").write_bytes(text.encode(encoding))
    return State(file=folder / "orbit")
