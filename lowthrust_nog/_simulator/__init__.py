"""The world in which guidance is tried: its own equations, its errors, and the closed loop."""
