"""Raising a mesh or a path to the floor, by a penalty whose weight is found with the transfer."""

from dataclasses import replace

from lowthrust_nog._core.dynamics.restrictions import Penalty
from lowthrust_nog._core.extremal.closest_approach import closest_approach
from lowthrust_nog._core.layout import MASS
from lowthrust_nog._solver.general.corrector import Corrector
from lowthrust_nog._solver.general.mesh_layout import ELAPSED, THROTTLE
from lowthrust_nog._solver.general.multiple_shooting import March
from lowthrust_nog._solver.general.sequential import Iterate, optimised
from lowthrust_nog._solver.monitor import Monitor, stalling
from lowthrust_nog._solver.penalty_weight import (
    FIRST_SHARE,
    NARROWEST_BAND,
    Dip,
    band_top,
    lifted,
    unit_integral,
    unit_integral_along,
)

_SLIGHT_SHARE = 1e-4  # For a path only just below the floor, the first penalty costs this share.
_ROUGHLY = 0.1  # A mesh's lowest point need be no nearer to the floor than this share of the band.
_MOST_MARCHES = 8  # A weight that takes more is moved only part of the way.


def mesh_above_floor(iterate: Iterate, tolerance: float, monitor: Monitor) -> Iterate:
    """Return the optimum with about as much of a penalty as it needs, which may be none."""
    if (floor := iterate.goal.problem.floor) is None:
        return iterate

    def dip_of(iterate: Iterate) -> Dip:
        return Dip(iterate.mesh.lowest_radius, iterate.mesh.model.penalty)

    def first_penalty(iterate: Iterate, lowest: float) -> Penalty:
        """Choose a first penalty whose integral is a small share of the cost."""
        mesh, top, cost = iterate.mesh, band_top(floor, lowest), iterate.mesh.duration
        if not iterate.goal.problem.is_least_time:
            cost = float(iterate.linear.weights @ mesh.controls[:, THROTTLE])
        integral = unit_integral(top, mesh.radii, mesh.flight.states[:, ELAPSED])
        return Penalty(top, FIRST_SHARE * cost / integral)

    def solved_with(iterate: Iterate, penalty: Penalty) -> Iterate:
        model = replace(iterate.mesh.model, penalty=penalty if penalty.weight else None)
        mesh = replace(iterate.mesh, model=model)
        return optimised(replace(iterate, mesh=mesh, stiffness=1.0), tolerance, monitor)

    return lifted(iterate, floor, dip_of, first_penalty, solved_with, _ROUGHLY)


def path_above_floor(march: March, corrector: Corrector) -> March:
    """Return the same kind of path, smooth or bang-bang, with its lowest point on the floor."""
    if (floor := march.path.problem.floor) is None:
        return march

    def dip_of(march: March) -> Dip:
        return Dip(closest_approach(march.path.propagation)[0], march.path.model.penalty)

    def first_penalty(march: March, _: float) -> Penalty:
        """Choose a slight penalty in a narrow band, since the mesh cleared the floor."""
        flown, top = march.path.propagation, sum(floor) / 2 + NARROWEST_BAND * (floor[1] - floor[0])
        cost = (1 - flown.end[MASS]) / march.path.model.parameters.flow
        return Penalty(top, float(_SLIGHT_SHARE * cost / unit_integral_along(top, flown)))

    def solved_with(march: March, penalty: Penalty) -> March:
        model = replace(march.path.model, penalty=penalty if penalty.weight else None)
        # A small change of the weight is within the corrector's tolerance, yet must move the path.
        march = corrector.corrected(march.path.with_model(model), _MOST_MARCHES)
        with stalling():
            return corrector.stepped_once(march)

    return lifted(march, floor, dip_of, first_penalty, solved_with)
