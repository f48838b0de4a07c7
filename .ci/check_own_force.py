"""A user's own force needs the generator, which must therefore be in the installed package."""

import lowthrust_nog as nog

assert "site-packages" in nog.__file__, nog.__file__
s = nog.Force.symbols()
mission = nog.Mission.from_file("example:gto_to_geo")
pushed = mission.replace(perturbations=[nog.Force("leak", 0, 0, 2e-5 / s.m)]).solve()
assert nog.FieldOfExtremals(pushed).verify().verdict == "optimal"
assert abs(pushed.final_mass / mission.solve().final_mass - 1) > 1e-5
