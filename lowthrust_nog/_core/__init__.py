"""The Hamiltonian system, its integrator, and its boundary conditions, in scaled units."""
