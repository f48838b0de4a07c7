"""Check an installed package, and the JSON of its `run example:gto_to_geo` in the file named."""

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
print(f"The example ends with {result['final_mass_kg']:.6f} kg, and is optimal.")
