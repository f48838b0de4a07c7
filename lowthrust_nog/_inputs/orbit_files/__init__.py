"""Orbits as other tools write them: two-line elements, and the CCSDS orbit data messages."""
