"""States each model once in SymPy and writes `lowthrust_nog/_generated`."""
