"""What is told of single flights, and of a campaign."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import astropy.units as u

from lowthrust_nog._campaigns.campaign import DISPERSED, MEASURES, PERCENTILES, Campaign
from lowthrust_nog._campaigns.flown import COLUMNS
from lowthrust_nog._exchange import presentation as words
from lowthrust_nog._outputs import folder, page, tables
from lowthrust_nog._outputs.page import Place, Section

if TYPE_CHECKING:
    from lowthrust_nog._api.extremal import Extremal
    from lowthrust_nog._api.flight import Flight
    from lowthrust_nog._api.margins import OutageMargin

_KEYS = dict(zip(MEASURES, COLUMNS, strict=False))
_ASSIST_MAGNIFIES = (
    "The linear law corrects only by changing the plan's own burns, which may be too short or have "
    "nothing to spare, and an assist magnifies what it leaves. Fly this tour with the mode replan, "
    "which solves such a leg afresh."
)
_SYSTEM_MAGNIFIES = (
    "A flight has left the range of the linear law. Among three bodies that can turn a small error "
    "into a miss of 100,000 km, so fly a campaign before you rely on this plan. "
)
_SYSTEM_REMEDIES = {
    "fuel": "The modes adaptive and replan correct larger errors.",
    "time": "A plan of least time has no thrust to spare: plan for least fuel in a longer time.",
}
_NO_NEW_PLANS = (
    "In a system the mode replan cannot keep limits on the lengths of the burns, so this flight "
    "kept its first plan. Make a new one with lowthrust-nog replan, or Extremal.replan."
)


def _lowest(flight: Flight) -> float:
    return float(u.Quantity(flight.lowest_altitude).to_value(u.km))


class FlightsPart:
    """`refusal` says why there are no flights."""

    def __init__(self, extremal: Extremal, flights: Sequence[Flight], refusal: str = "") -> None:
        self._extremal, self._flights, self._refusal = extremal, flights, refusal

    def text(self) -> str:
        rows = words.as_text(self._rows())
        return f"{rows}\n\n{words.table_text(self._table())}" if self._flights else rows

    def summary(self) -> dict[str, Any]:
        def ending(flight: Flight) -> dict[str, Any]:
            costs = {key: words.finite(getattr(flight, name)) for name, key in _KEYS.items()}
            status = {"trusted": flight.trusted, "failure": flight.failure}
            if self._extremal.mission.minimum_altitude is not None:
                costs["lowest_altitude_km"] = words.finite(_lowest(flight))
            return {"mode": flight.mode, "seed": flight.seed, **costs, **status}

        return {"flights": [ending(flight) for flight in self._flights]}

    def files(self) -> folder.Files:
        return {}

    def sections(self) -> list[Section]:
        from lowthrust_nog import plots

        html = words.as_html(self._rows())
        if self._flights:
            caption = (
                "The distance from the plan, leaving out what the target leaves free. "
                "Each curve ends at the position miss of the table."
            )
            draw = partial(plots.deviation, self._extremal, self._flights)
            html += words.table_html(self._table()) + page.figure(caption, draw)
        for flight in (each for each in self._flights if each.mode == "adaptive"):
            caption = f"The engine as the adaptive law estimated it, with seed {flight.seed}."
            html += page.figure(caption, partial(plots.estimate, flight), (2,))
        return [Section(Place.RESULTS, "Guidance", html)]

    def _rows(self) -> words.Rows:
        if not self._flights:
            return {"not flown": words.wrapped(self._refusal)}
        settings = dict.fromkeys(words.settings_text(flight.settings) for flight in self._flights)
        rows = {"flown with": "\n".join(settings)}
        has_strayed = any(x.mode in ("linear", "adaptive") and not x.trusted for x in self._flights)
        if has_strayed and any(each.kind == "assist" for each in self._extremal.encounters):
            rows["note"] = words.wrapped(_ASSIST_MAGNIFIES)
        if (mission := self._extremal.mission).system is None:
            return rows
        if has_strayed:
            rows["note"] = words.wrapped(_SYSTEM_MAGNIFIES + _SYSTEM_REMEDIES[mission.objective])
        is_limited = self._extremal._trajectory.problem.burn_limits is not None
        if is_limited and any(x.mode == "replan" for x in self._flights):
            rows["re-planning"] = words.wrapped(_NO_NEW_PLANS)
        return rows

    def _table(self) -> words.Table:
        flights = self._flights
        table = [
            ["", *(words.MODES[flight.mode] for flight in flights)],
            ["seed", *(str(flight.seed) for flight in flights)],
            *(words.measure_line(name, [getattr(x, name) for x in flights]) for name in MEASURES),
            [
                "trusted",
                *(words.for_guidance(x.mode, "yes" if x.trusted else "no") for x in flights),
            ],
        ]
        if self._extremal.mission.minimum_altitude is not None:
            table.append(["lowest altitude [km]", *(f"{_lowest(x):.6g}" for x in flights)])
        if any(flight.failure for flight in flights):
            table.append(["failed, by", *(flight.failure or "-" for flight in flights)])
        return table


class MarginPart:
    def __init__(self, margins: OutageMargin) -> None:
        self._margins = margins

    def text(self) -> str:
        t, margin = (each.to(words.time_unit(self._margins.t[-1])) for each in self._margins)
        heading = [f"outage from [{t.unit}]", f"may last [{t.unit}]"]
        lines = ([f"{a:.5g}", f"{b:.3g}"] for a, b in zip(t.value, margin.value, strict=True))
        return words.table_text([heading, *lines])

    def summary(self) -> dict[str, Any]:
        t, margin = self._margins
        return {
            "outage_margin": {"t_s": t.value.tolist(), "margin_s": [*map(words.finite, margin)]}
        }

    def files(self) -> folder.Files:
        return {}

    def sections(self) -> list[Section]:
        from lowthrust_nog import plots

        caption = "The longest outage of the engine after which the target can still be reached."
        picture = page.figure(caption, partial(plots.outage_margin, self._margins))
        return [Section(Place.RESULTS, "Missed thrust", picture)]


class CampaignPart:
    def __init__(self, campaign: Campaign) -> None:
        self._campaign = campaign

    def text(self) -> str:
        return str(self._campaign)

    def summary(self) -> dict[str, Any]:
        campaign = self._campaign
        modes: dict[str, dict[str, Any]] = {
            mode: {
                "failed": sum(campaign._causes(mode).values()),
                "failures": campaign._causes(mode),
                "trusted": int(trusted.sum()),
                **{key: {} for key in _KEYS.values()},
            }
            for mode, trusted in campaign.trusted.items()
        }
        for name, key in _KEYS.items():
            for percent in PERCENTILES:
                for mode, value in campaign.percentile(name, percent).items():
                    modes[mode][key][f"p{percent}"] = words.finite(value)
        for name in DISPERSED:
            for mode, (rms, predicted) in campaign._dispersions(name).items():
                expected = None if predicted is None else words.finite(predicted)
                modes[mode][_KEYS[name]].update(rms=words.finite(rms), predicted_rms=expected)
        flown = {"flights": len(campaign.seeds), "first_seed": campaign.seeds[0]}
        return {"campaign": {**flown, "modes": modes}}

    def files(self) -> folder.Files:
        campaign = self._campaign
        lines = (
            [mode, seed, failure, *row]
            for mode, table in campaign._tables.items()
            for seed, failure, row in zip(
                campaign.seeds, campaign._failures[mode], table, strict=True
            )
        )
        return {folder.FLIGHTS: tables.csv_text(["mode", "seed", "failure", *COLUMNS], lines)}

    def sections(self) -> list[Section]:
        from lowthrust_nog import plots

        draw = partial(plots.scatter, self._campaign)
        picture = page.figure("How each flight ended.", draw, (2,))
        html = self._campaign._repr_html_() + picture
        return [Section(Place.RESULTS, "Monte Carlo campaign", html)]
