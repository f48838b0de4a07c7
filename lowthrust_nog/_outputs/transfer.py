"""What is told of a solved transfer and its verdict."""

from __future__ import annotations

from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import astropy.units as u

from lowthrust_nog._exchange import presentation as words
from lowthrust_nog._exchange.limits_cost import limits_summary
from lowthrust_nog._exchange.tour_presentation import encounter_record
from lowthrust_nog._inputs.sky.epochs import offline
from lowthrust_nog._outputs import folder, page
from lowthrust_nog._outputs.page import Place, Section

if TYPE_CHECKING:
    from lowthrust_nog._api.extremal import Extremal
    from lowthrust_nog._api.field import FieldOfExtremals
    from lowthrust_nog._outputs.body_attitude import BodyAttitude
    from lowthrust_nog._outputs.ring import Crossings

#: For each key of a summary, the extremal's attribute and its unit.
COSTS = {
    "final_mass_kg": ("final_mass", u.kg),
    "propellant_kg": ("propellant", u.kg),
    "delta_v_km_s": ("delta_v", u.km / u.s),
    "duration_s": ("duration", u.s),
    "revolutions": ("revolutions", u.one),
}

_VERDICTS = {
    "optimal": "locally optimal",
    "not_optimal": "not optimal",
    "inconclusive": "inconclusive",
}
_MOST_ROWS_UNFOLDED = 30


class TransferPart:
    """Text and JSON import nothing more: the time that `solve` takes is mostly that of imports."""

    def __init__(self, field: FieldOfExtremals) -> None:
        self._field, self._extremal, self._report = field, field.extremal, field.verify()

    def text(self) -> str:
        verdict = f"{_VERDICTS[self._report.verdict]}\n{words.wrapped(self._report.reason)}"
        warnings = words.warning_rows(self._extremal.warnings, words.wrapped)
        rows = words.extremal_rows(self._extremal) | (self._body.rows() if self._body else {})
        return words.as_text({**rows, "verdict": verdict, **warnings})

    def summary(self) -> dict[str, Any]:
        extremal, report = self._extremal, self._report
        focal_time = None if report.focal_time is None else report.focal_time.to_value(u.s)
        return {
            **costs(extremal),
            **ends(extremal),
            "switching_times_s": extremal.switching_times.to_value(u.s).tolist(),
            "engine_time_s": float(words.engine_time(extremal).to_value(u.s)),
            "engine_starts": len(extremal.burns),
            **_restrictions(extremal),
            **({"attitude": self._body.summary()} if self._body else {}),
            **limits_summary(extremal),
            "exact": extremal.is_exact,
            "gap": extremal.gap,
            "residual": extremal.residual,
            "solve_seconds": extremal.solve_seconds,
            "optimality": {
                "verdict": report.verdict,
                "failed_condition": report.failed_condition,
                "focal_time_s": focal_time,
            },
            "alternatives": [costs(other) | ends(other) for other in extremal.alternatives],
            "warnings": extremal.warnings,
        }

    def files(self) -> folder.Files:
        from lowthrust_nog._exchange.storage import extremal_text
        from lowthrust_nog._outputs import attitude, ephemeris, tables

        files: dict[str, Any] = {
            folder.EXTREMAL: extremal_text(self._extremal),
            folder.TRAJECTORY: tables.trajectory_csv(self._extremal),
            folder.BURNS: tables.burns_csv(self._extremal),
            folder.EPHEMERIS: partial(ephemeris.write_oem, self._extremal),
        }
        if self._extremal.mission.plane == "rotating":  # The messages need inertial axes.
            del files[folder.EPHEMERIS]
            if self._extremal.mission.epoch is not None:
                files[folder.BURN_DATES] = tables.burn_dates_csv(self._extremal)
            return files
        if message := attitude.aem_text(self._extremal):
            files[folder.ATTITUDE] = message
        if self._body:
            files[folder.BODY_ATTITUDE] = self._body.aem_text()
        if self._extremal.mission.epoch is not None:
            files.update(self._dated_files())
        if self._extremal.mission.eclipses:
            files[folder.ECLIPSES] = tables.eclipses_csv(self._extremal)
        return files

    def _dated_files(self) -> folder.Files:
        from lowthrust_nog._outputs import manoeuvres, tables

        extremal = self._extremal
        files = {folder.BURN_DATES: tables.burn_dates_csv(extremal)}
        if message := manoeuvres.ocm_text(extremal):
            files[folder.MANOEUVRES] = message
        if extremal.mission.eclipses:
            files[folder.ECLIPSE_DATES] = tables.eclipse_dates_csv(extremal)
        if self._crossings is not None:
            files[folder.RING] = tables.ring_csv(extremal, self._crossings)
        return files

    @cached_property
    def _body(self) -> BodyAttitude | None:
        if self._extremal._attitude is None:
            return None
        from lowthrust_nog._outputs.body_attitude import BodyAttitude

        return BodyAttitude(self._extremal)

    @cached_property
    def _crossings(self) -> Crossings | None:
        from lowthrust_nog._outputs.ring import ring_crossings

        return None if self._extremal.mission.system else ring_crossings(self._extremal)

    def sections(self) -> list[Section]:
        report, rows = self._report, words.extremal_rows(self._extremal)
        rows.pop("mission", None)
        verdict = f"<strong>Verdict: {_VERDICTS[report.verdict]}</strong>"
        banner = f'<p class="verdict {report.verdict}">{verdict}{words.escaped(report.reason)}</p>'
        for warning in self._extremal.warnings:
            banner += f'<p class="warning"><strong>Warning:</strong> {words.escaped(warning)}</p>'
        return [
            Section(Place.VERDICT, "", banner),
            Section(Place.RESULTS, "Result", words.as_html(rows)),
            Section(Place.DETAILS, "Transfer", self._pictures()),
            Section(Place.DETAILS, "Second-order test", self._test()),
            Section(Place.DETAILS, "Burns", self._burns()),
            *([self._body.section()] if self._body else ()),
            *(self._eclipses() if len(self._extremal.eclipses) else ()),
            *(() if self._crossings is None else [self._ring(self._crossings)]),
        ]

    def _pictures(self) -> str:
        from lowthrust_nog import plots

        extremal = self._extremal
        path = f"The path, in the {extremal.mission.plane} frame."
        control = "The throttle, the switching function and the primer's norm."
        pictures = [
            page.figure(path, partial(plots.trajectory, extremal), solid=True),
            page.figure(control, partial(plots.control, extremal), (3,)),
        ]
        if extremal.mission.system is None:
            elements = partial(plots.elements, extremal)
            pictures.append(page.figure("The osculating elements.", elements, (3,)))
        else:
            from lowthrust_nog.plots._rotating import whole_system

            caption = "The rotating frame from above, with the primaries and the libration points."
            pictures.insert(1, page.figure(caption, partial(whole_system, extremal)))
        if extremal.mission.spacecraft.array is not None:
            pictures.append(
                page.figure("The power and the thrust.", partial(plots.power, extremal), (2,))
            )
        if extremal._mass_map is not None:
            caption = "The final mass with a smoothed throttle, which is a little below the exact."
            pictures.insert(0, page.figure(caption, partial(plots.mass_map, extremal)))
        return "".join(pictures)

    def _test(self) -> str:
        from lowthrust_nog import plots

        margins = self._report.margins
        if "focal_angle" not in margins:  # the test ended before it followed the field
            return f"<p>{words.escaped(self._report.reason)}</p>"
        caption = "δ = det ∂x/∂q. The verdict counts focal points, which its sign alone can miss."
        picture = page.figure(caption, partial(plots.determinant, self._field))
        return picture + page.folded("Margins", words.as_html(words.margin_rows(margins)))

    def _burns(self) -> str:
        from lowthrust_nog._outputs.tables import burn_table

        burns, unit = burn_table(self._extremal), words.time_unit(self._extremal.duration)
        if not len(burns):
            return "<p>There are none.</p>"
        times = [f"{name} [{unit}]" for name in ("start", "end", "length")]
        burns[:, 1:4] *= u.s.to(unit)
        lines = [[f"{number:.0f}", *(f"{x:.4f}" for x in rest)] for number, *rest in burns]
        lines = [["burn", *times, "propellant [kg]", "delta-v [km/s]"], *lines]
        table = words.table_html(self._dated(lines, "start", self._extremal.burns[:, 0]))
        if len(burns) <= _MOST_ROWS_UNFOLDED:
            return table
        return page.folded(words.counted(len(burns), "burn"), table)

    def _eclipses(self) -> list[Section]:
        from lowthrust_nog import plots
        from lowthrust_nog._outputs.tables import eclipse_table

        unit = words.time_unit(self._extremal.duration)
        rows = eclipse_table(self._extremal) * [1, u.s.to(unit), u.s.to(unit), u.s.to(u.min)]
        lines = [[f"{number:.0f}", *(f"{x:.4f}" for x in rest)] for number, *rest in rows]
        heading = ["eclipse", f"start [{unit}]", f"end [{unit}]", "length [min]"]
        lines = self._dated([heading, *lines], "start", self._extremal.eclipses[:, 0])
        table = page.folded(words.counted(len(rows), "eclipse"), words.table_html(lines))
        picture = page.figure(
            "The length of each eclipse.", partial(plots.eclipses, self._extremal)
        )
        return [Section(Place.DETAILS, "Eclipses", picture + table)]

    def _ring(self, crossings: Crossings) -> Section:
        from lowthrust_nog._outputs.ring import REACH

        unit, count = words.time_unit(self._extremal.duration), len(crossings.entry)
        columns = {
            f"entry [{unit}]": crossings.entry * u.s.to(unit),
            "length [min]": (crossings.exit - crossings.entry) * u.s.to(u.min),
            "least distance [km]": crossings.distance,
        }
        if crossings.longitude is not None:
            columns["east longitude [deg]"] = crossings.longitude
        rows = enumerate(zip(*columns.values(), strict=True), 1)
        lines = [["crossing", *columns], *([str(i), *(f"{x:.4f}" for x in row)] for i, row in rows)]
        table = words.table_html(self._dated(lines, "entry", crossings.entry * u.s))
        if count > _MOST_ROWS_UNFOLDED:
            table = page.folded(words.counted(count, "crossing"), table)
        remark = f"<p>Each stay within {REACH:g} km of the geostationary circle.</p>"
        return Section(Place.DETAILS, "Crossings of the geostationary ring", remark + table)

    def _dated(self, lines: list[list[str]], name: str, times: u.Quantity) -> list[list[str]]:
        """Add a column with the dates of `times` to a table, if the mission has an epoch."""
        from lowthrust_nog._outputs.tables import utc_dates

        if self._extremal.mission.epoch is None:
            return lines
        dates = [f"{name} [UTC]", *utc_dates(self._extremal, times)]
        return [[*line, date] for line, date in zip(lines, dates, strict=True)]


def ends(extremal: Extremal) -> dict[str, Any]:
    """For a mission with a date, and for one with something free at its ends."""
    found: dict[str, Any] = {}
    if extremal.departure is not None:
        with offline():
            found["departure"] = extremal.departure.utc.isot
    for name in ("initial", "target"):
        if (phase := getattr(extremal.mission, name).phase) is not None:
            found[f"{name}_phase"] = phase
    if extremal.mission._is_free:
        found.update(
            initial_mass_kg=float(extremal.initial_mass.value),
            reached_bounds=extremal.reached_bounds,
        )
    if extremal.mission.via:
        found["encounters"] = [encounter_record(each) for each in extremal.encounters]
    for name in ("launch_velocity", "flyby_velocity"):
        if (velocity := getattr(extremal, name)) is not None:
            found[f"{name}_km_s"] = velocity.value.tolist()
    return found


def _restrictions(extremal: Extremal) -> dict[str, Any]:
    """For a mission with eclipses, or with a floor."""
    found: dict[str, Any] = {}
    if extremal.mission.eclipses:
        found["eclipses_s"] = extremal.eclipses.to_value(u.s).tolist()
        found["longest_eclipse_s"] = float(words.longest_eclipse(extremal).value)
    if extremal.mission.minimum_altitude is not None or extremal.mission.system:
        found["lowest_altitude_km"] = float(u.Quantity(extremal.lowest_altitude).to_value(u.km))
    return found


def costs(extremal: Extremal) -> dict[str, float]:
    return {
        key: float(u.Quantity(getattr(extremal, name), unit).value) + 0.0
        for key, (name, unit) in COSTS.items()
    }
