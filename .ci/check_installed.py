"""Check an installed package, and its `run example:gto_to_geo --out out`, whose JSON is named."""

import json
import sys
from importlib.metadata import files
from pathlib import Path

import lowthrust_nog

assert hasattr(sys.modules["sitecustomize"], "refuse_network"), "the network was not shut off"
assert Path(lowthrust_nog.__file__).is_relative_to(sys.prefix), lowthrust_nog.__file__

folders = {path.parts[0] for path in files("lowthrust-nog")}
assert folders == {"..", "lowthrust_nog", f"lowthrust_nog-{lowthrust_nog.__version__}.dist-info"}

result = json.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))
assert abs(result["final_mass_kg"] - 270.304748661) < 1e-6, result
assert result["optimality"]["verdict"] == "optimal", result
open_loop, guided = (flight["position_miss_km"] for flight in result["flights"])
assert guided < open_loop / 100, result

assert json.loads(Path("out/summary.json").read_text(encoding="utf-8")) == result
assert "Verdict: locally optimal" in Path("out/report.html").read_text(encoding="utf-8")
assert Path("out/trajectory.oem").read_text(encoding="ascii").count("META_START") == 25
assert len(lowthrust_nog.Extremal.load("out/extremal.json").switching_times) == 24
print(f"The example ends with {result['final_mass_kg']:.6f} kg, and is optimal.")
