"""Solve the shipped missions, and draw the pictures of the manual's gallery.

python docs/gallery.py FOLDER [NAME...]

With no names it solves them all, which takes some minutes. The manual has the pictures in
docs/images/examples.
"""

import argparse
import io
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

from lowthrust_nog import Extremal, FieldOfExtremals, Mission, plots

MISSIONS = Path(__file__).resolve().parent.parent / "missions"
COLORS = 48  # A palette makes each picture a quarter of the size, and the lines need no more.


def picture(extremal: Extremal) -> Image.Image:
    """Draw the path beside the controls, under a line that gives the result."""
    figure = Figure(figsize=(10.5, 4.4), layout="constrained")
    left, right = figure.subfigures(1, 2)
    plots.trajectory(extremal, left.add_subplot(projection="3d"))
    plots.control(extremal, right.subplots(3, sharex=True))
    verdict = FieldOfExtremals(extremal).verify().verdict
    days = extremal.duration.to("d")
    figure.suptitle(f"{extremal.propellant:.5g} of propellant in {days:.4g}: {verdict}")
    figure.savefig(drawn := io.BytesIO(), dpi=84)
    return Image.open(drawn).convert("RGB").quantize(COLORS, Image.Quantize.FASTOCTREE)


def main() -> None:
    parser = argparse.ArgumentParser(description="Draw the pictures of the manual's gallery.")
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", help="as `lowthrust-nog examples` lists them")
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    for name in arguments.names or sorted(path.stem for path in MISSIONS.glob("*.toml")):
        name = name.removeprefix("example:")
        extremal = Mission.from_file(f"example:{name}").solve(workers=1)
        picture(extremal).save(arguments.folder / f"{name}.png", optimize=True)


if __name__ == "__main__":
    main()
