"""The flow model (see ``flow_model.py``) as a mixed-integer program for HiGHS.

Each pair sends one unit of flow from its source to its sink, over an entry only as far as the
entry's project is built. The variables are the entries' flows, and then a 0 or 1 for each project.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_matrix, csr_matrix

from ...model.arrays import BoolArray, FloatArray, IntArray
from ...model.problem import EXISTS
from ...routing.graph import ANY_DISTANCE, Graph
from .flow_model import FlowModel

# The statuses of SciPy's ``milp``.
OPTIMAL = 0
INFEASIBLE = 2

_MEAN_COEFFICIENT = 100  # HiGHS's tolerances are absolute, so the objective is scaled to this.
_LEAST_SECONDS = 0.01  # The caller's time may be gone already, and the limit must be positive.


@dataclass(frozen=True)
class Outcome:
    """HiGHS's best design if it has one, its bound, and whether the two have met."""

    built: BoolArray | None
    bound: float
    optimal: bool


def least_routing_cost(
    graph: Graph,
    model: FlowModel,
    budget_left: float,
    seconds: float,
    too_dear: Sequence[BoolArray] = (),
) -> Outcome:
    """The design with the least routing cost, for what the forced projects leave of the budget.

    ``too_dear`` are earlier answers that met the budget only within HiGHS's tolerance.
    """
    program = _Program(graph, model, budget_left, too_dear)
    objective = np.zeros(program.width)
    objective[program.flow_columns] = (
        model.pairs.demand[model.pair] * model.ticks * graph.cost_per_tick
    )
    return program.minimise(objective, seconds)


def least_design_cost(graph: Graph, model: FlowModel, seconds: float) -> Outcome:
    """The cheapest design that serves the model's pairs."""
    program = _Program(graph, model, budget_left=np.inf, too_dear=())
    objective = np.zeros(program.width)
    objective[program.project_columns] = program.cost
    return program.minimise(objective, seconds)


class _Terms(NamedTuple):
    """Coefficients of a sparse matrix."""

    row: IntArray
    column: IntArray
    value: FloatArray


class _Rows(NamedTuple):
    """The constraints ``low`` <= ``matrix`` x variables <= ``high``."""

    matrix: csr_matrix
    low: FloatArray | float
    high: FloatArray


class _Program:
    """The variables and the constraints, without an objective."""

    def __init__(
        self, graph: Graph, model: FlowModel, budget_left: float, too_dear: Sequence[BoolArray]
    ) -> None:
        self.graph = graph
        self.model = model
        self.projects = np.unique(model.project[model.project != EXISTS])
        self.cost = graph.cost[self.projects]

        entry_count = len(model.pair)
        self.width = entry_count + len(self.projects)
        self.flow_columns = np.arange(entry_count)
        self.project_columns = np.arange(entry_count, self.width)

        self.constraints: list[_Rows] = []
        self._conserve_flow()
        self._use_only_what_is_built()
        self._keep_budget(budget_left, too_dear)
        self._keep_access_rules()

    def _conserve_flow(self) -> None:
        model = self.model
        supply = np.zeros(model.node_count)
        supply[model.source] = 1
        supply[model.sink] = -1

        ones = np.ones(len(model.pair))
        outflow = _Terms(model.tail.astype(np.int64), self.flow_columns, ones)
        inflow = _Terms(model.head.astype(np.int64), self.flow_columns, -ones)
        self._require([outflow, inflow], low=supply, high=supply)

    def _use_only_what_is_built(self) -> None:
        entries = np.flatnonzero(self.model.project != EXISTS)
        columns = self.project_columns[self.projects.searchsorted(self.model.project[entries])]
        rows = np.arange(len(entries))
        ones = np.ones(len(entries))

        flow = _Terms(rows, entries, ones)
        less_built = _Terms(rows, columns, -ones)
        self._require([flow, less_built], high=np.zeros(len(entries)))

    def _keep_budget(self, budget_left: float, too_dear: Sequence[BoolArray]) -> None:
        unit = self.cost.mean() if len(self.cost) else 1.0
        self._limit_projects(self.cost / unit, budget_left / unit)

        for design in too_dear:
            for weights, most in _finer_budgets(self.cost, design[self.projects], budget_left):
                self._limit_projects(weights, most)

    def _keep_access_rules(self) -> None:
        """The route of each pair that has a limit takes at most all of that limit."""
        model = self.model
        limit = model.pairs.of(self.graph.limit)
        limited_pairs = np.flatnonzero(limit < ANY_DISTANCE)
        entries = np.flatnonzero(limit[model.pair] < ANY_DISTANCE)

        rows = limited_pairs.searchsorted(model.pair[entries])
        share_of_limit = model.ticks[entries] / limit[model.pair[entries]]
        self._require([_Terms(rows, entries, share_of_limit)], high=np.ones(len(limited_pairs)))

    def _limit_projects(self, weights: FloatArray, most: float) -> None:
        """Require that the weights of the built projects add up to no more than ``most``."""
        one_row = np.zeros_like(self.project_columns)
        self._require([_Terms(one_row, self.project_columns, weights)], high=np.array([most]))

    def _require(
        self, terms: list[_Terms], *, low: FloatArray | float = -np.inf, high: FloatArray
    ) -> None:
        if not len(high):
            return
        rows, columns, values = map(np.concatenate, zip(*terms))
        matrix = coo_matrix((values, (rows, columns)), shape=(len(high), self.width))
        self.constraints.append(_Rows(matrix.tocsr(), low, high))

    def minimise(self, objective: FloatArray, seconds: float) -> Outcome:
        from scipy.optimize import Bounds, LinearConstraint, milp  # Slow to import, seldom needed.

        scale = objective.mean() / _MEAN_COEFFICIENT or 1.0
        result = milp(
            objective / scale,
            constraints=[LinearConstraint(*rows) for rows in self.constraints],
            integrality=np.arange(self.width) >= len(self.flow_columns),
            bounds=Bounds(0, 1),
            options={"time_limit": max(seconds, _LEAST_SECONDS), "mip_rel_gap": 0.0},
        )
        if result.x is None:
            if result.status == INFEASIBLE:
                return Outcome(built=None, bound=np.inf, optimal=True)
            return Outcome(built=None, bound=0.0, optimal=False)

        built = np.zeros(len(self.graph.cost), bool)
        built[self.projects] = result.x[self.project_columns] > 0.5
        bound = result.fun if result.mip_dual_bound is None else result.mip_dual_bound
        return Outcome(built, bound=max(0.0, bound * scale), optimal=result.status == OPTIMAL)


def _finer_budgets(
    cost: FloatArray, built: BoolArray, budget: float
) -> Iterator[tuple[FloatArray, float]]:
    """Constraints against a design that is over budget by a hair, as weights and their most.

    While its dearest projects are all built, the rest must share what those leave. That is a
    budget at a scale of its own, where the tolerance hides less. Last comes the constraint that
    forbids the design itself.
    """
    is_held = np.zeros(len(cost), bool)
    budget_left = budget
    for project in sorted(np.flatnonzero(built), key=lambda project: -cost[project]):
        is_held[project] = True
        budget_before = budget_left
        budget_left -= cost[project]
        if budget_left <= 0:
            break

        if budget_left < budget_before / 2:  # Otherwise the scale is hardly finer.
            # Any weight above 1 forbids its project, so none need be large.
            weights = np.where(is_held, 0, np.minimum(cost / budget_left, 2))
            # Leaving out any one of the held projects makes room for all the rest.
            held_weight = weights.sum()
            yield np.where(is_held, held_weight, weights), 1 + is_held.sum() * held_weight

    yield is_held.astype(float), is_held.sum() - 1.0
