"""Which roads are chosen whatever is assumed, and which are close calls?

In each case the roads are chosen again, within the same budget. From the recommended design, roads
are dropped, added and exchanged for as long as that case's net present value rises.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ..methods.proofs.master_problem import MOST_PROJECTS_TO_ENUMERATE
from ..model.alternatives import alternatives, with_project, without_project
from ..model.arrays import BoolArray
from ..model.frames import project_ids, project_labels
from ..model.problem import is_undecided
from ..model.scenario import allowance
from ..support.control import Control, Deadline
from ..support.language import tr
from .appraiser import Appraiser, Row
from .assumption_range import Case, CaseAppraisers
from .best_value import BestValues

_LEAST_GAIN = 1e-4  # As a share of what the budget costs. Less is within the traffic's tolerance.


class _OutOfTimeError(Exception):
    pass


def close_call_rows(
    appraisers: CaseAppraisers, cases: Sequence[Case], best: BestValues, control: Control
) -> list[Row]:
    """A row for each road that is recommended, or is chosen in some case.

    Of the ``cases``, as many are ``tried`` as there is time for.
    """
    own = appraisers.own
    recommended = best.within_budget.built
    chooser = _Chooser(own, best, Deadline(best.seconds))
    designs = []
    for done, case in enumerate(cases):
        control.report(done / len(cases), tr("Choosing the roads under other assumptions"))
        try:
            designs.append(chooser.choose(appraisers.of(case)))
        except _OutOfTimeError:
            break

    times_chosen = sum(designs, start=np.zeros(len(recommended), int))
    ids = project_ids(own.problem)
    labels = project_labels(own.problem)
    return [
        {
            "project_id": ids[project],
            "label": labels[project],
            "recommended": int(recommended[project]),
            "times_chosen": int(times_chosen[project]),
            "tried": len(designs),
            "cases": len(cases),
        }
        for project in np.flatnonzero((recommended | (times_chosen > 0)) & ~own.nothing_built)
    ]


class _Chooser:
    def __init__(self, own: Appraiser, best: BestValues, deadline: Deadline) -> None:
        problem = own.problem
        self._problem = problem
        self._start = best.within_budget.built
        self._budget = allowance(best.budget)
        self._least_gain = _LEAST_GAIN * abs(own.present_cost_per_unit) * best.budget
        self._groups = alternatives(problem)
        self._deadline = deadline

        # Among many candidates, only those that some design of the study builds are in the running.
        is_contender = is_undecided(problem) & ~own.nothing_built
        if is_contender.sum() > MOST_PROJECTS_TO_ENUMERATE:
            known = [scenario.built for scenario in own.study.scenarios]
            is_contender &= np.any([*known, self._start, best.at_any_cost.built], axis=0)
        self._contenders = np.flatnonzero(is_contender)

    def choose(self, appraiser: Appraiser) -> BoolArray:
        built = self._start
        value = self._value(appraiser, built)
        has_gained = True
        while has_gained:
            has_gained = False
            for project in self._contenders.tolist():
                for changed in self._changes(built, project):
                    changed_value = self._value(appraiser, changed)
                    if changed_value > value + self._least_gain:
                        built = changed
                        value = changed_value
                        has_gained = True
                        break
        return built

    def _changes(self, built: BoolArray, project: int) -> Iterator[BoolArray]:
        """The affordable ways to turn one project's decision round."""
        if built[project]:
            yield without_project(built, project)
            return

        with_it = with_project(self._groups, built, project)
        if self._is_affordable(with_it):
            yield with_it
        if len(self._contenders) > MOST_PROJECTS_TO_ENUMERATE:
            return

        stays_built = with_it & built
        rivals = self._contenders[stays_built[self._contenders]]
        for rival in rivals.tolist():
            exchanged = without_project(with_it, rival)
            if self._is_affordable(exchanged):
                yield exchanged

    def _is_affordable(self, built: BoolArray) -> bool:
        return bool(self._problem.cost[built].sum() <= self._budget)

    def _value(self, appraiser: Appraiser, built: BoolArray) -> float:
        """NaN for a design that cuts trips off, or breaks an access rule."""
        if self._deadline.is_set():
            raise _OutOfTimeError
        if self._problem.rules and appraiser.savings.faults(built) and built is not self._start:
            return np.nan
        return appraiser.npv(appraiser.nothing_built, built)
