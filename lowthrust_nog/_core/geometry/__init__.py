"""Changes of coordinates and of axes, with their derivatives."""
