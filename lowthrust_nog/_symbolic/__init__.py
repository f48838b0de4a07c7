"""From SymPy expressions to kernels' source. A user's own force needs this at run time."""
