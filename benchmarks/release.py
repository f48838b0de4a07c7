"""Time this checkout beside release 0.1.0, and print a Markdown table.

python -m benchmarks.release [ROW ...]

Each has a warm process of its own, and they take turns, so that both meet the same load. This
process must not import the package: a child's peak memory starts from its parent's.
"""

import argparse
import io
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from statistics import mean, median

from benchmarks.solve_timer import Timer

ROOT = Path(__file__).resolve().parent.parent
RELEASE = "18f8ccc1de3a81f18f2e5f0dc5d5d4474491335b"  # 0.1.0
MARS, LONG, CAMPAIGN = (
    ROOT / "missions" / f"{name}.toml"
    for name in ("earth_to_mars", "gto_to_geo_850_revs", "gto_to_geo_campaign")
)
# Each count gives a few seconds of work or more, which evens out the machine's noise.
SHORT_TURNS, LONG_TURNS, FLIGHTS = 15, 3, 30
SHORT_REPEATS = 15  # in each turn, whose first solve finds the processor's caches cold
BUDGET_SECONDS = 600.0  # for LEO to GEO, so that a search that is lost still ends

LEO_TO_GEO = """
epoch = 2028-01-01
body = { name = "Earth" }
spacecraft = { mass = "1200 kg", thrust = "%s N", specific_impulse = "3300 s" }
initial = { a = "6927 km", ecc = 0, inc = "28.5 deg", raan = "0 deg", nu = "0 deg" }
target = { a = "42164 km", ecc = 0, inc = "0 deg" }
transfer = { objective = "time", perturbations = ["j2"], eclipses = "coast" }
"""
THRUST = 0.4017
# The same mission in a twentieth of the revolutions loads its kernels, solved or not.
WARMING_THRUST, WARMING_SECONDS = 20 * THRUST, 20.0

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


def eclipses(release: Path) -> Iterator[Line]:
    """The release has no eclipses, so its 850 revolutions are the measure, before and after."""
    file = release / "leo_to_geo.toml"
    with _timers(release) as (ours, theirs):
        file.write_text(LEO_TO_GEO % WARMING_THRUST)
        print("Loading the kernels, by a solve that its budget may end.", file=sys.stderr)
        ours.ask("verify", file, budget=WARMING_SECONDS)
        file.write_text(LEO_TO_GEO % THRUST)
        _, before = (theirs.ask("verify", LONG) for _ in range(2))
        runs = [[ours.ask("verify", file, budget=BUDGET_SECONDS)]]
        runs.append([before, theirs.ask("verify", LONG)])
    yield line("Solved and verified, s; for 0.1.0 its 850 revolutions", runs, "seconds", mean)
    yield results(runs)


ROWS = {row.__name__: row for row in (mars, revolutions, replan, eclipses)}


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
    answers = [[timer.ask(work, file, **keywords) for timer in timers] for keywords in turns]
    return [list(each) for each in zip(*answers, strict=True)]


@contextmanager
def _timers(release: Path) -> Iterator[tuple[Timer, Timer]]:
    with closing(Timer(ROOT)) as ours, closing(Timer(release)) as theirs:
        yield ours, theirs


@contextmanager
def checkout(commit: str = RELEASE, *folders: str) -> Iterator[Path]:
    """Put a release's package and `folders`, from this clone's history, in a temporary folder."""
    command = ["git", "archive", "--format=zip", commit, "lowthrust_nog", *folders]
    archive = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE)
    if archive.returncode:
        sys.exit(f"error: the release is commit {commit[:7]}: run this in a full clone")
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
        print("| Row | Measure | Now | 0.1.0 | Now over 0.1.0 |\n| --- | --- | --- | --- | --- |")
        for row in rows or ROWS:
            for cells in ROWS[row](release):
                print(f"| {row} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
