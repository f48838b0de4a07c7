"""This package beside pykep, heyoka and SciPy. docs/benchmarks.md gives the method."""
