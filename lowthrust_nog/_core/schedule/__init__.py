"""Transfers whose burns are limited in length, so that a schedule sets the throttle, and not H1."""
