"""The folder that the commands' --out writes, for Python's users."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from lowthrust_nog._api.extremal import Extremal
from lowthrust_nog._api.field import FieldOfExtremals
from lowthrust_nog._campaigns.campaign import Campaign
from lowthrust_nog._campaigns.sweep import Sweep
from lowthrust_nog._formats.atomic import PathLike
from lowthrust_nog._inputs.values.checks import shown
from lowthrust_nog._outputs.contents import Contents, Part
from lowthrust_nog._outputs.flights import CampaignPart, FlightsPart
from lowthrust_nog._outputs.folder import check_results_folder, write_folder
from lowthrust_nog._outputs.sweep import SweepPart
from lowthrust_nog._outputs.transfer import TransferPart
from lowthrust_nog._outputs.two_plans import TwoPlansPart
from lowthrust_nog.errors import InputError

if TYPE_CHECKING:
    from lowthrust_nog._api.flight import Flight


def write_results(
    result: Extremal | FieldOfExtremals | Campaign | Sweep,
    folder: PathLike,
    *,
    flights: Iterable[Flight] = (),
) -> None:
    """Write summary.json, report.html and the tables of `result`, as the commands' --out does.

    No file is replaced until all are written. Other files in the folder are left alone.

    Args:
        result: An `Extremal`, which is then verified; its field; a `Campaign`; or a `Sweep`.
        folder: It is made if need be.
        flights: Flights along the extremal, to show in the summary and the report.

    Example:
        >>> import os
        >>> from lowthrust_nog import Mission, write_results
        >>> write_results(Mission.from_file("example:earth_to_mars").solve(), "mars")
        >>> print(*sorted(os.listdir("mars")))
        burns.csv extremal.json report.html summary.json thrust.aem trajectory.csv trajectory.oem
    """
    flown = list(flights) if isinstance(flights, Iterable) else [flights]
    if flown:  # the import compiles the simulator
        from lowthrust_nog._api.flight import Flight

        if not all(isinstance(flight, Flight) for flight in flown):
            raise InputError(f"flights = {shown(flights)} are not flights: give a list from fly()")
    contents = _contents(result, flown)
    check_results_folder(folder)
    write_folder(folder, contents.files())


def _contents(result: object, flights: list[Flight]) -> Contents:
    if isinstance(result, Sweep):
        if flights:
            raise InputError("flights belong to one extremal, not to a sweep: leave them out")
        return Contents(result.mission, SweepPart(result))
    field = result.field if isinstance(result, Campaign) else result
    if isinstance(field, Extremal):
        field = FieldOfExtremals(field)
    if not isinstance(field, FieldOfExtremals):
        raise InputError(
            f"result = {shown(result)} cannot be written: give an Extremal, a FieldOfExtremals, "
            "a Campaign or a Sweep, and then the folder"
        )
    parts: list[Part] = [TransferPart(field)]
    if (old := field.extremal._old_plan) is not None:
        parts.append(TwoPlansPart(old, field.extremal))
    if flights:
        parts.append(FlightsPart(field.extremal, flights))
    if isinstance(result, Campaign):
        parts.append(CampaignPart(result))
    return Contents(field.extremal.mission, *parts)
