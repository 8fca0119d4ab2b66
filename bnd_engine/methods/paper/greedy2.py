"""Katayama and Yurimoto's greedy 2, and Minoux's fixed-charge method from which it descends.

Minimise the sum of demand x shortest-path cost, with the design cost at most the budget:

1. Build everything. Score each project: the exact rise in routing cost without it / its cost.
2. Rescore only the project with the lowest score.
3. If it is still the lowest, delete it; otherwise put it back. Go to 2 until the budget holds.
4. Spend what is left with the forward method (``descent.py`` takes this step for each budget).

The kernel's Murchland repair makes step 2 cheap.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...model.arrays import Array
from ...routing.operations import Routes, add, drop, keep, settled, undo
from ...support.control import slices
from ..network import Network
from .queue import Queue, is_lowest, lowest_score, make_queue, put_back, take_first


class Ledger(NamedTuple):
    """The design, and the deletions that led to it. A score is rise x ``scale`` - ``credit``.

    If there are alternatives, a project gives way to its ``heir``, the next cheaper one, and its
    ``cost`` is what that frees.
    """

    built: Array
    cost: Array
    scale: Array
    credit: Array
    deleted: Array
    rise: Array
    size: Array
    heir: Array


def delete_lazily(routes: Routes, queue: Queue, ledger: Ledger, excess: float, steps: int) -> bool:
    """Steps 2 and 3, until ``excess`` is saved and no deletion is free. Returns whether done."""
    for _ in range(steps):
        if lowest_score(queue) == np.inf or (excess <= 0 and lowest_score(queue) > 0):
            return True
        rank = take_first(queue)
        project = queue.project[rank]
        rise = drop(routes, project)
        heir = ledger.heir[project] if len(ledger.heir) else -1
        if heir >= 0:
            rise = add(routes, heir)
        score = rise
        if rise < np.inf:
            score = settled(rise * ledger.scale[project] - ledger.credit[project])
        if is_lowest(queue, score, rank) and score < np.inf and (excess > 0 or score <= 0):
            keep(routes)
            excess -= ledger.cost[project]
            ledger.built[project] = False
            ledger.deleted[ledger.size[0]], ledger.rise[ledger.size[0]] = project, rise
            ledger.size[0] += 1
            if heir >= 0:
                ledger.built[heir], queue.project[rank] = True, heir
                put_back(queue, -np.inf, rank)
        else:
            undo(routes)
            put_back(queue, score, rank)
    return False


class Greedy2:
    """One descent, which can be resumed for ever smaller budgets.

    With ``value_of_time`` it is Minoux's method: the score is what a deletion adds to
    design cost + value of time x routing cost, and deletion goes on while that is not positive.
    """

    def __init__(self, network: Network, value_of_time: float | None = None) -> None:
        self.network = network
        cost, heir = network.graph.cost, network.graph.chains()[1]
        self.start, self.first_steps = network.built.copy(), 1 if network.graph.pricer else 64
        if len(heir):
            cost = cost - np.append(cost, 0)[heir]
        if value_of_time is None:
            scale, credit = 1 / np.where(cost > 0, cost, 1), np.zeros(len(cost))
        else:
            scale, credit = np.full(len(cost), float(value_of_time)), cost.copy()
        deleted, rise = np.zeros(len(cost), np.int64), np.zeros(len(cost))
        size = np.zeros(1, int)
        self.ledger = Ledger(network.built, cost, scale, credit, deleted, rise, size, heir)
        self.queue: Queue | None = None

    @property
    def deleted(self) -> Array:
        return self.ledger.deleted[: self.ledger.size[0]]

    def spending(self) -> Array:
        """The design cost at the start and after each deletion."""
        freed = self.ledger.cost[self.deleted[::-1]].cumsum()
        return self.network.spent() + np.append(0, freed)[::-1]

    def design_after(self, count: int) -> Array:
        """The design after so many deletions."""
        built, gone = np.append(self.start, False), self.deleted[:count]
        if len(self.ledger.heir):
            built[self.ledger.heir[gone]] = True
        built[gone] = False
        return built[:-1]

    def _score_all(self) -> Iterator[float]:
        """Step 1."""
        network, ledger = self.network, self.ledger
        projects = np.flatnonzero(network.built)
        scores, done = np.full(len(projects), np.inf), 0
        for steps in slices(first=self.first_steps):
            share = projects[done : done + steps]
            rises = network.changes(share)
            finite = np.flatnonzero(rises < np.inf)
            share = share[finite]
            values = rises[finite] * ledger.scale[share] - ledger.credit[share]
            scores[done + finite] = settled(values)
            done += steps
            if done >= len(projects):
                break
            yield 0.2 * done / len(projects)
        if len(ledger.heir):  # These were scored as if nothing took their place.
            scores[ledger.heir[projects] >= 0] = -np.inf
        self.queue = make_queue(projects, scores, ledger.cost, network.evaluator.is_compiled)

    def descend(self, budget: float) -> Iterator[float]:
        """Delete until the budget holds or nothing more can go, yielding the share deleted."""
        if self.queue is None:
            yield from self._score_all()
        network = self.network
        for steps in slices(first=self.first_steps):
            count, excess = self.ledger.size[0], network.spent() - budget
            done = network.run(delete_lazily, self.queue, self.ledger, excess, steps)
            # The loop's running sum drifts, so it has the last word only if it deleted nothing.
            if done and count == self.ledger.size[0]:
                return
            yield 0.2 + 0.8 * (self.ledger.size[0] / max(1, len(self.ledger.cost))) ** 2
