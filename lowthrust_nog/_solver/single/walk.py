"""The search over the final longitude, along which the cost has a minimum in every turn."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from lowthrust_nog._core.layout import LONGITUDE
from lowthrust_nog._solver.monitor import OutOfReach, Stalled
from lowthrust_nog._solver.single.candidates import LONG_TRANSFER, Candidates
from lowthrust_nog._solver.single.retargeting import share_in_a_turn
from lowthrust_nog._solver.single.shooting import Shot
from lowthrust_nog._solver.tolerances import ROUNDED_ANGLE, SAME_ARRIVAL, SAME_COST

# With nothing found, so many arrivals are tried each way. The best is seldom further off.
_PATIENCE_WITH_NOTHING = 3
_MANY_TURNS = 20  # From so many turns on, the cost is nearly a parabola in their count.
_FLAT = 1e-6  # A cost that changes by a smaller share in a turn is not worth the search.
# A long transfer needs this larger share, since each neighbour takes many seconds.
_WORTH_A_TURN = 3e-4
_LEVEL_TREND = _WORTH_A_TURN / 10  # A trend so slight needs no neighbour to confirm it.
_ONE_FAMILY = 1e-3  # Arrivals within this share of the best cost need not be solved again.
SolveNear = Callable[[float], Shot]
# A set turn is searched in so many parts, since a free arrival may have a minimum in each.
_QUARTERS = 4
# A descent from within so many radians of a known minimum would only find it again.
_SAME_MINIMUM = 0.3
_LONGEST_SHARE = 10  # One move of the line search is at most the count of turns divided by this.
_EXTRAPOLATION = 3  # It is also at most so many times the span of the counts that have been solved.
_NEXT_TURN = 1.1  # An arrival within so many turns of the best one is its neighbour.
_REVISIT_PROPAGATIONS = 1500  # This is enough for one round of the search that goes well.


def walk(candidates: Candidates, centre: float, solve_near: SolveNear) -> None:
    """Try longitudes on each side of `centre` for as long as the cost falls.

    Where the cost has two minima in a turn, one miss does not end the walk.
    """
    if candidates.phase_is_fixed:
        return
    window, spacing = candidates.window, candidates.spacing
    patience = round(math.tau / spacing)
    if candidates.phase_is_free and math.isfinite(window[0]):
        spacing, patience = math.pi / 2, _QUARTERS
    known = [shot for shot in candidates.found if abs(shot.longitude - centre) < SAME_ARRIVAL][-1:]
    if known and candidates.turns_are_free and known[0].swept > _MANY_TURNS * math.tau:
        is_long = known[0].swept > LONG_TRANSFER
        if is_long and not known[0].is_tied and share_in_a_turn(known[0]) < _LEVEL_TREND:
            return
        known = _parabolic_line_search(
            candidates, known[0], solve_near, _WORTH_A_TURN if is_long else 0.0
        )
        costs = sorted(shot.cost for shot in known)
        if is_long or (len(costs) > 1 and costs[-1] < costs[0] * (1 + _FLAT)):
            return
        known = [shot for shot in known if shot.cost < costs[0] * (1 + _ONE_FAMILY)]
        centre = min(known, key=lambda shot: shot.cost).longitude
    lowest = max(window[0], candidates.problem.start[LONGITUDE] + ROUNDED_ANGLE)
    for step in (-spacing, spacing):
        place, misses, is_falling = centre + step, 0, False
        while lowest <= place <= window[1]:
            record = candidates.best.cost if candidates.found else math.inf
            is_new = all(abs(shot.longitude - place) > _SAME_MINIMUM for shot in known)
            shot = candidates.attempt(partial(solve_near, place)) if is_new else None
            if shot is not None and shot.cost < record * (1 - SAME_COST):
                place, misses = (min if step < 0 else max)(place, shot.longitude), 0
                is_falling = True
            else:
                has_failed = is_falling and is_new and shot is None
                if has_failed and not isinstance(candidates.failures[-1], OutOfReach):
                    candidates.unreached.append(place)
                misses, is_falling = misses + 1, False
                if misses >= (patience if candidates.found else _PATIENCE_WITH_NOTHING):
                    break
            place += step


def revisit_unreached(candidates: Candidates, search: Callable[[Candidates], object]) -> None:
    """Search afresh, with the revolutions set, where the walk failed while the cost was falling.

    A capture has no convex steps to check it, so each turn beside its arrival is searched too.
    Over many turns it does nothing, since one of them then changes the cost too little.
    """
    if not (candidates.found and candidates.turns_are_free):
        return
    best, first = candidates.best, candidates.problem.start[LONGITUDE]
    near = (x for x in candidates.unreached if abs(x - best.longitude) < _NEXT_TURN * math.tau)
    counts = {math.floor((place - first) / math.tau) for place in near}
    if candidates.problem.approach is not None:
        own = math.floor((best.longitude - first) / math.tau)
        counts |= set(range(max(own - 1, 0), own + 2))
    for count in sorted(counts) if best.swept <= _MANY_TURNS * math.tau else ():
        window = (first + count * math.tau, first + (count + 1) * math.tau)
        related = candidates.for_problem(replace(candidates.problem, window=window))
        with suppress(Stalled), candidates.monitor.limited_to(_REVISIT_PROPAGATIONS):
            search(related)
        for shot in related.found:
            if shot.shooting.bound is None and shot.cost < candidates.best.cost * (1 - SAME_COST):
                candidates.found.append(shot)


def _parabolic_line_search(
    candidates: Candidates, first: Shot, solve_near: SolveNear, least: float
) -> list[Shot]:
    """Search the count of turns from `first`, by parabolas through the best three costs.

    It ends once a turn changes the cost by a smaller share than `least`.
    """
    shots: dict[int, Shot] = {0: first}
    turns, tried = -1, {0}
    while turns not in tried:
        tried.add(turns)
        best = min(shots, key=lambda each: shots[each].cost)
        place = shots[best].longitude + math.tau * (turns - best)
        shot, before = candidates.attempt(partial(solve_near, place)), shots[best].cost
        if shot is None:
            break
        shots[best + round((shot.longitude - shots[best].longitude) / math.tau)] = shot
        if abs(shot.cost / before - 1) < least * abs(turns - best):
            break
        longest = min(
            first.swept / math.tau / _LONGEST_SHARE, _EXTRAPOLATION * (max(shots) - min(shots))
        )
        turns = _next_turns({k: each.cost for k, each in shots.items()}, longest)
    return list(shots.values())


def _next_turns(costs: dict[int, float], longest: float) -> int:
    """Return the count of turns to try next, from the costs of those that have been solved.

    It is the vertex of a parabola through the best three, at most `longest` from the best.
    """
    ranked = sorted(costs, key=lambda turns: costs[turns])
    if costs[ranked[-1]] < costs[ranked[0]] * (1 + _FLAT):
        return ranked[0]
    if len(ranked) == 2:
        return 2 * ranked[0] - ranked[1]
    a, b, c = ranked[:3]
    slope = (costs[b] - costs[a]) / (b - a)
    bend = ((costs[c] - costs[a]) / (c - a) - slope) / (c - b)
    move = (b - a - slope / bend) / 2 if bend > 0.0 else _EXTRAPOLATION * (a - b)
    return a + round(min(max(move, -longest), longest))
