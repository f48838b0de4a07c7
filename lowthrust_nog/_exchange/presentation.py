"""Results in words: labelled rows and tables of plain text, set for a terminal or as HTML."""

from __future__ import annotations

import html
import math
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import astropy.units as u
import numpy as np

from lowthrust_nog._exchange.limits_cost import limits_text
from lowthrust_nog._exchange.tour_presentation import encounter_rows
from lowthrust_nog._formats.text import printable
from lowthrust_nog._inputs.sky.epochs import epoch_text
from lowthrust_nog._inputs.values.frozen import listing

if TYPE_CHECKING:
    # This module also prints missions, which must not import Numba.
    from lowthrust_nog._bridge.solved_transfer import SolvedTransfer
    from lowthrust_nog._inputs.forces.flight_settings import FlightSettings

Rows = dict[str, str]
Table = list[list[str]]  # the heading, then the lines

#: The modes of a flight, in the order in which they are shown, and their names in words.
MODES = {
    "open_loop": "open loop",
    "linear": "guided (linear)",
    "adaptive": "adaptive",
    "replan": "re-planning",
}

# The label, the unit and the format of each measure of a flight.
_MEASURES = {
    "position_miss": ("position miss [km]", u.km, "#.4g"),
    "velocity_miss": ("velocity miss [m/s]", u.m / u.s, "#.4g"),
    "propellant": ("propellant [kg]", u.kg, "#.7g"),
    "ignitions": ("ignitions", u.one, ".0f"),
}
_LABEL_WIDTH = 16
_MOST_ALTERNATIVES = 8
_MOST_STOPS = 3  # An alternative is told apart by the times of so many of its first stops.


def as_text(rows: Rows) -> str:
    """Set labelled rows in two columns of text. A value of several lines keeps its indent."""
    width = max([_LABEL_WIDTH, *(len(label) + 2 for label in rows)])
    return "\n".join(
        f"{'' if number else label:{width}}{printable(line)}"
        for label, text in rows.items()
        for number, line in enumerate(text.split("\n"))
    )


def as_html(rows: Rows) -> str:
    # Jupyter aligns cells to the right, and takes $...$ for mathematics outside these classes.
    left = 'style="text-align:left;vertical-align:top;white-space:pre-line"'
    cells = "".join(
        f'<tr><th scope="row" {left}>{escaped(label)}</th><td {left}>{escaped(text)}</td></tr>'
        for label, text in rows.items()
    )
    return f'<table class="tex2jax_ignore mathjax_ignore">{cells}</table>'


def table_text(table: Table) -> str:
    """Set a table as text, with the first column aligned left and the others right."""
    first, *widths = (max(map(len, column)) for column in zip(*table, strict=True))
    return "\n".join(
        label.ljust(max(first, _LABEL_WIDTH - 2))
        + "".join(cell.rjust(width + 2) for cell, width in zip(cells, widths, strict=True))
        for label, *cells in table
    )


def table_html(table: Table) -> str:
    def line(tag: str, cells: list[str]) -> str:
        return "".join(
            f'<{tag} style="text-align:{"right" if column else "left"}">{escaped(cell)}</{tag}>'
            for column, cell in enumerate(cells)
        )

    body = "".join(f"<tr>{line('td', cells)}</tr>" for cells in table[1:])
    return f"<table><thead><tr>{line('th', table[0])}</tr></thead><tbody>{body}</tbody></table>"


def wrapped(sentence: str) -> str:
    """Wrap a sentence so that it fits 80 columns as a value of `as_text`."""
    return textwrap.fill(sentence, 77 - _LABEL_WIDTH)


def escaped(text: str) -> str:
    return html.escape("\n".join(map(printable, text.split("\n"))))


def time_unit(duration: u.Quantity) -> u.UnitBase:
    return u.h if duration < 30 * u.d else u.d


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" + ("" if count == 1 else "s")


def finite(value: Any) -> Any:
    """A number or a quantity as JSON can hold it, which has neither infinity nor NaN."""
    number = float(value.value) if isinstance(value, u.Quantity) else value
    return number if math.isfinite(number) else None


def measure_line(measure: str, values: Iterable[Any], suffix: str = "") -> list[str]:
    label, unit, style = _MEASURES[measure]

    def cell(number: float) -> str:
        if not math.isfinite(number):
            return "failed"
        return f"{number:.0f}" if 9999 < number < 1e10 else f"{number:{style}}".rstrip(".")

    cells = ("-" if value is None else cell(u.Quantity(value, unit).value) for value in values)
    return [label + suffix, *cells]


def for_guidance(mode: str, value: object) -> str:
    """Format a cell that applies only to guided flights, as a dash in open loop."""
    return "-" if mode == "open_loop" else str(value)


def settings_text(settings: FlightSettings) -> str:
    """List the flight settings, breaking lines only between them."""
    given = [listing({key: x}).replace(" ", "\0") for key, x in settings._shown().items()]
    return wrapped(", ".join(given) or "no errors, continuous feedback").replace("\0", " ")


def margin_rows(margins: Mapping[str, float]) -> Rows:
    return {name.replace("_", " "): f"{value:.3g}" for name, value in margins.items()}


def extremal_rows(extremal: SolvedTransfer) -> Rows:
    duration, burns = extremal.duration, extremal.burns
    unit = time_unit(duration)
    lit = engine_time(extremal).to(unit)
    rows = {
        "mission": " ".join(extremal.mission.name.split()),
        **_end_rows(extremal),
        **encounter_rows(extremal.encounters, unit),
        "final mass": f"{extremal.final_mass:.9g}",
        "propellant": f"{extremal.propellant:.8g}",
        "delta-v": f"{extremal.delta_v.to_value(u.km / u.s) + 0.0:.7g} km/s",
        "duration": f"{duration.to(unit):.9g}",
        "the limits cost": limits_text(extremal, unit),
        "revolutions": f"{extremal.revolutions:.6g}",
        "thrust": f"{counted(len(burns), 'burn')}, {lit:.5g} in all; "
        + counted(len(extremal.switching_times), "switching"),
        "eclipses": _eclipses(extremal, unit),
        "lowest altitude": _lowest(extremal),
        "residual": f"{extremal.residual:.1e}",
        "solved in": f"{extremal.solve_seconds:.2f} s",
        "other extremals": _alternatives(extremal, unit),
    }
    return {label: text for label, text in rows.items() if text}


def _end_rows(extremal: SolvedTransfer) -> Rows:
    """Describe the departure date, the launch and the flyby, where the solve chose them."""
    rows, stated = {}, extremal.mission._stated
    if stated is not None and stated.initial.window is not None:
        rows["departure"] = epoch_text(extremal.departure)
    for name in ("initial", "target"):
        if (phase := getattr(extremal.mission, name).phase) is not None:
            rows[f"{name} phase"] = f"{phase:.6f}"
    if (excess := extremal.launch_velocity) is not None:
        speed = np.linalg.norm(excess.value)
        rows["launch"] = f"{speed:.6g} km/s, C3 {speed**2:.6g} km2/s2, {extremal.initial_mass:.9g}"
    if (excess := extremal.flyby_velocity) is not None:
        rows["flyby"] = f"{np.linalg.norm(excess.value):.6g} km/s"
    return rows


def _eclipses(extremal: SolvedTransfer, unit: u.UnitBase) -> str:
    if extremal.mission.eclipses is None:
        return ""
    lengths = extremal.eclipses[:, 1] - extremal.eclipses[:, 0]
    if not len(lengths):
        return "none"
    longest, total = lengths.max().to(u.min), lengths.sum().to(unit)
    hours = engine_time(extremal).to(u.h)
    return (
        f"{len(lengths)}, {total:.5g} in all; the longest {longest:.5g}\n"
        f"the engine runs {hours:.6g}, with {counted(len(extremal.burns), 'start')}"
    )


def _lowest(extremal: SolvedTransfer) -> str:
    floor = extremal.mission.minimum_altitude
    if floor is None and extremal.mission.system is not None:
        return f"{extremal.lowest_altitude:.6g}"
    return "" if floor is None else f"{extremal.lowest_altitude:.6g}; the floor is {floor:.6g}"


def longest_eclipse(extremal: SolvedTransfer) -> u.Quantity:
    return float(np.diff(extremal.eclipses.value).max(initial=0.0)) * u.s


def engine_time(extremal: SolvedTransfer) -> u.Quantity:
    return (extremal.burns[:, 1] - extremal.burns[:, 0]).sum()


def warning_rows(warnings: Sequence[str], set_out: Callable[[str], str] = str) -> Rows:
    """Make a row for each warning, numbered if there are several."""
    if len(warnings) == 1:
        return {"warning": set_out(warnings[0])}
    return {f"warning {number}": set_out(text) for number, text in enumerate(warnings, 1)}


def _free_times_text(other: SolvedTransfer, unit: u.UnitBase) -> str:
    """Describe an alternative's date and duration, where they were free."""
    if (stated := other.mission._stated) is None:
        return ""
    date = f", {epoch_text(other.departure)[:10]}" if stated.initial.window else ""
    return date + (f", {other.duration.to(unit):.5g}" if np.ptp(stated._durations) else "")


def _alternatives(extremal: SolvedTransfer, unit: u.UnitBase) -> str:
    by_time = extremal.mission.objective == "time"
    lines = [
        (f"{other.duration.to(unit):.9g}" if by_time else f"{other.final_mass:.9g}")
        + _free_times_text(other, unit)
        + "".join(f", {x.name} after {x.t.to(unit):.4g}" for x in other.encounters[:_MOST_STOPS])
        + f", {other.revolutions:.6g} revolutions, "
        + counted(len(other.switching_times), "switching")
        for other in extremal.alternatives[:_MOST_ALTERNATIVES]
    ]
    if (more := len(extremal.alternatives) - len(lines)) > 0:
        lines.append(f"and {more} more")
    return "\n".join(lines)
