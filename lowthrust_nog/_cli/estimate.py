"""Estimate the delta-v, the propellant and the duration of a mission, in about a second."""

from __future__ import annotations

import argparse
import json

from lowthrust_nog._cli.common import add_mission_argument


def configure(parser: argparse.ArgumentParser) -> None:
    add_mission_argument(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object, not text")


def run(arguments: argparse.Namespace) -> None:
    from lowthrust_nog._api.mission import Mission
    from lowthrust_nog._exchange.presentation import as_text, time_unit

    mission = Mission.from_file(arguments.mission)
    delta_v, propellant, duration = mission.estimate()
    if arguments.json:
        figures = {
            "name": mission.name,
            "delta_v_km_s": float(delta_v.to_value("km/s")),
            "propellant_kg": float(propellant.to_value("kg")),
            "duration_s": float(duration.to_value("s")),
        }
        print(json.dumps(figures, indent=2))
        return
    rows = {
        "mission": " ".join(mission.name.split()),
        "delta-v": f"about {delta_v.to('km/s'):.4g}",
        "propellant": f"about {propellant:.4g}",
        "duration": "about " * (mission.objective == "time")
        + f"{duration.to(time_unit(duration)):.4g}",
    }
    print(as_text(rows))
