"""The spacecraft, its engine and its launcher."""
