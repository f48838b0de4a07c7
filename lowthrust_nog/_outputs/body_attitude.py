"""What is told of the planned attitude: its figures, its file and its section of the report."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.spatial.transform import Rotation

from lowthrust_nog._exchange import presentation as words
from lowthrust_nog._exchange.adapters import to_icrs
from lowthrust_nog._outputs import page
from lowthrust_nog._outputs.attitude import message

if TYPE_CHECKING:
    from lowthrust_nog._api.extremal import Extremal

_NEARLY_FULL = 0.95  # The time is counted for which the arrays have this share of their power.


class BodyAttitude:
    """The outputs of an extremal that has a planned attitude."""

    def __init__(self, extremal: Extremal) -> None:
        stated, pointing, profile = (
            extremal.mission.attitude,
            extremal._pointing,
            extremal._attitude,
        )
        assert stated is not None and pointing is not None and profile is not None
        self._extremal, self._stated = extremal, stated
        self._pointing, self._profile = pointing, profile

    def summary(self) -> dict[str, Any]:
        profile = self._profile
        is_nearly_full = (profile.shares >= _NEARLY_FULL).astype(float)
        return {
            "greatest_rate_deg_s": float(np.degrees(profile.rates.max())),
            "mean_power_share": profile.time_average(profile.shares),
            "least_power_share": float(profile.shares.min()),
            "time_share_above_95_percent": profile.time_average(is_nearly_full),
            "too_fast_s": self._pointing.too_fast()[0].tolist(),
        }

    def rows(self) -> dict[str, str]:
        found = self.summary()
        return {
            "body's rate": f"up to {found['greatest_rate_deg_s']:.3g} deg/s",
            "arrays' power": f"{found['mean_power_share']:.2%} on average, and at least "
            f"{_NEARLY_FULL:.0%} for {found['time_share_above_95_percent']:.2%} of the time",
        }

    def aem_text(self) -> str:
        """Return the attitude from departure to arrival, as an AEM of one segment."""
        mission, stated, times = self._extremal.mission, self._stated, self._profile.times
        to_frames = Rotation.from_matrix(stated._body_axes)
        attitudes = Rotation.from_matrix(to_icrs(mission)) * self._profile.frames * to_frames
        remark = (
            f"The thrust is along {stated.thrust_axis} of SC_BODY_1. "
            f"The arrays turn about {stated.array_axis}."
        )
        return message(mission, [remark], times, attitudes, [[0, len(times) - 1]])

    def section(self) -> page.Section:
        from lowthrust_nog import plots

        caption = "The body's rate, and the share of their power that the arrays' pointing leaves."
        picture = page.figure(caption, partial(plots.attitude, self._extremal), (2,))
        return page.Section(page.Place.DETAILS, "Attitude", words.as_html(self.rows()) + picture)
