"""Dates, frames, bodies and their ephemerides."""
