"""The compiled flow and the field of extremals, on plain arrays in scaled units."""
