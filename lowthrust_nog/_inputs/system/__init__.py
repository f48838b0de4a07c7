"""What the user states about three bodies: the system, its periodic orbits, and the ends."""
