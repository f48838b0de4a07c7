"""The `lowthrust-nog` program: one module for each command."""
