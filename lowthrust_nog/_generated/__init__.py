"""Written by `python -m codegen`. Do not edit."""
