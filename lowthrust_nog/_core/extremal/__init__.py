"""A solved transfer, and what is measured along it."""
