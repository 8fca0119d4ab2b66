"""The closures that the user expects for so many days a year, and the hours that they cost."""

from __future__ import annotations

import json
from typing import NamedTuple

import numpy as np

from ...model.arrays import BoolArray, FloatArray, IntArray
from ...model.problem import Problem, hours_per_cost
from ...model.study import Study, last_analysis
from ...support.control import Control
from .losses import losses_of


class ClosureRisks(NamedTuple):
    """Each closure's arcs, and its days a year."""

    arcs: list[IntArray]
    days: FloatArray

    def yearly_hours(self, problem: Problem, built: BoolArray, cut_off_hours: float) -> float:
        """The hours that are lost in one period of the demand, times the days, for all together."""
        if not self.arcs:
            return 0.0
        losses = losses_of(problem, built, self.arcs, Control())
        hours = losses.extra_cost * hours_per_cost(problem) + cut_off_hours * losses.trips_cut_off
        return float(self.days @ hours)


def closure_risks(study: Study) -> ClosureRisks:
    table = last_analysis(study, "closure_risks")
    if table is None or table.empty:
        return ClosureRisks([], np.empty(0))
    arcs = [np.array(json.loads(text), np.int64) for text in table["arcs"]]
    return ClosureRisks(arcs, table["days_closed"].to_numpy(float))
