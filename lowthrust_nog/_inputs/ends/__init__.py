"""The two ends of a transfer: a state and a target, in all their forms."""
