"""Engines whose coefficients are public.

All are from the list of standard engines in NASA's Evolutionary Mission Trajectory Generator
(EMTG; J. Englander and others, Goddard Space Flight Center), which takes them from the literature.
"""

from typing import NamedTuple


class Published(NamedTuple):
    powers_kw: tuple[float, float]
    thrust_mn: tuple[float, ...]
    flow_mg_s: tuple[float, ...]


ENGINES = {
    "NSTAR": Published(
        (0.525, 2.6),
        (26.337459, -51.694393, 90.486509, -36.720293, 5.145602),
        (2.506, -5.3568, 6.2539, -2.5372, 0.36985),
    ),
    "XIPS-25": Published(
        (0.436, 5.03),
        (-0.3984, 35.3591, 1.4111, -0.4966, 0.0367),
        (0.8211, 0.0426, 0.5402, -0.1219, 0.0091),
    ),
    "BPT-4000 high Isp": Published(
        (0.302, 4.839),
        (-7.181341, 72.030104, -9.517167, 1.637023, -0.095437),
        (1.244345, 3.743362, -0.80279, 0.148511, -0.008432),
    ),
    "BPT-4000 high thrust": Published(
        (0.302, 4.839),
        (-8.597025, 77.342132, -2.118891, -1.15094, 0.17387),
        (0.352444, 6.847936, -1.632373, 0.235144, -0.011949),
    ),
    "NEXT high Isp": Published(
        (0.638, 7.266),
        (-1.92224e-6, 54.05382, -14.41789, 2.96519, -0.19082),
        (2.13781, 0.03211, -0.09956, 0.05717, -0.004776),
    ),
    "NEXT high thrust": Published(
        (0.638, 7.266),
        (14.51552, 15.06977, 11.4798, -1.98537, 0.09591),
        (3.22089, -2.53056, 1.60966, -0.27539, 0.01492),
    ),
}
