"""Between the quantities of the public objects and the scaled arrays of the numerical layers."""
