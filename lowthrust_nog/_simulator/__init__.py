"""Simulate guided flights in closed loop, with errors and with equations of their own."""
