"""Neighboring optimal guidance, on plain arrays in scaled units.

`plan` fits an extremal and its gains into one table, and `law` turns that table and a measured
state into a command. `layout` describes the arrays, and defines the phase, the deviation and the
lag. `pilot` runs the law from Python and re-plans. The law and all that it calls are compiled, and
have a twin in `_formats/onboard/nog.c`. H1 is the switching function, MEOE are the modified
equinoctial elements, and "local axes" are radial, transverse and normal. Among three bodies the
same law works in Cartesian coordinates; `phasing` and `coordinates` hold all that differs.
"""
