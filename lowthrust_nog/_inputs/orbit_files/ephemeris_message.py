"""The orbit ephemeris message (OEM) of the CCSDS: states at many dates, in segments."""

from __future__ import annotations

import hashlib
from typing import TYPE_CHECKING, NamedTuple

import astropy.units as u
import numpy as np

from lowthrust_nog._inputs.orbit_files.axes import check_frame, dates
from lowthrust_nog._inputs.orbit_files.blocks import INSTANT, STATE_UNITS, Block, as_number
from lowthrust_nog._inputs.orbit_files.notation import AXES, SEGMENT, STATE, Entry
from lowthrust_nog._inputs.orbit_files.source import Fix
from lowthrust_nog._inputs.sky import kepler
from lowthrust_nog._inputs.sky.body import KNOWN_BODIES
from lowthrust_nog._inputs.sky.epochs import epoch_text, offline, seconds_between
from lowthrust_nog._inputs.values.checks import shown
from lowthrust_nog.errors import InputError

if TYPE_CHECKING:
    from astropy.time import Time

_NODES = 4  # with their velocities, for Hermite's interpolation of degree 7
_LARGEST_ERROR = 1e-5  # of the radius, by which another degree may differ: 70 m in a low orbit
# A writer with a fixed step may stop one step short of STOP_TIME. More steps mean lost lines.
_MISSING_STEPS = 2


class Lookup(NamedTuple):
    """What the file has for a date: the state at it, or else the nearest one and the cause."""

    fix: Fix
    flaw: str | None = None  # It is worded to follow the name of the file.
    is_outside: bool = False  # The date lies before the whole file, or after it.


class _Segment(NamedTuple):
    metadata: Block
    epochs: Time
    states: np.ndarray
    # The useable span. Any states beyond it are there only for the interpolation.
    first: Time
    last: Time

    def distance(self, epoch: Time) -> float:
        """The seconds by which a date lies outside the useable span."""
        early, late = seconds_between(epoch, self.first), -seconds_between(epoch, self.last)
        return max(early, late, INSTANT)

    def look_up(self, epoch: Time) -> Lookup:
        with offline():
            times = (getattr(self.epochs, epoch.scale) - epoch).sec
        closest = int(np.abs(times).argmin())
        tabulated = self.metadata.fix(self.states[closest], self.epochs[closest])
        if max(times[0], -times[-1]) > INSTANT or abs(times[closest]) <= INSTANT:
            return Lookup(tabulated)
        state, other = _two_estimates(times, self.states, KNOWN_BODIES[self.metadata.centre][0])
        error = np.linalg.norm((state - other)[:3])
        if error > _LARGEST_ERROR * np.linalg.norm(state[:3]):
            flaw = f"its states are too far apart to give that of {epoch_text(epoch)}"
            return Lookup(tabulated, f"{flaw}, which may be {error:.3g} km off")
        return Lookup(self.metadata.fix(state, epoch))


class EphemerisMessage(NamedTuple):
    centre: str
    segments: list[_Segment]
    digest: str  # It tells this path from another, whatever the file's notation and comments.

    def near(self, epoch: Time | None) -> Fix:
        """A departure may coast from an end of the file, but not through a hole in it."""
        found = self.look_up(self.segments[0].first if epoch is None else epoch)
        if found.flaw and not found.is_outside:
            raise InputError(f"{found.flaw}: give states for that date, or depart at another")
        return found.fix

    def look_up(self, epoch: Time) -> Lookup:
        # Where two segments meet, as at a manoeuvre, the later one holds.
        distances = [each.distance(epoch) for each in self.segments]
        least = min(distances)
        nearest = [x for x, gap in zip(self.segments, distances, strict=True) if gap == least]
        with offline():
            found = max(reversed(nearest), key=lambda each: each.first).look_up(epoch)
        if least <= INSTANT:
            return found
        with offline():
            ended = [each.last for each in self.segments if each.last < epoch]
            to_come = [each.first for each in self.segments if each.first > epoch]
            before, after = max(ended, default=None), min(to_come, default=None)
        if before is None or after is None:
            edge = f"begins at {epoch_text(after)}" if before is None else ""
            edge = edge or f"ends at {epoch_text(before)}"
            return Lookup(found.fix, f"it {edge}, and has no state for {epoch_text(epoch)}", True)
        return Lookup(
            found.fix,
            f"it has no state for {epoch_text(epoch)}, which lies in a gap between two segments, "
            f"as for a manoeuvre from {epoch_text(before)} to {epoch_text(after)}",
        )

    def shortfall(self) -> str | None:
        """How the states fall short of the span that the file declares, if they do."""
        for metadata, epochs, *_ in self.segments:
            try:
                stop = metadata.optional_date("STOP_TIME")
            except InputError:  # Nothing else needs this date, so a bad one refuses nothing.
                continue
            with offline():
                step = (epochs[1:] - epochs[:-1]).sec.max() if len(epochs) > 1 else 1.0
            if stop is not None and seconds_between(epochs[-1], stop) > _MISSING_STEPS * step:
                return f"end at {epoch_text(epochs[-1])}, before its STOP_TIME, {epoch_text(stop)}"
        return None


def _two_estimates(times: np.ndarray, states: np.ndarray, mu: float) -> kepler.Vectors:
    """The state at the time zero, and another whose distance from it tells the error."""
    if len(times) > 2:
        other_count = _NODES + 1 if len(times) > _NODES else len(times) - 1
        return _interpolated(times, states, _NODES), _interpolated(times, states, other_count)
    # Two states fix only a cubic. It is better spent on their difference from a Kepler orbit.
    r, v, cubic = states[0, :3], states[0, 3:], _interpolated(times, states, 2)
    if not 0.0 < (v @ v) * np.linalg.norm(r) < 2 * mu:  # It is refused later, as not elliptic.
        return cubic, cubic
    *ends, now = (np.append(*kepler.coast(mu, r, v, t - times[0])) for t in (*times, 0.0))
    return now + _interpolated(times, states - ends, 2), cubic


def _interpolated(times: np.ndarray, states: np.ndarray, count: int) -> np.ndarray:
    """The state at the time zero, from so many of the nearest."""
    from scipy.interpolate import KroghInterpolator

    nearest = np.sort(np.argsort(np.abs(times))[:count])
    curve = KroghInterpolator(np.repeat(times[nearest], 2), states[nearest].reshape(-1, 3))
    return np.asarray(curve.derivatives(0.0, 2).ravel())


def ephemeris_from(entries: list[Entry]) -> EphemerisMessage:
    blocks: list[tuple[Block, list[Entry]]] = [(Block(), [])]
    for entry in entries:
        if entry.key == SEGMENT:
            blocks.append((Block(), []))
        elif entry.key == STATE:
            blocks[-1][1].append(entry)
        else:
            blocks[-1][0].setdefault(entry.key, entry)
    _check_one_object([metadata for metadata, _ in blocks])
    segments = [_segment(metadata, lines) for metadata, lines in blocks if lines]
    centres = {each.metadata.centre for each in segments}
    if len(centres) != 1:
        raise InputError(f"it has states about {len(centres)} bodies: give those about one")
    numbers = hashlib.sha256()
    for each in segments:
        numbers.update(each.states.astype("<f8").tobytes())
    return EphemerisMessage(centres.pop(), segments, numbers.hexdigest())


def _check_one_object(blocks: list[Block]) -> None:
    for key in ("OBJECT_NAME", "OBJECT_ID"):
        # The end of a name, if it is in brackets, has been taken for a unit.
        named = (block[key] for block in blocks if key in block)
        names = (f"{x.value} [{x.unit}]" if x.unit else x.value for x in named)
        distinct = list({name.upper(): name for name in names if name}.values())
        if len(distinct) > 1:
            raise InputError(
                f"it holds {len(distinct)} objects, whose {key} is {shown(distinct[0])} and "
                f"{shown(distinct[1])}: keep the segments of one"
            )


def _segment(metadata: Block, lines: list[Entry]) -> _Segment:
    check_frame(metadata.text("REF_FRAME"), metadata.centre)
    stamps, states = [], []
    for line in lines:
        stamp, *values = line.value.split() or [""]
        if len(values) not in (6, 9):
            raise InputError(f"its line {shown(line.value)} is not a date and six numbers: mend it")
        typed = zip(AXES, values, line.unit.split() or STATE_UNITS, STATE_UNITS, strict=False)
        stamps.append(stamp)
        states.append([as_number(*each) for each in typed])
    epochs = dates(stamps, metadata.text("TIME_SYSTEM"))
    first, last = (metadata.optional_date(f"USEABLE_{end}_TIME") for end in ("START", "STOP"))
    with offline():
        if len(epochs) > 1 and not ((epochs[1:] - epochs[:-1]).to_value(u.s) > 0.0).all():
            raise InputError("its dates do not rise within a segment: put them in order, each once")
        if first is not None and last is not None and last < first:
            raise InputError(
                f"its USEABLE_STOP_TIME, {epoch_text(last)}, is before its USEABLE_START_TIME: "
                "mend it"
            )
        first = epochs[0] if first is None else min(max(first, epochs[0]), epochs[-1])
        last = epochs[-1] if last is None else max(min(last, epochs[-1]), epochs[0])
    return _Segment(metadata, epochs, np.array(states), first, last)
