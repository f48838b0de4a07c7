"""What the compiled code is built with: the disk cache, raw pointers and vector lanes."""
