"""The bang-bang Hamiltonian H0 + throttle * H1, stated apart from the package, with mu = 1.

`lib` is SymPy or heyoka, so that each peer derives its equations in its own way. z is the state
(six orbit coordinates, then mass) followed by the costate.
"""


def meoe(lib, z, thrust, flow):
    """H0, H1 and the radius."""
    p, ex, ey, hx, hy, longitude, mass, lp, lex, ley, lhx, lhy, ll, lm = z
    sin, cos = lib.sin(longitude), lib.cos(longitude)
    w = 1 + ex * cos + ey * sin
    radial = w * (lex * sin - ley * cos)
    transverse = 2 * p * lp + lex * ((w + 1) * cos + ex) + ley * ((w + 1) * sin + ey)
    normal = (hx * sin - hy * cos) * (ll + ley * ex - lex * ey)
    normal += (1 + hx**2 + hy**2) * (lhx * cos + lhy * sin) / 2
    primer = lib.sqrt(p * (radial**2 + transverse**2 + normal**2)) / w
    return ll * w**2 * p**-1.5, thrust * primer / mass - flow * lm - 1, p / w


def cartesian(lib, z, thrust, flow):
    """H0, H1 and the radius."""
    r, v, mass, lr, lv, lm = z[:3], z[3:6], z[6], z[7:10], z[10:13], z[13]
    square = _dot(r, r)
    drift = _dot(lr, v) - _dot(lv, r) * square**-1.5
    return drift, thrust * lib.sqrt(_dot(lv, lv)) / mass - flow * lm - 1, lib.sqrt(square)


def position_and_velocity(lib, elements):
    p, ex, ey, hx, hy, longitude = elements
    sin, cos, size = lib.sin(longitude), lib.cos(longitude), 1 + hx**2 + hy**2
    first = [(1 + hx**2 - hy**2) / size, 2 * hx * hy / size, -2 * hy / size]
    second = [2 * hx * hy / size, (1 - hx**2 + hy**2) / size, 2 * hx / size]
    axes, radius = list(zip(first, second, strict=True)), p / (1 + ex * cos + ey * sin)
    return [radius * (cos * f + sin * g) for f, g in axes] + [
        ((cos + ex) * g - (sin + ey) * f) / lib.sqrt(p) for f, g in axes
    ]


def _dot(a, b):
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


HAMILTONIANS = {"meoe": meoe, "cartesian": cartesian}
