"""Plan the attitude along a finished transfer. Times are in s, and angles in rad."""
