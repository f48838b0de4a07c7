"""Missions and results as text, as stored files, and as the objects of other libraries."""
