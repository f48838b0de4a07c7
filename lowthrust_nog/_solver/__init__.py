"""The solver finds a problem's extremals with no guess. `docs/solver.md` describes how."""
