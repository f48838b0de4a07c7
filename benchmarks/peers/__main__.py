"""Time this package beside pykep, heyoka and SciPy, and print a Markdown table."""

import argparse
from pathlib import Path

from benchmarks.peers.rows import ROWS
from benchmarks.peers.timing import ROOT, race

parser = argparse.ArgumentParser(prog="python -m benchmarks.peers", description=__doc__)
parser.add_argument("rows", nargs="*", metavar="ROW", help=f"of {', '.join(ROWS)}; all by default")
parser.add_argument("--rounds", type=int, default=15, help="turns for each contestant")
parser.add_argument(
    "--folder", type=Path, default=ROOT / "build" / "peers", help="for the peers' environments"
)
arguments = parser.parse_args()
if unknown := [row for row in arguments.rows if row not in ROWS]:
    parser.error(f"there is no row {unknown[0]!r}: use {', '.join(ROWS)}")
folder = arguments.folder.resolve()
folder.mkdir(parents=True, exist_ok=True)

print("| Work | By | Median, ms | Over ours | Error |\n| --- | --- | --- | --- | --- |")
for row in arguments.rows or ROWS:
    contestants = ROWS[row](folder)
    scores = race(contestants, folder, arguments.rounds)
    for contestant, score in zip(contestants, scores, strict=True):
        error = score.error.text + (" (too large)" if score.error.share > 1 else "")
        times = f"{1e3 * score.seconds:.4g} | {score.seconds / scores[0].seconds:.3g}"
        print(f"| {row} | {contestant.label} | {times} | {error} |", flush=True)
