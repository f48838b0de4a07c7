"""Text as people type it, which is read alike from a file, a command and Python."""

from __future__ import annotations

import re
import unicodedata

_SUPERSCRIPTS = re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻]+")
_LOOKALIKES = str.maketrans("º˚−–‑’", "°°---'", "\u200b\ufeff")


def plain_text(text: str) -> str:
    """The text with plain spaces, signs and digits, and with `s²` as `s^2`."""
    text = _SUPERSCRIPTS.sub(lambda run: f"^{run[0]}", text).translate(_LOOKALIKES)
    return " ".join(unicodedata.normalize("NFKC", text).replace("−", "-").split())


def names_in(text: str) -> list[str]:
    """The names of a list that is typed as one text, such as "j2, sun"."""
    return re.findall(r"[^,; ]+", plain_text(text))
