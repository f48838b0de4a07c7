"""The conditions at both ends of a transfer, and the problem that holds them."""
