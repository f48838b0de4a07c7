"""The forces that a mission names or defines, and the errors of a simulated flight."""
