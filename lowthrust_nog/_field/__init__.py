"""The second-order test and the feedback gains of an extremal, in scaled units.

Both come from the field of neighbouring extremals that reach the same target, which has seven
parameters q. The vector y holds the state x, the costate p and the time; a "wide" y also holds
their variations (see `_core.layout`). A "frame" is a 14 by 7 matrix [X; P] whose columns span the
variations (dx, dp) of that field. H1 is the switching function.
"""
