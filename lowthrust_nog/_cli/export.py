"""Write the guidance for a flight computer: its table, a C99 evaluator and test vectors."""

from __future__ import annotations

import argparse
import json

from lowthrust_nog._cli import common, steps
from lowthrust_nog._cli.progress import progress


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_mission_argument(parser)
    parser.add_argument("--out", metavar="DIR", required=True, help="write the files there")
    parser.add_argument(
        "--tolerance",
        metavar="RAD",
        type=float,
        default=1e-5,
        help="the error that the table may add to the thrust's direction and to the place of each "
        "switching, from 1e-6 to 1e-2 (default: 1e-5)",
    )
    parser.add_argument(
        "--adaptive", action="store_true", help="steer for the engine that the measurements show"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object, not text")
    parser.add_argument("--quiet", "-q", action="store_true", help="show no progress")
    common.add_solver_arguments(parser)
    parser.add_argument(
        "--allow-inconclusive", action="store_true", help="export even if the test has no verdict"
    )


def run(arguments: argparse.Namespace) -> None:
    from lowthrust_nog._api.mission import Mission
    from lowthrust_nog._formats.atomic import check_folder
    from lowthrust_nog._inputs.values.tolerance import check_tolerance

    mission, tolerance = Mission.from_file(arguments.mission), check_tolerance(arguments.tolerance)
    check_folder(arguments.out)
    with progress(arguments.quiet) as show:
        guidance = steps.guide(steps.solve_to_fly(mission, arguments, show), arguments, show)
        show("fitting the table", None)
        written = guidance.export(arguments.out, tolerance)

    from lowthrust_nog._exchange.presentation import as_text, warning_rows, wrapped
    from lowthrust_nog._outputs.contents import SUMMARY_VERSION

    warnings = guidance.field.extremal.warnings
    files = [str(path) for path in written.files]
    summary = {
        "name": mission.name,
        "table_bytes": written.table_bytes,
        "tolerance_rad": tolerance,
        "direction_error_rad": written.direction_error,
        "switching_error_rad": written.switching_error,
        "files": files,
        "warnings": warnings,
        "version": SUMMARY_VERSION,
    }
    rows = {
        "mission": " ".join(mission.name.split()),
        "table": f"{written.table_bytes:,} bytes, to a tolerance of {tolerance:g} rad",
        "largest errors": f"{written.direction_error:.2g} rad in direction, "
        f"{written.switching_error:.2g} rad in the place of a switching",
        "files": "\n".join(files),
        **warning_rows(warnings, wrapped),
    }
    print(json.dumps(summary) if arguments.json else as_text(rows))
