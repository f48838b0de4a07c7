"""The user's own text, on its way out."""


def printable(text: str) -> str:
    """Text from a file, with the characters that would steer a terminal spelled out."""
    joiners = "\u200c\u200d"  # part of the spelling of Persian, Indic scripts and emoji
    return "".join(
        c if c.isprintable() or c in joiners else c.encode("unicode_escape").decode() for c in text
    )
