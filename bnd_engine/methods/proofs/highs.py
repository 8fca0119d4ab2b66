"""The flow model as a mixed-integer program for HiGHS."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_matrix

from ...model.arrays import Array
from ...model.problem import EXISTS
from ...routing.graph import ANY_DISTANCE, Graph
from .flow_model import Corridors

_INFEASIBLE = 2


@dataclass(frozen=True)
class Outcome:
    """HiGHS's best design if it has one, its bound, and whether the two have met."""

    built: Array | None
    bound: float
    optimal: bool


def _finer_budgets(cost: Array, built: Array, money: float) -> Iterator[tuple[Array, float]]:
    """Rows, each at a scale of its own, against a design that is over budget by a hair.

    While its dearest projects are all built, the rest share what those leave. Last comes the row
    that forbids the design itself.
    """
    held, left = np.zeros(len(cost), bool), money
    for project in sorted(np.flatnonzero(built), key=lambda project: -cost[project]):
        held[project], before, left = True, left, left - cost[project]
        if left <= 0:
            break
        if left < 0.5 * before:
            row = np.where(held, 0, np.minimum(cost / left, 2))
            yield row + held * row.sum(), 1 + held.sum() * row.sum()
    yield 1.0 * held, held.sum() - 1.0


def solve_model(
    graph: Graph,
    model: Corridors,
    money: float,
    seconds: float,
    cheapest: bool = False,
    too_dear: Sequence[Array] = (),
) -> Outcome:
    """Least routing cost for ``money`` or, with ``cheapest``, least design cost.

    Each pair sends one unit of flow, over an arc only as far as its project is built.
    """
    from scipy.optimize import Bounds, LinearConstraint, milp  # Slow to import, seldom needed.

    entries, bought = np.arange(len(model.pair)), np.flatnonzero(model.project != EXISTS)
    projects, column = np.unique(model.project[bought], return_inverse=True)
    width, choices = len(entries) + len(projects), len(entries) + np.arange(len(projects))
    constraints = []

    def require(low: Array | float, high: Array, *terms: tuple[Array, Array, Array]) -> None:
        row, variable, value = map(np.concatenate, zip(*terms))
        if len(high):
            matrix = coo_matrix((value, (row.astype(int), variable)), shape=(len(high), width))
            constraints.append(LinearConstraint(matrix.tocsr(), low, high))

    supply, ones = np.zeros(model.node_count), np.ones(len(entries))
    supply[model.source], supply[model.sink] = 1, -1
    require(supply, supply, (model.tail, entries, ones), (model.head, entries, -ones))
    rows, ones = np.arange(len(bought)), ones[bought]
    require(-np.inf, 0 * ones, (rows, bought, ones), (rows, choices[column], -ones))
    cost = graph.cost[projects]
    unit = cost.mean() if len(cost) else 1.0
    require(-np.inf, np.array([money / unit]), (0 * choices, choices, cost / unit))
    for design in too_dear:
        for row, most in _finer_budgets(cost, design[projects], money):
            require(-np.inf, np.array([most]), (0 * choices, choices, row))
    limit = model.pairs.of(graph.limit)
    limited = np.flatnonzero(limit < ANY_DISTANCE)
    timed = np.flatnonzero(limit[model.pair] < ANY_DISTANCE)
    share = model.ticks[timed] / limit[model.pair[timed]]
    require(-np.inf, np.ones(len(limited)), (limited.searchsorted(model.pair[timed]), timed, share))

    objective = np.zeros(width)
    if cheapest:
        objective[choices] = cost
    else:
        objective[entries] = model.pairs.demand[model.pair] * model.ticks * graph.tick
    scale = objective.mean() / 100 or 1.0  # HiGHS's tolerances are absolute.
    result = milp(
        objective / scale,
        constraints=constraints,
        integrality=np.arange(width) >= len(entries),
        bounds=Bounds(0, 1),
        options={"time_limit": max(seconds, 0.01), "mip_rel_gap": 0.0},
    )
    if result.x is None:
        proven = result.status == _INFEASIBLE
        return Outcome(None, np.inf if proven else 0.0, proven)
    built = np.zeros(len(graph.cost), bool)
    built[projects] = result.x[choices] > 0.5
    bound = result.fun if result.mip_dual_bound is None else result.mip_dual_bound
    return Outcome(built, max(0.0, bound * scale), result.status == 0)
