"""The search sets out from a zero costate, where the Jacobian is at its worst."""

import numpy as np
import pytest

from tests.reference import mission


class Seen(Exception):
    pass


def first_advance(posed):
    """How far the first step gets: zero if the attempt is given up and another begins."""
    fractions = []

    def watch(progress):
        if progress.stage == "least energy":
            fractions.append(progress.fraction)
        if len(fractions) == 2:
            raise Seen

    with pytest.raises(Seen):
        posed.solve(callback=watch)
    return fractions[1]


@pytest.mark.parametrize("name", ["earth_to_dionysus", "earth_to_mars", "gto_to_geo"])
def test_rounding_does_not_decide_the_first_step(name):
    posed = mission(name)
    advances = [
        first_advance(posed.replace(duration=posed.duration * (1 + nudge)))
        for nudge in 1e-9 * np.arange(40)
    ]
    assert advances[0] > 0.01
    assert advances == pytest.approx([advances[0]] * 40, rel=1e-3)
