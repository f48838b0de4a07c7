"""Neighboring optimal guidance and its simulator, on plain arrays in scaled units."""
