"""The report's HTML: one file that has no script and loads nothing."""

from __future__ import annotations

import base64
import enum
import io
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from lowthrust_nog._exchange.description import describe
from lowthrust_nog._exchange.presentation import as_html, escaped
from lowthrust_nog._version import __version__

if TYPE_CHECKING:
    from lowthrust_nog._api.mission import Mission

_DOTS_PER_INCH = 170
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c1c1c; background: white;
  max-width: 52rem; margin: 0 auto; padding: 1rem; }
h1 { font-size: 1.5rem; overflow-wrap: anywhere; }
h2 { font-size: 1.15rem; margin: 2rem 0 .6rem; border-bottom: 1px solid #ddd; }
section { overflow-x: auto; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; margin: .5rem 0; }
th, td { padding: .12rem 1.2rem .12rem 0; }
th[scope=row] { min-width: 8rem; }
thead th { border-bottom: 1px solid #bbb; vertical-align: bottom; }
figure { margin: 1rem 0; break-inside: avoid; }
img { width: 100%; max-width: 46rem; }
figcaption, footer { color: #555; font-size: .9rem; }
footer { margin-top: 2rem; }
summary { cursor: pointer; }
.verdict { margin: 0; padding: .7rem 1rem; border-left: .4rem solid; }
.verdict strong { display: block; font-size: 1.25rem; }
.warning { margin: .5rem 0 0; padding: .7rem 1rem; border-left: .4rem solid; }
.optimal { border-color: #00794f; background: #e7f5ee; }
.inconclusive, .warning { border-color: #b57600; background: #fdf3dc; }
.not_optimal { border-color: #b3261e; background: #fbe9e7; }
"""


class Place(enum.IntEnum):
    VERDICT, RESULTS, MISSION, DETAILS = range(4)


class Section(NamedTuple):
    place: Place
    heading: str
    html: str


def page(mission: Mission, sections: list[Section]) -> str:
    title = escaped(" ".join(mission.name.split()) or "Low-thrust transfer")
    stated = Section(Place.MISSION, "Mission", as_html(describe(mission)))
    body = "\n".join(
        "<section>" + (heading and f"<h2>{heading}</h2>") + f"{html}</section>"
        for _, heading, html in sorted([*sections, stated], key=lambda section: section.place)
    )
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{title}</title>\n<style>{_STYLE}</style></head>\n<body><h1>{title}</h1>\n{body}\n"
        f"<footer>Written by lowthrust_nog {__version__}.</footer></body></html>\n"
    )


def figure(
    caption: str, draw: Callable[[Any], Any], shape: tuple[int, ...] = (), *, solid: bool = False
) -> str:
    """`draw` gets axes of `shape`. No window opens, and the user's own style has no effect."""
    import matplotlib.style
    from matplotlib.figure import Figure

    from lowthrust_nog.plots._style import WIDTH, new_axes

    image = io.BytesIO()
    with matplotlib.style.context("default"):
        canvas = Figure(figsize=(WIDTH, WIDTH))
        draw(new_axes(canvas, shape, solid=solid))
        canvas.savefig(image, format="png", dpi=_DOTS_PER_INCH, metadata={"Software": None})
    source = "data:image/png;base64," + base64.b64encode(image.getvalue()).decode()
    words = escaped(caption)
    return f'<figure><img alt="{words}" src="{source}"><figcaption>{words}</figcaption></figure>'


def folded(label: str, html: str) -> str:
    return f"<details><summary>{escaped(label)}</summary>{html}</details>"
