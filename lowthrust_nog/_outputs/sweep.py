"""What is told of a sweep."""

from __future__ import annotations

from functools import partial
from typing import Any

from lowthrust_nog._campaigns.points import estimate_record
from lowthrust_nog._campaigns.sweep import Sweep
from lowthrust_nog._exchange.presentation import engine_time, longest_eclipse
from lowthrust_nog._inputs.sky.epochs import epoch_text
from lowthrust_nog._outputs import folder, page, tables
from lowthrust_nog._outputs.page import Place, Section
from lowthrust_nog._outputs.transfer import COSTS, costs, ends


class SweepPart:
    def __init__(self, sweep: Sweep) -> None:
        self._sweep = sweep

    def text(self) -> str:
        return str(self._sweep)

    def summary(self) -> dict[str, Any]:
        return {"parameter": self._sweep.parameter, "points": self._points()}

    def files(self) -> folder.Files:
        points = self._points()
        # These sentences may quote the user's name for the body.
        keys = [key for key in points[0] if key not in ("failure", "warnings")]
        return {folder.SWEEP: tables.csv_text(keys, ([x[key] for key in keys] for x in points))}

    def sections(self) -> list[Section]:
        from lowthrust_nog import plots

        sweep = self._sweep
        picture = page.figure(
            f"The cost against the {sweep.parameter}.", partial(plots.sweep, sweep)
        )
        return [
            Section(Place.VERDICT, f"Sweep of {sweep.parameter}", sweep._repr_html_() + picture)
        ]

    def _points(self) -> list[dict[str, Any]]:
        sweep, points = self._sweep, []
        ranks = {k: None if sweep.failures[k] else rank for rank, k in enumerate(sweep._order, 1)}
        swept = "duration_s" if sweep.parameter == "duration" else "thrust_n"
        for index, extremal in enumerate(sweep.extremals):
            point: dict[str, Any] = {"thrust_n": sweep.mission.spacecraft.thrust.value.item()}
            point |= dict.fromkeys(COSTS) if extremal is None else costs(extremal)
            if (estimate := sweep._estimates[index]) is not None:
                keys = "delta_v_km_s", "propellant_kg", "duration_s"
                point |= dict(zip(keys, estimate_record(estimate), strict=True))
            if sweep.parameter == "target":
                point = {"target": index + 1, "rank": ranks[index], **point}
            elif sweep.parameter == "epoch":
                point = {"epoch": epoch_text(sweep.values[index]), **point}
            else:
                point[swept] = sweep.values[index].value.item()
            if sweep.mission._is_free:
                chosen = {} if extremal is None else ends(extremal)
                launch = chosen.get("launch_velocity_km_s")
                point |= {key: chosen.get(key) for key in ("departure", "initial_mass_kg")}
                point["c3_km2_s2"] = launch and sum(part**2 for part in launch)
            if sweep.mission.eclipses:
                point["longest_eclipse_s"] = extremal and float(longest_eclipse(extremal).value)
                point["engine_time_s"] = extremal and float(engine_time(extremal).value)
            point |= {"verdict": sweep.verdicts[index], "failure": sweep.failures[index]}
            points.append({**point, "warnings": [] if extremal is None else extremal.warnings})
        return points
