"""The package's imports form no large circle, counting those for types and those in functions."""

import grimp
import numpy as np
from scipy.sparse.csgraph import connected_components


def test_the_only_circle_of_imports_joins_a_mission_to_its_solution():
    graph = grimp.build_graph("lowthrust_nog", cache_dir=None)
    names = sorted(graph.modules)
    imported = [graph.find_modules_directly_imported_by(name) for name in names]
    edges = np.array([[name in each for name in names] for each in imported])
    _, labels = connected_components(edges, connection="strong")
    in_circles = {name for name, x in zip(names, labels, strict=True) if sum(labels == x) > 1}
    assert in_circles == {
        f"lowthrust_nog._api.{name}" for name in ("mission", "solving", "estimating", "extremal")
    }
