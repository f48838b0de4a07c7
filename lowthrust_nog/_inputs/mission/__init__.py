"""A whole mission: its checks, the placing of its ends, and its stored record."""
