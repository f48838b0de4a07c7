"""The Hamiltonian as layers of kernels, and the flow that it gives."""
