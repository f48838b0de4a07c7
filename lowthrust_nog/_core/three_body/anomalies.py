"""Ends whose anomaly is freed or held, so that a spiral can be led to another length."""

import math
from dataclasses import dataclass, replace

import numpy as np

from lowthrust_nog._core.geometry.jets import Jet
from lowthrust_nog._core.layout import LONGITUDE, Array
from lowthrust_nog._core.three_body.charts import NodeCharts
from lowthrust_nog._core.three_body.conic import Conic
from lowthrust_nog._core.three_body.ends import End, SetState
from lowthrust_nog._core.three_body.model import RotatingModel


class _ByItsJet:
    """An `End` that only serves multiple shooting, and so is never searched over."""

    def jet(self, place: Array) -> Jet:
        raise NotImplementedError

    def at(self, place: Array) -> Array:
        return self.jet(place).value

    def tangents(self, place: Array) -> Array:
        return self.jet(place).gradient

    def spread(self, count: int) -> Array:
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class _Osculating(_ByItsJet):
    """Any point of a state's osculating orbit. The place is the angle from that state."""

    chart: NodeCharts
    elements: Array

    def jet(self, place: Array) -> Jet:
        elements = self.elements.copy()
        elements[0, LONGITUDE] = place[0]
        state, slopes, bends = (part[0, :6] for part in self.chart.jets(elements))
        along = slice(LONGITUDE, LONGITUDE + 1)
        return Jet(state, slopes[:, along], bends[:, along, along])


@dataclass(frozen=True, eq=False)
class AtAnomaly(_ByItsJet):
    """An end whose anomaly, which is the last number of its place, is held."""

    end: End
    anomaly: float

    def jet(self, place: Array) -> Jet:
        state, slopes, bends = self.end.jet(np.append(place, self.anomaly))
        return Jet(state, slopes[:, :-1], bends[:, :-1, :-1])


def with_free_anomaly(model: RotatingModel, end: End, place: Array) -> tuple[End, Array] | None:
    """Return an end and a place on it whose last number is the anomaly, if the end can have one."""
    if isinstance(end, Conic):
        if math.isnan(anomaly := end.angles[-1]):
            return end, place
        return replace(end, angles=np.append(end.angles[:-1], math.nan)), np.append(place, anomaly)
    if not isinstance(end, SetState):
        return None
    state = np.append(end.state, 1.0)[None]
    chart = NodeCharts.about(model, state)
    elements = chart.coordinates(state, np.zeros_like(state))
    is_closed = chart.has_elements[0] and math.hypot(*elements[0, 1:3]) < 1.0
    return (_Osculating(chart, elements), np.zeros(1)) if is_closed else None
