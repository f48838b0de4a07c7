"""What is told of a result. Each part of it can give text, JSON, HTML and files."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any, Protocol

from lowthrust_nog._outputs import folder, page

if TYPE_CHECKING:
    from lowthrust_nog._api.mission import Mission

SUMMARY_VERSION = 1


class Part(Protocol):
    def text(self) -> str: ...

    def summary(self) -> dict[str, Any]: ...

    def sections(self) -> list[page.Section]: ...

    def files(self) -> folder.Files: ...


class Contents:
    def __init__(self, mission: Mission, *parts: Part) -> None:
        self._mission, self._parts = mission, parts

    def text(self) -> str:
        return "\n\n".join(part.text() for part in self._parts)

    def json(self) -> str:
        summary = {"name": self._mission.name}
        for part in self._parts:
            summary.update(part.summary())
        return json.dumps({**summary, "version": SUMMARY_VERSION}, indent=1, allow_nan=False)

    def files(self) -> folder.Files:
        sections = [section for part in self._parts for section in part.sections()]
        return {
            folder.SUMMARY: self.json() + "\n",
            folder.REPORT: page.page(self._mission, sections),
            **{name: content for part in self._parts for name, content in part.files().items()},
        }
