"""The search for the best tour.

`seeds` proposes dates and counts of revolutions, and `sequential` improves each on a coarse `mesh`
by convex steps. `search` keeps the best of those, and `exact` makes them extremals.
"""
