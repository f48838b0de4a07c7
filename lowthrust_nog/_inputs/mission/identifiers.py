"""Check the identifiers that go into the CCSDS messages."""

from __future__ import annotations

from typing import Any

from lowthrust_nog._inputs.values.checks import Checks, shown


def check_identifiers(checks: Checks, **given: Any) -> dict[str, str | None]:
    """Return each identifier without surrounding spaces, or None if it is absent or at fault.

    Another system matches an identifier letter for letter. So one that a message cannot hold is
    refused, whereas the mission's name is respelled.
    """
    return {key: _identifier(checks, key, value) for key, value in given.items()}


def _identifier(checks: Checks, key: str, value: Any) -> str | None:
    text = checks.text(key, value)
    if text is None:
        return None
    if not text.strip():
        checks.fault(f"{key} is empty: give it some text, or leave it out")
    elif unfit := [c for c in text.strip() if not " " <= c <= "~" or c in "[]"]:
        checks.fault(
            f"{key} = {shown(text)} has {unfit[0]!r}, which a CCSDS message cannot hold: use one "
            "line of ASCII, with no square brackets"
        )
    else:
        return text.strip()
    return None
