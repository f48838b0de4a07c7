"""Checks of single values, texts and arrays, and the base of immutable inputs."""
