"""Convert between the public objects, which have units, and the scaled arrays of the numerics."""
