"""The onboard table as C source. `_formats/onboard/nog.h` declares its types."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from lowthrust_nog._bridge.scales import Scales
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._guidance import layout
from lowthrust_nog._guidance.pilot import Rules
from lowthrust_nog._simulator.onboard_table import coefficients, records
from lowthrust_nog._version import __version__

_FORMAT_VERSION, _REVISION = 1, 5
# Of nog_table, nog_arc and nog_segment, with 64-bit pointers.
_HEADER_BYTES, _ARC_BYTES, _SEGMENT_BYTES = 272, 64, 40


def table_source(
    table: Array, rules: Rules, scales: Scales, name: str, tolerance: float, is_powered: bool
) -> tuple[str, int]:
    """nog_table.c, and the bytes that its constants take."""
    (arcs, segments), series = records(table), list(coefficients(table))
    width = layout.THRUST_SHARE if table[layout.SURROUNDED] else layout.SURROUNDINGS
    width = layout.GAINS if is_powered else width
    width = layout.SIXTH + 2 if table[layout.SYSTEM] else width  # The evaluator's widths are odd.
    has_arrival_row = bool(table[layout.FREE_END]) and len(arcs) > 1
    nominal = np.vstack([part[:, :width] for part in series])
    biases = table[int(table[layout.BIASES]) :].reshape(-1, layout.BIAS_NODE)
    limits, band, target, system = _optional_records(table)
    kinds = segments[:, layout.KIND]
    needed = [
        _needed_gains(part, kind, has_arrival_row) for part, kind in zip(series, kinds, strict=True)
    ]
    gains = np.vstack([part.reshape(-1, layout.COLUMNS) for part in needed])
    names = "target", "band", "limits", "primaries"
    text = f"""\
/* A guidance table, to a tolerance of {tolerance:g} rad. Written by lowthrust_nog {__version__}. */
#include "nog.h"

#if NOG_FORMAT_VERSION != {_FORMAT_VERSION} || NOG_FORMAT_REVISION < {_REVISION}
#error "this table needs the nog.h and nog.c that were exported with it"
#endif

{_array("nog_arc arcs", _arc_rows(arcs))}
{_array("nog_segment segments", _segment_rows(segments, needed, width))}
{_array("double nominal", map(_doubles, nominal))}
{_array("float gains", (", ".join(f"{x:.8e}f" for x in row) for row in gains.tolist()))}
{_array("double biases", map(_doubles, biases))}
{"".join(map(_optional_array, names, (target, band, limits, system)))}
const nog_table nog_mission = {{
    .name = {_string(name)},
    .length_km = {_doubles([scales._km])},
    .time_s = {_doubles([scales._s])},
    .mass_kg = {_doubles([scales._kg])},
    .rotation = {{{", ".join(f"{{{_doubles(row)}}}" for row in scales.rotation)}}},
    .lean = {_doubles([table[layout.TIME_WEIGHT]])},
    .shortest = {{{_doubles(table[layout.SHORTEST : layout.SHORTEST + 2])}}},
    .free_end = {int(table[layout.FREE_END])},
    .arc_count = {len(arcs)},
    .arcs = arcs,
    .segments = segments,
    .nominal = nominal,
    .gains = gains,
    .biases = biases,
    .thrust = {_doubles([table[layout.THRUST]])},
    .flow = {_doubles([table[layout.FLOW]])},
    .duty = {_doubles([table[layout.DUTY]])},
    .oblateness = {_doubles([table[layout.OBLATENESS]])},
    .burn_memory = {_doubles([table[layout.BURN_MEMORY]])},
    .miss_tolerance = {_doubles([rules.miss_tolerance])},
    .surrounded = {int(table[layout.SURROUNDED])},
    .adaptive = {int(rules.adaptive)},
    .powered = {int(is_powered)},
    .arrival_row = {int(has_arrival_row)},
    .target = {"target" if target.size else 0},
    .latest = {_doubles([table[layout.LATEST]])},
    .band = {"band" if band.size else 0},
    .limits = {"limits" if limits.size else 0},
    .primaries = {"primaries" if system.size else 0},
}};
"""
    size = _HEADER_BYTES + _ARC_BYTES * len(arcs) + _SEGMENT_BYTES * len(segments)
    doubles = nominal.size + biases.size + target.size + band.size + limits.size + system.size
    return text, size + 8 * doubles + 4 * gains.size


def _optional_records(table: Array) -> list[Array]:
    """Return the limits, the band, the target's model and the system. An absent one is empty."""
    found, end = [], int(table[layout.BIASES])
    for field in (layout.SYSTEM, layout.TARGET, layout.BAND, layout.LIMITS):
        start = int(table[field]) or end
        found.append(table[start:end])
        end = start
    return found[::-1]


def _optional_array(name: str, values: Array) -> str:
    """C has no empty array, so a record that the table lacks is not declared."""
    rows = (_doubles(values[i : i + layout.COLUMNS]) for i in range(0, len(values), layout.COLUMNS))
    return _array(f"double {name}", rows) if values.size else ""


def _arc_rows(arcs: Array) -> Iterable[str]:
    places = [layout.END, layout.END_TIME, layout.ARMED, layout.DEADLINE]
    for arc in arcs:
        ends = (arc[[layout.FIRST, layout.LAST]] - arcs[0, layout.FIRST]) // layout.SEGMENT
        whole = _integers([arc[layout.BURNING], arc[layout.MAY_SKIP], *ends])
        yield f"{{{whole}, {_doubles(arc[[*places, layout.SLOPE, layout.FREEDOM]])}}}"


def _needed_gains(series: Array, kind: float, has_arrival_row: bool) -> Array:
    """Terms by rows by 8. The threshold's gains serve only to report H1, so they stay behind."""
    rows = series[:, layout.GAINS :].reshape(len(series), -1, layout.COLUMNS)
    unused = [layout.THRESHOLD] if has_arrival_row else [layout.THRESHOLD, layout.ARRIVAL_SHIFT]
    on_frozen = [layout.TERMINAL_ROWS + row for row in unused if kind == layout.TERMINAL]
    return np.delete(rows, [*unused, *on_frozen], axis=1)


def _segment_rows(segments: Array, gains: list[Array], width: int) -> Iterable[str]:
    first_nominal = first_gain = 0
    for segment, part in zip(segments, gains, strict=True):
        span = _doubles(segment[[layout.LOW, layout.HIGH, layout.LOW_TIME]])
        yield f"{{{span}, {_integers([*part.shape[:2], first_nominal, first_gain])}}}"
        first_nominal, first_gain = first_nominal + len(part) * width, first_gain + part.size


def _array(declaration: str, rows: Iterable[str]) -> str:
    return (
        f"static const {declaration}[] = {{\n" + "".join(f"    {row},\n" for row in rows) + "};\n"
    )


def _doubles(values: Iterable[float]) -> str:
    return ", ".join(repr(float(x)) for x in values)


def _integers(values: Iterable[float]) -> str:
    return ", ".join(str(int(x)) for x in values)


def _string(text: str) -> str:
    """A literal of plain ASCII, in which nothing can end the string or make a trigraph."""
    characters = map(chr, text.encode(errors="replace"))
    plain = (c if " " <= c <= "~" and c not in '"\\?' else f"\\{ord(c):03o}" for c in characters)
    return f'"{"".join(plain)}"'
