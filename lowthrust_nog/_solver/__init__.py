"""From a problem to its extremals, with no guess. `docs/method.md` describes the stages."""
