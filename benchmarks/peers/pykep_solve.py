"""A rendezvous by pykep's Pontryagin classes, by the method of its tutorial.

That is MINPACK from random costates at a barrier weight of 0.1, which then falls geometrically.
As a program it solves once: its argument is the keywords of `prepare`, as JSON.
"""

import json
import os
import sys

import numpy as np
import pykep as pk
from scipy.optimize import root

_FIRST_WEIGHT, _LAST_WEIGHT = 0.1, 1e-7
_FEASIBLE = 1e-6
_MOST_ATTEMPTS = 200


def prepare(task, coordinates, factor, tolerance, variational_tolerance):
    kind, turns = pk.trajopt.pontryagin_cartesian_mass, {}
    if coordinates == "meoe":
        kind, turns = pk.trajopt.pontryagin_equinoctial_mass, {"n_rev": 0}
    problem = kind(
        **task,
        **turns,
        MU=task["mu"],
        MASS=task["m0"],
        lambda0=None,
        with_gradient=True,
        taylor_tolerance=tolerance,
        taylor_tolerance_var=variational_tolerance,
    )

    def shoot(guess, weight):
        problem.eps = weight
        found = root(
            lambda x: problem.fitness(x)[1:],
            guess,
            jac=lambda x: np.reshape(problem.gradient(x), (8, 8)),
            tol=1e-8,
            options={"factor": 1.0, "diag": np.ones(8), "maxfev": 100},
        )
        return found.x if np.max(np.abs(found.fun)) < _FEASIBLE else None

    def run(seed):
        random = np.random.default_rng(seed)
        costate, reached, weight = None, None, _FIRST_WEIGHT
        for _ in range(_MOST_ATTEMPTS):
            guess = costate
            if guess is None:
                guess = random.uniform(*problem.get_bounds())
                guess /= np.linalg.norm(guess)
            if (found := shoot(guess, weight)) is None:
                weight = weight if reached is None else np.sqrt(weight * reached)
            elif weight == _LAST_WEIGHT:
                problem.fitness(found)
                return {"final_mass_kg": problem.ta.state[6] * task["m0"]}
            else:
                costate, reached, weight = found, weight, weight * factor
                weight = weight if weight > 1.01 * _LAST_WEIGHT else _LAST_WEIGHT
        raise ArithmeticError(f"pykep found no solution in {_MOST_ATTEMPTS} attempts")

    return run


if __name__ == "__main__":
    print(json.dumps(prepare(**json.loads(sys.argv[1]))(0)), flush=True)
    os._exit(0)  # pykep 3.0.1 can abort while Python shuts down
