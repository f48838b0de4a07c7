"""From a problem to its extremals, with no guess. `docs/solver.md` describes the stages."""
