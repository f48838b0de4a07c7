"""The warnings on a tour, and the words for an assist that cannot be had."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from lowthrust_nog._bridge.scales import Scales
from lowthrust_nog._core.layout import TIME
from lowthrust_nog._core.tours.itinerary import Itinerary
from lowthrust_nog._core.tours.path import TourPath
from lowthrust_nog._exchange.bounds import BOUNDS, reached_bounds
from lowthrust_nog._exchange.cautions import given_up_text
from lowthrust_nog._exchange.mission_warnings import mission_warnings
from lowthrust_nog._inputs.ends.stops import Assist
from lowthrust_nog._inputs.mission.statement import Statement
from lowthrust_nog.errors import ConvergenceError

if TYPE_CHECKING:
    from lowthrust_nog._solver.tours.lacking import LackingTurn

_ON_A_BOUND = 1e-7  # A scaled date this near to an end of its window rests on it.


def warnings_on_tour(
    mission: Statement, scales: Scales, path: TourPath, given_up: float, is_cut_short: bool
) -> list[str]:
    """Return the sentences. `given_up` is the share of the cost that a lost tour might save."""
    better, sentences = "faster" if mission.objective == "time" else "cheaper", []
    if given_up:
        saving = f"{better} by {100 * given_up:.3g}%"
        sentences.append(given_up_text(saving, f"{better} tour", is_cut_short))
    if path.known_gap is not None:
        sentences.append(
            "This tour can be flown, but is not exact: its burns are not all where the primer puts "
            f"them. One that is {better} by up to about {100 * path.known_gap:.2g}% may lie near "
            "it."
        )
    sentences += [BOUNDS[name] for name in reached_bounds(mission)]
    stops = zip(mission.via, path.itinerary.visits[1:], path.stop_times[:, 0], strict=False)
    for number, (stop, visit, time) in enumerate(stops, 1):
        for date, side, other in zip(
            visit.dates, ("first", "last"), ("earlier", "later"), strict=True
        ):
            if visit.dates[0] < visit.dates[1] and abs(time - date) < _ON_A_BOUND:
                sentences.append(
                    f"The encounter at {stop._label(number)} is on the {side} date of its window: "
                    f"one that is {other} is no dearer."
                )
    sentences += _shortest_returns(path)
    return sentences + mission_warnings(mission, path.duration * scales._s)


def _shortest_returns(path: TourPath) -> list[str]:
    """Tell of each leg that rests on the least length of a return, which the user did not set."""
    itinerary, course = path.itinerary, path.course
    lengths = course.nodes[course.lasts, TIME] - course.nodes[course.firsts, TIME]
    return [
        f"Leg {leg + 1} returns to the body that it left after a quarter of that body's period, "
        "which is the least that is allowed. A shorter one is better, so the tour may be better "
        "without that assist."
        for leg, length in enumerate(lengths)
        if (least := itinerary.least_length(leg))
        and length - itinerary.forced_time(leg) < least + _ON_A_BOUND
    ]


def lacking_turn_error(
    mission: Statement, scales: Scales, itinerary: Itinerary, turn: LackingTurn
) -> ConvergenceError:
    """Say by how much an assist falls short of the turn that the tour needs."""
    stop, speed = mission.via[turn.visit - 1], turn.speed * scales._km / scales._s
    assert isinstance(stop, Assist)
    needed, possible = math.degrees(turn.needed), math.degrees(turn.possible)
    altitude = stop.mu.value / speed**2 * (1 / math.sin(turn.needed / 2) - 1) - stop.radius.value
    place = f"pass {-altitude:.0f} km below the surface"
    if altitude >= 0:
        place = f"pass at an altitude of {altitude:.0f} km"
    return ConvergenceError(
        f"{stop._label(turn.visit)} cannot give the turn that the tour needs. At {speed:.3g} km/s "
        f"it turns the velocity by at most {possible:.3g} deg, and the nearest tour found needs "
        f"{needed:.3g} deg: {needed - possible:.2g} deg is lacking, and the spacecraft would have "
        f"to {place}. You can {'lower minimum_altitude, ' * bool(altitude >= 0)}widen the windows, "
        "allow a longer duration, or raise the thrust"
    )
