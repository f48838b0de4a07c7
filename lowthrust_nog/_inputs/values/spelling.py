"""Whether a word is a slip of the fingers. One that is merely alike may mean something else."""

from __future__ import annotations

from collections.abc import Iterable

# In a shorter word one letter makes another name, as in `ex` and `ey`; in a long one, two may slip.
_SHORTEST, _LONG = 3, 7
_ALIKE = "lat", "alt"  # a latitude is no slip for an altitude


def mistyped(word: str, known: Iterable[str]) -> str | None:
    """The one known word that this is a misspelling of, if there is just one."""
    if len(word) < _SHORTEST:
        return None
    slips = {name: _slips(word, name) for name in known if abs(len(name) - len(word)) <= 2}
    # `maximum` is no slip for `minimum`, nor `apo` for `per`: a word's beginning carries its sense.
    close = [
        name
        for name, count in slips.items()
        if (count <= 1 or (count == 2 and len(name) >= _LONG and word[:3] == name[:3]))
        and (len(name) > _SHORTEST or word[0] == name[0])
        and not any(a in word and b in name and a not in name for a, b in (_ALIKE, _ALIKE[::-1]))
    ]
    best = [name for name in close if slips[name] == min(slips[each] for each in close)]
    return best[0] if len(best) == 1 else None


def _slips(first: str, second: str) -> int:
    """The count of letters that are added, dropped, changed, or swapped with the next."""
    rows = [list(range(len(second) + 1))]
    for i, a in enumerate(first, 1):
        row = [i]
        for k, b in enumerate(second, 1):
            least = min(rows[-1][k] + 1, row[-1] + 1, rows[-1][k - 1] + (a != b))
            is_swap = i > 1 and k > 1 and a == second[k - 2] and b == first[i - 2]
            row.append(min(least, rows[-2][k - 2] + 1) if is_swap else least)
        rows.append(row)
    return rows[-1][-1]
