"""The compiled integrator, with its events, breakpoints and dense output."""
