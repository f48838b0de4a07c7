"""The public objects: astropy quantities in and out."""
