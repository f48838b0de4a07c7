"""What the user states: validated, immutable, and held in km, s, kg, N and rad."""
