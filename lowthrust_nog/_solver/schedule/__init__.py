"""The search for a schedule of burns that keeps the limits on their lengths.

`timeline` samples a transfer that ignores those limits, `rounding` chooses burns that keep them and
do about the same, and `switchings` solves for their times and their steering. `trials` does all
that for one sequence of burns, and `method` compares several.
"""
