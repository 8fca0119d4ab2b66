"""The flow model (see ``flow_model.py``) as a mixed-integer program for HiGHS.

An *entry* is one OD pair's copy of an arc. The variables are a flow f from 0 to 1 for each entry,
and then an x of 0 or 1 for each project. The constraints are:

    outflow - inflow = 1 at a pair's source, -1 at its sink, and 0 at its other nodes
    f <= x of the entry's project
    sum of cost * x <= budget
    sum of length * f <= limit, for each pair that has an access rule

Lengths and limits are in *ticks*, the graph's whole-number unit of cost.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_matrix, csr_matrix

from ...model.arrays import BoolArray, FloatArray, IntArray
from ...model.problem import EXISTS
from ...routing.graph import Graph, is_access_limit
from .flow_model import FlowModel

# The statuses of SciPy's ``milp``.
OPTIMAL = 0
INFEASIBLE = 2

_MEAN_COEFFICIENT = 100  # HiGHS's tolerances are absolute, so the objective is scaled to this.
_LEAST_SECONDS = 0.01  # The caller's time may be gone already, and the limit must be positive.
_MOST_WEIGHT = 2  # In a finer budget any weight above 1 forbids its project, so none need be large.


@dataclass(frozen=True)
class HighsResult:
    """HiGHS's best design if it has one, its bound, and whether the search came to an end.

    If it is proven and has no design, there is none.
    """

    built: BoolArray | None
    bound: float
    is_proven: bool


def least_routing_cost(
    graph: Graph,
    model: FlowModel,
    budget_left: float,
    seconds: float,
    too_dear: Sequence[BoolArray] = (),
) -> HighsResult:
    """The design with the least routing cost, for what the forced projects leave of the budget.

    ``too_dear`` are earlier answers that met the budget only within HiGHS's tolerance.
    """
    program = _Program(graph, model, budget_left, too_dear)
    objective = np.zeros(program.column_count)
    objective[program.flow_columns] = model.entry_demand() * model.ticks * graph.cost_per_tick
    return program.minimise(objective, seconds)


def least_design_cost(graph: Graph, model: FlowModel, seconds: float) -> HighsResult:
    """The cheapest design that serves the model's pairs."""
    program = _Program(graph, model, budget_left=np.inf, too_dear=())
    objective = np.zeros(program.column_count)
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


class _Knapsack(NamedTuple):
    """The constraint that the ``weights`` of the built projects add up to at most ``capacity``."""

    weights: FloatArray
    capacity: float


class _Program:
    """The variables and the constraints, without an objective."""

    def __init__(
        self, graph: Graph, model: FlowModel, budget_left: float, too_dear: Sequence[BoolArray]
    ) -> None:
        self.graph = graph
        self.model = model
        self.projects = np.unique(model.project[model.project != EXISTS])
        self.cost = graph.cost[self.projects]

        entry_count = len(model.entry_pair)
        self.column_count = entry_count + len(self.projects)
        self.flow_columns = np.arange(entry_count)
        self.project_columns = np.arange(entry_count, self.column_count)

        self.constraints: list[_Rows] = []
        self._conserve_flow()
        self._use_only_what_is_built()
        self._keep_budget(budget_left, too_dear)
        self._keep_access_rules()

    def _conserve_flow(self) -> None:
        """A row for each node. Each pair has its own copies of the nodes, so flows never mix."""
        model = self.model
        supply = np.zeros(model.node_count)
        supply[model.source] = 1
        supply[model.sink] = -1

        ones = np.ones(len(model.entry_pair))
        outflow = _Terms(model.tail.astype(np.int64), self.flow_columns, ones)
        inflow = _Terms(model.head.astype(np.int64), self.flow_columns, -ones)
        self._require([outflow, inflow], low=supply, high=supply)

    def _use_only_what_is_built(self) -> None:
        """f - x <= 0, for each entry that belongs to a project."""
        entries = np.flatnonzero(self.model.project != EXISTS)
        project_index = self.projects.searchsorted(self.model.project[entries])
        columns = self.project_columns[project_index]
        rows = np.arange(len(entries))
        ones = np.ones(len(entries))

        flow = _Terms(rows, entries, ones)
        minus_built = _Terms(rows, columns, -ones)
        self._require([flow, minus_built], high=np.zeros(len(entries)))

    def _keep_budget(self, budget_left: float, too_dear: Sequence[BoolArray]) -> None:
        """The budget, in units of the mean cost, and finer ones against the designs too dear."""
        unit = self.cost.mean() if len(self.cost) else 1.0
        self._limit_projects(_Knapsack(self.cost / unit, capacity=budget_left / unit))

        for design in too_dear:
            for knapsack in _finer_budgets(self.cost, design[self.projects], budget_left):
                self._limit_projects(knapsack)

    def _keep_access_rules(self) -> None:
        """The sum of (length / limit) * f <= 1, for each pair that has a limit."""
        model = self.model
        limit = model.pairs.look_up(self.graph.limit)
        limited_pairs = np.flatnonzero(is_access_limit(limit))
        entries = np.flatnonzero(is_access_limit(limit[model.entry_pair]))

        pair = model.entry_pair[entries]
        rows = limited_pairs.searchsorted(pair)
        share_of_limit = model.ticks[entries] / limit[pair]
        self._require([_Terms(rows, entries, share_of_limit)], high=np.ones(len(limited_pairs)))

    def _limit_projects(self, knapsack: _Knapsack) -> None:
        rows = np.zeros_like(self.project_columns)  # All terms are in the first and only row.
        terms = _Terms(rows, self.project_columns, knapsack.weights)
        self._require([terms], high=np.array([knapsack.capacity]))

    def _require(
        self, terms: list[_Terms], *, low: FloatArray | float = -np.inf, high: FloatArray
    ) -> None:
        """Add a block of rows, ``low`` <= the sum of the terms <= ``high``, numbered from 0."""
        if not len(high):
            return

        rows = np.concatenate([part.row for part in terms])
        columns = np.concatenate([part.column for part in terms])
        values = np.concatenate([part.value for part in terms])
        matrix = coo_matrix((values, (rows, columns)), shape=(len(high), self.column_count))
        self.constraints.append(_Rows(matrix.tocsr(), low, high))

    def minimise(self, objective: FloatArray, seconds: float) -> HighsResult:
        from scipy.optimize import Bounds, LinearConstraint, milp  # Slow to import, seldom needed.

        scale = objective.mean() / _MEAN_COEFFICIENT
        if scale == 0:
            scale = 1.0

        result = milp(
            objective / scale,
            constraints=[LinearConstraint(*rows) for rows in self.constraints],
            integrality=np.arange(self.column_count) >= len(self.flow_columns),
            bounds=Bounds(0, 1),
            options={"time_limit": max(seconds, _LEAST_SECONDS), "mip_rel_gap": 0.0},
        )
        if result.x is None:
            if result.status == INFEASIBLE:
                return HighsResult(built=None, bound=np.inf, is_proven=True)
            return HighsResult(built=None, bound=0.0, is_proven=False)

        built = np.zeros(len(self.graph.cost), bool)
        built[self.projects] = result.x[self.project_columns] > 0.5
        bound = result.fun if result.mip_dual_bound is None else result.mip_dual_bound
        return HighsResult(built, bound=max(0.0, bound * scale), is_proven=result.status == OPTIMAL)


def _finer_budgets(cost: FloatArray, built: BoolArray, budget: float) -> Iterator[_Knapsack]:
    """Constraints against a design that is over the budget by less than HiGHS's tolerance.

    The design's projects are *fixed* one by one, the dearest first. While all the fixed projects
    are built, the others must share the budget that is left:

        sum over the others of (cost / budget left) * x  <=  1 + M * (fixed projects left out)

    M is so large that leaving out one fixed project lifts the constraint. This is the budget on a
    finer scale, where the tolerance hides less. The last constraint is a cover: the fixed
    projects, which by then use up the budget, may not all be built.
    """
    is_fixed = np.zeros(len(cost), bool)
    budget_left = budget
    for project in sorted(np.flatnonzero(built), key=lambda project: -cost[project]):
        is_fixed[project] = True
        budget_before = budget_left
        budget_left -= cost[project]
        if budget_left <= 0:
            break

        if budget_left < budget_before / 2:  # Otherwise the scale is hardly finer.
            yield _budget_beside(is_fixed, cost, budget_left)

    yield _Knapsack(weights=is_fixed.astype(float), capacity=is_fixed.sum() - 1.0)


def _budget_beside(is_fixed: BoolArray, cost: FloatArray, budget_left: float) -> _Knapsack:
    """The inequality of ``_finer_budgets``, with the fixed projects' x moved to its left side."""
    weights = np.where(is_fixed, 0, np.minimum(cost / budget_left, _MOST_WEIGHT))
    big_m = weights.sum()  # Leaving out any one fixed project makes room for all the others.
    return _Knapsack(
        weights=np.where(is_fixed, big_m, weights), capacity=1 + is_fixed.sum() * big_m
    )
