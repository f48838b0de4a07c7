"""Time this checkout beside release 0.2.0, and print a Markdown table.

python -m benchmarks.release [ROW ...]

Each has a warm process of its own, and they take turns, so that both meet the same load. This
process must not import the package: a child's peak memory starts from its parent's.
"""

import argparse
import io
import os
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from itertools import count
from pathlib import Path
from statistics import mean, median

from benchmarks.solve_timer import Timer

ROOT = Path(__file__).resolve().parent.parent
RELEASE = "17372b4485190514ab15b31142142b62b9eb2f7b"  # 0.2.0
MARS, LONG, CAMPAIGN = (
    ROOT / "missions" / f"{name}.toml"
    for name in ("earth_to_mars", "gto_to_geo_850_revs", "gto_to_geo_campaign")
)
# Each count gives a few seconds of work or more, which evens out the machine's noise.
SHORT_TURNS, LONG_TURNS, FLIGHTS = 15, 3, 30
SHORT_REPEATS = 15  # in each turn, whose first solve finds the processor's caches cold
RAISINGS, RAISING_TURNS = 10, (200, 400)  # So many seeds are timed, of about so many revolutions.
FIRST_SEED = 12000  # The solver is not tuned on the seeds from here on.
BUDGET_SECONDS = 60.0  # The release is taken to have failed on a seed after so long.

SCALED_RAISING = """
epoch = 2028-03-01
body = { name = "Earth" }
spacecraft = { mass = "%s kg", thrust = "0.28 N", specific_impulse = "1800 s" }
initial = { a = "24396 km", ecc = 0.728, inc = "6 deg", raan = "0 deg", argp = "178 deg", nu = "30 deg" }
target = { a = "42164 km", ecc = 0, inc = "0 deg" }
transfer = { duration = "%s d", perturbations = ["j2", "sun", "moon"], eclipses = "coast" }
"""  # noqa: E501
SCALED_MASS, SCALED_DAYS = 400, 40  # Both are multiplied by ten for ten times the revolutions.

Runs = list[dict]  # a timer's answers
Line = tuple[str, str, str, str]  # what is measured, ours, the release's, and their ratio


def mars(release: Path) -> Iterator[Line]:
    with _timers(release) as timers:
        turn = {"revolutions": 0, "repeats": SHORT_REPEATS}
        _turns(timers, "verify", MARS, [turn])
        runs = _turns(timers, "verify", MARS, [turn] * SHORT_TURNS)
    yield line("Solved and verified, ms", runs, "seconds", lambda each: 1e3 * median(each))
    yield results(runs)


def revolutions(release: Path) -> Iterator[Line]:
    # Compiling takes memory too, so other processes do it.
    with _timers(release) as timers:
        for file in (MARS, LONG):
            _turns(timers, "verify", file, [{}])
    with _timers(release) as timers:
        loaded = _turns(timers, "verify", MARS, [{}])
        runs = _turns(timers, "verify", LONG, [{}] * LONG_TURNS)
    for (before,), answers in zip(loaded, runs, strict=True):
        for answer in answers:
            answer["added_mb"] = answer.get("peak_mb", 0) - before["peak_mb"]
    yield line("Solved and verified, s", runs, "seconds", median)
    yield line("Peak memory above the loaded code, MB", runs, "added_mb", max)
    yield results(runs)


def replan(release: Path) -> Iterator[Line]:
    with _timers(release) as timers:
        _turns(timers, "replan", CAMPAIGN, [{"seed": FLIGHTS}])
        runs = _turns(timers, "replan", CAMPAIGN, [{"seed": seed} for seed in range(FLIGHTS)])
    yield line(f"Mean of {FLIGHTS} flights, ms", runs, "seconds", lambda each: 1e3 * mean(each))
    yield line("Median position miss, km", runs, "position_km", median)
    yield line("Largest position miss, km", runs, "position_km", max)
    yield line("Largest velocity miss, m/s", runs, "velocity_m_s", max)


def raisings(release: Path) -> Iterator[Line]:
    """Time the survey's transfers from a launcher's orbit, on seeds that the release solves."""
    timed, (fewest, most) = 0, RAISING_TURNS
    with _timers(release) as (ours, theirs):
        for seed in count(FIRST_SEED):
            if not ours.ask("kind", seed)["is_raising"]:
                continue
            first = ours.ask("verify", seed, budget=BUDGET_SECONDS)
            if not ("error" in first or fewest <= first["revolutions"] <= most):
                continue
            if not timed:  # This loads the release's kernels.
                theirs.ask("verify", seed, budget=BUDGET_SECONDS)
            runs = [[each.ask("verify", seed, budget=BUDGET_SECONDS)] for each in (ours, theirs)]
            yield line(f"Seed {seed}, solved and verified, s", runs, "seconds", mean)
            yield results(runs)
            if (timed := timed + ("error" not in runs[1][0])) == RAISINGS:
                return


def scaling(release: Path) -> Iterator[Line]:
    """Compare ten times the revolutions with one time, both in this checkout."""
    files = [release / f"raising_{factor}.toml" for factor in (10, 1)]
    for file, factor in zip(files, (10, 1), strict=True):
        file.write_text(SCALED_RAISING % (factor * SCALED_MASS, factor * SCALED_DAYS))
    with closing(Timer(ROOT)) as timer:
        timer.ask("verify", files[1])  # This compiles.
        runs = _transposed([timer.ask("verify", file) for file in files] for _ in range(LONG_TURNS))
        memories = [[timer.ask("memory", file)] for file in files]
    yield line("Ten times the revolutions, and one time: s", runs, "seconds", median)
    yield line("Their peak memory in arrays and objects, MB", memories, "peak_mb", max)
    yield results(runs)


def first_run(release: Path) -> Iterator[Line]:
    runs = _transposed([_first_run(each) for each in (ROOT, release)] for _ in range(LONG_TURNS))
    yield line("Processor time, s", runs, "processor", median)
    yield line("Time on the clock, s", runs, "seconds", median)


def _first_run(checkout: Path) -> dict:
    """Run the example with eclipses on an empty cache. Every child process counts."""
    command = [sys.executable, "-m", "lowthrust_nog", "run", "example:gto_to_geo_eclipses"]
    with tempfile.TemporaryDirectory() as cache:
        own, before = {"NUMBA_CACHE_DIR": cache, "PYTHONPATH": str(checkout)}, os.times()
        subprocess.run(command, cwd=checkout, env=os.environ | own, check=True, capture_output=True)
    _, _, user, system, seconds = (b - a for a, b in zip(before, os.times(), strict=True))
    return {"processor": user + system, "seconds": seconds}


ROWS = {row.__name__: row for row in (raisings, scaling, first_run, mars, revolutions, replan)}


def line(label: str, runs: list[Runs], key: str, statistic: Callable[[list], float]) -> Line:
    """A side that failed in any turn has no figure, since giving up may be quick."""
    figures = [_failure(each) or statistic([run[key] for run in each]) for each in runs]
    ours, theirs = (each if isinstance(each, str) else f"{each:.4g}" for each in figures)
    failed = any(isinstance(each, str) for each in figures)
    return label, ours, theirs, "" if failed else f"{figures[0] / figures[1]:.3g}"


def results(runs: list[Runs]) -> Line:
    text = "{cost:.9g} {unit}, {revolutions:.1f} revolutions, {verdict}"
    ours, theirs = (_failure(each) or text.format(**each[-1]) for each in runs)
    return "Result", ours, theirs, ""


def _failure(runs: Runs) -> str | None:
    failed = (run for run in runs if "error" in run)
    return next((f"{run['error']} after {run['seconds']:.3g} s" for run in failed), None)


def _turns(timers: tuple[Timer, Timer], work: str, file: Path, turns: list[dict]) -> list[Runs]:
    return _transposed([timer.ask(work, file, **each) for timer in timers] for each in turns)


def _transposed(answers: Iterable[list[dict]]) -> list[Runs]:
    """Sort the answers of each turn into those of each side."""
    return [list(each) for each in zip(*answers, strict=True)]


@contextmanager
def _timers(release: Path) -> Iterator[tuple[Timer, Timer]]:
    with closing(Timer(ROOT)) as ours, closing(Timer(release)) as theirs:
        yield ours, theirs


@contextmanager
def checkout() -> Iterator[Path]:
    """Put the release's package and missions, from this clone's history, in a temporary folder."""
    command = ["git", "archive", "--format=zip", RELEASE, "lowthrust_nog", "missions"]
    archive = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE)
    if archive.returncode:
        sys.exit(f"error: the release is commit {RELEASE[:7]}: run this in a full clone")
    with tempfile.TemporaryDirectory() as folder:
        zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(folder)
        yield Path(folder)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"of {', '.join(ROWS)}; or all")
    rows = parser.parse_args().rows
    if unknown := [row for row in rows if row not in ROWS]:
        parser.error(f"there is no row {unknown[0]!r}: use {', '.join(ROWS)}")
    with checkout() as release:
        print("| Row | Measure | Now | 0.2.0 | Ratio |\n| --- | --- | --- | --- | --- |")
        for row in rows or ROWS:
            for cells in ROWS[row](release):
                print(f"| {row} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
