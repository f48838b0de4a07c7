"""Units as people type them.

The table is our own, not astropy's: there `KM` is unknown, and slips such as `S`, `H` or `a` all
mean something. Here letter case is ignored unless two units of the table differ only by it.
"""

from __future__ import annotations

import difflib
import re

import astropy.units as u
from astropy.units import imperial

from lowthrust_nog.errors import UnitError

# A unit, its symbols, and its names, which may also take a plural s.
_TABLE = (
    (u.mm, "mm", "millimeter millimetre"),
    (u.cm, "cm", "centimeter centimetre"),
    (u.m, "m", "meter metre"),
    (u.km, "km", "kilometer kilometre"),
    (u.Mm, "Mm", "megameter megametre"),
    (u.au, "au", ""),
    (imperial.ft, "ft feet foot", ""),
    (imperial.mi, "mi", "mile"),
    (imperial.nmi, "nmi", ""),
    (u.ms, "ms", "millisecond"),
    (u.s, "s", "sec second"),
    (u.ks, "ks", ""),
    (u.Ms, "Ms", ""),
    (u.min, "", "min minute"),
    (u.h, "h", "hr hour"),
    (u.d, "d", "day"),
    (u.week, "", "wk week"),
    (u.yr, "y", "yr year"),
    (u.mg, "mg", "milligram"),
    (u.g, "g", "gram"),
    (u.Mg, "Mg", "megagram"),
    (u.kg, "", "kg kilo kilogram kilogramme"),
    (u.t, "t", "tonne"),
    (imperial.lb, "lbm", "lb"),
    (u.uN, "uN μN", "micronewton"),
    (u.mN, "mN", "millinewton"),
    (u.N, "N", "newton"),
    (u.kN, "kN", "kilonewton"),
    (u.MN, "MN", "meganewton"),
    (imperial.lbf, "lbf", ""),
    (u.mW, "mW", "milliwatt"),
    (u.W, "W", "watt"),
    (u.kW, "kW", "kilowatt"),
    (u.MW, "MW", "megawatt"),
    (u.deg, "°", "deg degree"),
    (u.arcmin, "", "arcmin arcminute"),
    (u.arcsec, "", "arcsec arcsecond"),
    (u.rad, "", "rad radian"),
    (u.mrad, "mrad", "milliradian"),
    (u.urad, "urad μrad", "microradian"),
    (u.Unit(360 * u.deg), "", "rev revolution turn"),
    (u.percent, "% percent", ""),
)
_UNITS = {
    word: unit
    for unit, symbols, names in _TABLE
    for word in [*symbols.split(), *names.split(), *(f"{name}s" for name in names.split())]
}
_FACTOR = re.compile(
    r" ?(?:(?P<per>/|(?i:per) )|[*·⋅.])? ?(?P<word>[^\W\d_]{1,40}|[°%])"
    r"(?: ?(?:\^|\*\*) ?[({]?(?P<power>[-+]?[1-3])[)}]?|(?P<suffix>-[1-3]|[23]))?"
)


def parse_unit(text: str, like: u.UnitBase) -> u.UnitBase:
    """The unit of text such as `km^3/s^2` or `m s-1`, which must be of the kind of `like`."""
    text = re.sub(r"(?i)metric (ton|tonne)s?", "t", text).rstrip(".")
    if text[:1] + text[-1:] in ("[]", "()"):
        text = text[1:-1]
    unit, position = None, 0
    while position < len(text) or unit is None:
        factor = _FACTOR.match(text, position)
        if factor is None or position > 40:
            raise UnitError(f"is not one number and one unit: write it as in '12.5 {like}'")
        power = int(factor["power"] or factor["suffix"] or 1) * (-1 if factor["per"] else 1)
        part = _look_up(factor["word"], like) ** power
        unit, position = part if unit is None else unit * part, factor.end()
    if not unit.is_equivalent(like):
        raise UnitError(f"has the wrong kind of unit: use one such as {like}")
    return unit


def _look_up(word: str, like: u.UnitBase) -> u.UnitBase:
    if word in _UNITS:
        return _UNITS[word]
    alike = [known for known in _UNITS if known.lower() == word.lower()]
    if len(alike) == 1:
        return _UNITS[alike[0]]
    if alike:
        options = " or ".join(f"{known} ({_UNITS[known].long_names[0]})" for known in alike)
        raise UnitError(f"is ambiguous, as letter case matters in {word!r}: write {options}")
    if word.lower() in ("ton", "tons", "month", "months"):
        raise UnitError(f"is ambiguous, as {word!r} has several sizes: use a unit such as {like}")
    fitting = [known for known, unit in _UNITS.items() if unit.is_equivalent(like)]
    close = difflib.get_close_matches(word.lower(), fitting, n=2)
    remedy = (
        f"did you mean {' or '.join(map(repr, close))}?" if close else f"use one such as {like}"
    )
    raise UnitError(f"has the unknown unit {word!r}: {remedy}")
