"""The nonlinear program of a direct transcription, for IPOPT. It needs `casadi` and a C compiler.

Every interval is crossed by the same function, so that and its exact derivatives are compiled once.
CasADi would otherwise differentiate each interval of each tour anew, and interpret the results.
"""

import math
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import casadi as ca
import numpy as np

SUBSTEPS = 4  # So many Runge-Kutta steps cross an interval.
INPUTS = 12  # An interval has a state, a thrust vector, a flow of mass and a length.
# IPOPT's own first barrier is so large beside this cost that most runs would end far from a tour.
OPTIONS = {"print_level": 0, "sb": "yes", "max_iter": 150, "tol": 1e-6, "mu_init": 1e-3}
FEASIBLE = 1e-7  # A run that ends early still counts, if it keeps its constraints so well.


def _rates(x, u):
    p, f, g, h, k, longitude, mass = ca.vertsplit(x)
    cos, sin = ca.cos(longitude), ca.sin(longitude)
    w, tilt, height = 1 + f * cos + g * sin, (1 + h**2 + k**2) / 2, h * sin - k * cos
    radial, along, normal = ca.vertsplit(u[:3] / mass * ca.sqrt(p) / w)
    return ca.vertcat(
        2 * p * along,
        w * sin * radial + ((w + 1) * cos + f) * along - g * height * normal,
        -w * cos * radial + ((w + 1) * sin + g) * along + f * height * normal,
        tilt * cos * normal,
        tilt * sin * normal,
        w**2 / p**1.5 + height * normal,
        -u[3],
    )


@cache
def compiled():
    """Return the functions for an interval's end, its Jacobian and a weighted sum of Hessians."""
    inputs, weights = ca.SX.sym("inputs", INPUTS), ca.SX.sym("weights", 7)
    x, u, h = inputs[:7], inputs[7:11], inputs[11] / SUBSTEPS
    for _ in range(SUBSTEPS):
        slopes = [_rates(x, u)]
        for reach in (h / 2, h / 2, h):
            slopes.append(_rates(x + reach * slopes[-1], u))
        x = x + h / 6 * (slopes[0] + 2 * slopes[1] + 2 * slopes[2] + slopes[3])
    functions = {
        "flown": ([inputs], x),
        "slopes": ([inputs], ca.jacobian(x, inputs)),
        "curvatures": ([inputs, weights], ca.hessian(ca.dot(weights, x), inputs)[0]),
    }
    code = ca.CodeGenerator("interval")
    for name, (given, result) in functions.items():
        code.add(ca.Function(name, given, [ca.densify(result)], {"cse": True}))
    with tempfile.TemporaryDirectory() as folder:
        library = str(Path(folder, "interval.so"))
        command = ["cc", "-O1", "-fPIC", "-shared", "-x", "c", "-", "-o", library, "-lm"]
        subprocess.run(command, input=code.dump(), text=True, check=True)
        return [ca.external(name, library) for name in functions]


class Program:
    """Variables with their bounds, constraints, and intervals that each end at a given state."""

    def __init__(self):
        self._variables, self._constraints, self._inputs, self._ends = [], [], [], []

    def variable(self, rows, columns=1, low=-math.inf, high=math.inf):
        """Add a matrix of variables. A bound is one number, or one for each row."""
        own = ca.SX.sym("x", rows, columns)
        bounds = (np.tile(np.broadcast_to(x, rows), columns) for x in (low, high))
        self._variables.append((ca.vec(own), *bounds))
        return own

    def require(self, value, low=0.0, high=0.0):
        self._constraints.append((ca.vec(value), *(np.full(value.numel(), x) for x in (low, high))))

    def join(self, starts, controls, length, ends):
        """Add an interval for each column. Every argument must be affine in the variables."""
        self._inputs.append(ca.vertcat(starts, controls, ca.repmat(length, 1, ends.shape[1])))
        self._ends.append(ends)

    def solver(self, cost):
        """Return a function that takes pairs of variables and first values.

        It returns the least cost, or None if it finds no feasible point.
        """
        (x, low, high), (g, least, most) = (
            [ca.vertcat(*column) for column in zip(*each, strict=True)]
            for each in (self._variables, self._constraints)
        )
        problem, derivatives = self._functions(x, cost, g)
        quiet = dict.fromkeys(["print_time", "show_eval_warnings", "calc_lam_p"], False)
        options = derivatives | quiet | {"no_nlp_grad": True, "ipopt": OPTIONS}
        ipopt = ca.nlpsol("tour", "ipopt", problem, options)
        joined = ca.DM.zeros(problem["g"].numel() - g.numel())
        least, most = ca.vertcat(least, joined), ca.vertcat(most, joined)

        def solve(guesses):
            symbols = ca.veccat(*(symbol for symbol, _ in guesses))
            values = ca.veccat(*(ca.DM(value) for _, value in guesses))
            first = ca.Function("ordered", [symbols], [x])(values)
            found = ipopt(x0=first, lbx=low, ubx=high, lbg=least, ubg=most)
            miss = ca.mmax(ca.vertcat(least - found["g"], found["g"] - most))
            return float(found["f"]) if ipopt.stats()["success"] or miss < FEASIBLE else None

        return solve

    def _functions(self, x, cost, g):
        """Return the problem, and its derivatives assembled from those of each interval."""
        inputs, ends = (ca.vec(ca.horzcat(*each)) for each in (self._inputs, self._ends))
        gather, pick = (ca.evalf(ca.jacobian(each, x)) for each in (inputs, ends))
        offset, count = ca.Function("inputs", [x], [inputs])(0), ends.numel() // 7
        share, prices = ca.SX.sym("share"), ca.SX.sym("prices", g.numel())
        curvature = ca.hessian(share * cost + ca.dot(prices, g), x)[0]
        rest = ca.Function("rest", [x], [cost, g, ca.gradient(cost, x), ca.jacobian(g, x)])
        rest_curvature = ca.Function("rest_curvature", [x, share, prices], [curvature])

        def blocks(side_by_side):
            one = ca.Sparsity.dense(side_by_side.shape[0], INPUTS)
            return ca.sparsity_cast(side_by_side, ca.kron(ca.Sparsity.diag(count), one))

        flown, slopes, curvatures = (each.map(count) for each in compiled())
        at, none, share = ca.MX.sym("x", x.numel()), ca.MX.sym("p", 0), ca.MX.sym("share")
        prices = ca.MX.sym("prices", g.numel() + ends.numel())
        own = ca.reshape(gather @ at + offset, INPUTS, count)
        cost, values, gradient, jacobian = rest(at)
        values = ca.vertcat(values, ca.vec(flown(own)) - pick @ at)
        jacobian = ca.vertcat(jacobian, blocks(slopes(own)) @ gather - pick)
        hessian = blocks(curvatures(own, ca.reshape(prices[g.numel() :], 7, count)))
        hessian = gather.T @ hessian @ gather + rest_curvature(at, share, prices[: g.numel()])
        return {"x": at, "f": cost, "g": values}, {
            "grad_f": ca.Function("grad_f", [at, none], [cost, ca.densify(gradient)]),
            "jac_g": ca.Function("jac_g", [at, none], [values, jacobian]),
            "hess_lag": ca.Function("hess_lag", [at, none, share, prices], [ca.triu(hessian)]),
        }
