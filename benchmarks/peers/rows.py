"""Who races whom. A peer runs as its manual has it, and again as fast as we can make it."""

import json

from benchmarks.peers import tasks
from benchmarks.peers.timing import Contestant

_TOLERANCES = (1e-11, 1e-12, 3e-13, 2e-13, 1e-13, 7e-14, 3e-14, 1e-14, 1e-15)
# The tutorial's quickest schedule for the barrier weight, and the quickest that we found.
_TUTORIAL = {"factor": 0.75, "tolerance": 1e-10, "variational_tolerance": 1e-4}
_TUNED = {"factor": 0.01, "tolerance": 1e-8, "variational_tolerance": 1e-3}


def mars(folder):
    file = tasks.mars_file(folder)
    return [
        Contestant("lowthrust_nog", "", "ours.solve", [{"file": file}], tasks.judge_mars),
        *(
            Contestant(label, "pykep", "pykep_solve.prepare", [keywords], tasks.judge_mars)
            for label, keywords in _pykep(file)
        ),
    ]


def flight(folder):
    task, judge = tasks.flight_task(), tasks.flight_judge(folder)
    scipy = _tightening(task=task, coordinates="meoe")
    return [
        Contestant("lowthrust_nog", "", "ours.flight", _tightening(task=task), judge),
        *_heyoka(task, judge),
        Contestant("SciPy DOP853", "", "scipy_flight.prepare", scipy, judge),
    ]


def certificate(folder):
    ours = [{"file": tasks.GTO_FILE}]
    return [
        Contestant("lowthrust_nog", "", "ours.certify", ours, tasks.judge_certificate),
        *_heyoka(tasks.flight_task(), tasks.flight_judge(folder)),
    ]


def process(folder):
    def program(label, library, *arguments):
        settings = [{"arguments": ["-m", *arguments]}]
        return Contestant(label, library, "worker.whole_process", settings, tasks.judge_mars)

    file = tasks.mars_file(folder)
    return [
        program("lowthrust_nog", "", "lowthrust_nog", "solve", file, "--json", "--quiet"),
        *(
            program(label, "pykep", "benchmarks.peers.pykep_solve", json.dumps(keywords))
            for label, keywords in _pykep(file)
        ),
    ]


def _tightening(**keywords):
    return [{**keywords, "tolerance": tolerance} for tolerance in _TOLERANCES]


def _pykep(file):
    common = {"task": tasks.pykep_task(file), "coordinates": "cartesian"}
    return [("pykep, tutorial", common | _TUTORIAL), ("pykep, tuned", common | _TUNED)]


def _heyoka(task, judge):
    ways = {
        "heyoka, variational": {"compact": True, "sundman": 0, "lanes": 1},
        "heyoka, tuned": {"compact": False, "sundman": 1.5, "lanes": 8},
    }
    return [
        Contestant(
            label,
            "heyoka",
            "heyoka_flight.prepare",
            _tightening(task=task, coordinates="cartesian", **way),
            judge,
        )
        for label, way in ways.items()
    ]


ROWS = {row.__name__: row for row in (mars, flight, certificate, process)}
