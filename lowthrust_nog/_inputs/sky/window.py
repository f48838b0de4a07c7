"""Check a window of departure dates."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import astropy.units as u
import numpy as np

from lowthrust_nog._inputs.sky.epochs import check_epoch, epoch_text
from lowthrust_nog._inputs.sky.frames import CENTURY, J2000
from lowthrust_nog._inputs.values.checks import Checks, shown

if TYPE_CHECKING:
    from astropy.time import Time


_LONGEST_WINDOW = 50 * u.yr  # the search takes about a minute for five years


def check_window(checks: Checks, window: Any) -> tuple[Time, Time] | None:
    if not checks.present(window):
        return None
    if not (isinstance(window, list | tuple) or np.ndim(window) == 1) or len(window) != 2:
        checks.fault(f"window = {shown(window)} is not two dates: give the first and the last")
        return None
    first, last = (check_epoch(checks, "window", date) for date in window)
    if first is None or last is None:
        checks.require(**({"a date of the window": None} if None in list(window) else {}))
        return None
    typed, length = f"window = {epoch_text(first)} to {epoch_text(last)}", last.jd - first.jd
    if length < 0:
        checks.fault(f"{typed} ends before it begins: give the first date first")
    elif first.jd < J2000 - CENTURY or last.jd > J2000 + CENTURY:
        checks.fault(f"{typed} lies outside the ephemeris, which covers 1900 to 2099: move it")
    elif length * u.d > _LONGEST_WINDOW:
        checks.fault(f"{typed} is longer than the limit of {_LONGEST_WINDOW:.0f}: split it")
    return first, last
