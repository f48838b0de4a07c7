"""One flight by heyoka's variational Taylor integrator, with terminal events at the switchings."""

import heyoka as hy
import numpy as np

from benchmarks.peers.equations import HAMILTONIANS

# Variations this small do not steer the step size, just as they do not in lowthrust_nog.
_SMALL = 2.0**-60
_NEVER = 1e6


def prepare(task, coordinates, tolerance, compact, sundman, lanes):
    """Compile an integrator for coasts and another for burns.

    Args:
        sundman: dt/ds is the radius to this power.
        lanes: 1 carries the seven columns in one system; 8 gives each a vector lane in batch mode.
    """
    z = hy.make_vars(*(f"z{i:02}" for i in range(15)))  # the last is time
    drift, switching, radius = HAMILTONIANS[coordinates](hy, z[:14], task["thrust"], task["flow"])
    arcs, fields = [], []
    for hamiltonian, crossing in ((drift, "positive"), (drift + switching, "negative")):
        field = [rate for _, rate in hy.hamiltonian(hamiltonian, z[:7], z[7:14])]
        fields += [*field, hy.expression(1.0)]
        system = [(x, radius**sundman * rate) for x, rate in zip(z, fields[-15:], strict=True)]
        events = [(switching, crossing), (z[14] - task["duration"], "positive")]
        arcs.append(_Arc(system, events, lanes, tol=tolerance, compact_mode=compact))
    gradient = hy.diff_tensors([switching], z).gradient
    signals = hy.cfunc([*fields, *gradient, switching], z)
    start = np.vstack([task["start"][coordinates], np.zeros(8)])
    start[:, 1:] *= _SMALL

    def run(_seed):
        point = start.copy()
        burning, arrived = bool(signals(point[:, 0].copy())[-1] > 0), False
        while not arrived:
            arrived = arcs[burning].fly(point)
            rates = signals(point[:, 0].copy())[:45].reshape(3, 15)
            before, after, normal = rates[int(burning)], rates[1 - burning], rates[2]
            if arrived:
                point[:, 1:] -= np.outer(before, point[14, 1:])
            else:
                point[:, 1:] += np.outer(after - before, normal @ point[:, 1:] / (normal @ before))
            burning = not burning
        point[:, 1:] /= _SMALL
        return {"coordinates": coordinates, "end": point[:14]}

    return run


class _Arc:
    def __init__(self, system, events, lanes, **options):
        self.batch = lanes > 1
        event = hy.t_event_batch if self.batch else hy.t_event
        stops = [event(zero, direction=getattr(hy.event_direction, way)) for zero, way in events]
        varied = [x for x, _ in system[7 : 8 if self.batch else 14]]
        build = hy.taylor_adaptive_batch if self.batch else hy.taylor_adaptive
        self.integrator = build(
            hy.var_ode_sys(system, varied),
            np.ones((15, lanes) if self.batch else 15),
            t_events=stops,
            fast_math=True,
            **options,
        )

    def fly(self, point):
        """Advance the 15 by 8 `point` in place to the next event; say whether that is arrival."""
        integrator, state = self.integrator, self.integrator.state
        integrator.reset_cooldowns()
        if self.batch:
            state[:15], state[15:, :7], state[15:, 7] = point[:, :1], point[:, 1:], 0.0
            integrator.propagate_for(_NEVER)
            outcome = integrator.propagate_res[0][0]
            point[:, 0], point[:, 1:] = state[:15, 0], state[15:, :7]
        else:
            state[:15], state[15:] = point[:, 0], point[:, 1:].ravel()
            outcome = integrator.propagate_for(_NEVER)[0]
            point[:, 0], point[:, 1:] = state[:15], state[15:].reshape(15, 7)
        if int(outcome) not in (-1, -2):  # the stop by event i is reported as -1 - i
            raise ArithmeticError(f"heyoka stopped with {outcome}")
        return int(outcome) == -2
