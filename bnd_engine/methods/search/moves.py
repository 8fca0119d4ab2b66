"""The annealing loop: drop a project, add one, or swap two that meet at a node."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...model.arrays import Array
from ...routing.jit import compilable
from ...routing.operations import Routes, add, drop, keep, undo

ROUTING, SPENT, BEST, TEMPERATURE, PRICE, STIFFNESS, BUDGET, SPENT_SUM = range(8)
DRAWS_A_MOVE = 5


class Walk(NamedTuple):
    """An annealing chain. ``members`` lists the built projects first, ``size[0]`` of them."""

    built: Array
    best: Array
    cost: Array
    members: Array
    place: Array
    size: Array
    by_promise: Array
    ends: Array  # [project, 2]: two of its nodes
    first_at: Array
    projects_at: Array  # by node, most promising first
    numbers: Array


@compilable
def _flip(built: Array, members: Array, place: Array, count: Array, project: int) -> None:
    built[project] = not built[project]
    border = count[0] if built[project] else count[0] - 1
    count[0] += 1 if built[project] else -1
    other = members[border]
    members[place[project]], members[border] = other, project
    place[other], place[project] = place[project], border


@compilable
def _skewed(draw: float, size: int, likely: float) -> int:
    """A rank below ``size``: mostly under ``likely``, but any can come up."""
    return min(size - 1, int(likely * draw / (1 - draw + likely / size)))


@compilable
def _charge(numbers: Array, spent: float) -> float:
    """Money is priced rather than capped, so that the chain may cross the budget and return."""
    over = spent - numbers[BUDGET]
    return over * (numbers[PRICE] + numbers[STIFFNESS] * over)


def anneal(routes: Routes, walk: Walk, draws: Array) -> None:
    """Make one Metropolis move for each row of uniform ``draws``, noting the best design seen."""
    built, numbers = walk.built, walk.numbers
    for move in range(len(draws)):
        kind, count = draws[move, 0], walk.size[0]
        leaving = entering = -1
        if kind < 0.8 and count:
            leaving = walk.members[int(draws[move, 1] * count)]
        if leaving < 0 or kind >= 0.7:
            entering = walk.by_promise[
                _skewed(draws[move, 2], len(walk.by_promise), 2.0 * count + 5)
            ]
        elif kind >= 0.2:
            node = walk.ends[leaving, int(draws[move, 3] * 2)]
            first, last = walk.first_at[node], walk.first_at[node + 1]
            entering = walk.projects_at[first + _skewed(draws[move, 2], last - first, 7.0)]
        numbers[SPENT_SUM] += numbers[SPENT]
        if entering >= 0 and built[entering]:
            continue

        spent = numbers[SPENT]
        spent += walk.cost[entering] if entering >= 0 else 0.0
        spent -= walk.cost[leaving] if leaving >= 0 else 0.0
        bearable = -numbers[TEMPERATURE] * math.log(1 - draws[move, 4])
        bearable -= _charge(numbers, spent) - _charge(numbers, numbers[SPENT])
        change = drop(routes, leaving) if leaving >= 0 else 0.0
        if entering >= 0:
            change = add(routes, entering)
        if not change < bearable:
            undo(routes)
            continue
        keep(routes)
        for project in (leaving, entering):
            if project >= 0:
                _flip(built, walk.members, walk.place, walk.size, project)
        numbers[ROUTING] += change
        numbers[SPENT] = spent
        if spent <= numbers[BUDGET] and numbers[ROUTING] < numbers[BEST] * (1 - 1e-10):
            numbers[BEST] = numbers[ROUTING]
            for project in range(np.uint64(len(built))):
                walk.best[project] = built[project]
