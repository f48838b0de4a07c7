"""The circular restricted problem: its model, the ends of a transfer, and its extremals."""
