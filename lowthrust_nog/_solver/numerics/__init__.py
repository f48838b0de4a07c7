"""Newton's method and continuation, which know nothing of the equations that they solve."""
