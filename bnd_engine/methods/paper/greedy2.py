"""Greedy 2, and Minoux's fixed-charge method from which it descends.

Minimise the sum of demand x shortest-path cost, with the design cost at most the budget:

1. Build everything. Score each project: the exact rise in routing cost without it / its cost.
2. Rescore only the project with the lowest score.
3. If it is still the lowest, delete it; otherwise put it back. Go to 2 until the budget holds.
4. Spend what is left with the forward method (``descent.py`` takes this step for each budget).

Step 2 is cheap because the kernel repairs only the shortest paths that used the project, as in
Murchland's update. A deletion that cuts off demand scores infinity.

Two things are added to the paper. Once the budget holds, deletion goes on while it costs no time.
And of a set of alternatives the dearest is built first; deleting it builds its *substitute*, the
next cheaper one.

The series of deletions is a *descent*. A *trial* is a deletion that may be undone. Under congestion
each goes to a *pricer*, which works out the design's routing cost by a whole assignment.

Source: N. Katayama and S. Yurimoto, "Greedy Algorithms for the Network Design Problem with a
Budget Constraint".
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...model.arrays import BoolArray, FloatArray, IntArray
from ...routing.graph import NO_SUBSTITUTE
from ...routing.jit import inlined
from ...routing.operations import Routes, add, drop, keep, rounded_score, undo
from ...support.control import step_counts
from ..network import Network
from ..tolerances import token_cost
from .queue import Queue, is_lowest, lowest_score, make_queue, put_back, take_first

_UNSCORED = -np.inf  # It puts a project at the head of the queue, where it is scored next.
_FIRST_SLICE = 64  # Trials before the first report of progress, where a trial is quick.
_SCORING_PROGRESS = 0.2  # The share of the progress bar that step 1 takes.


class Ledger(NamedTuple):
    """The design, how its projects are scored, and the deletions that led to it."""

    # By project. A score is rise x ``scale`` - ``credit``.
    built: BoolArray
    freed: FloatArray  # The design cost that deleting it frees: its own, less its substitute's.
    scale: FloatArray
    credit: FloatArray
    substitute: IntArray  # Or NO_SUBSTITUTE. Empty if no project has one.

    # By deletion. The count is an array of one number, so that compiled code can change it.
    deleted: IntArray
    rise: FloatArray
    deleted_count: IntArray


def delete_lazily(routes: Routes, queue: Queue, ledger: Ledger, excess: float, steps: int) -> bool:
    """Take steps 2 and 3 up to ``steps`` times. Returns whether the descent has ended.

    ``excess`` is how far the design cost is over the budget.
    """
    for _ in range(steps):
        if not _may_delete(lowest_score(queue), excess):
            return True

        # Step 2: rescore the project with the lowest score, by deleting it on trial.
        rank = take_first(queue)
        project = queue.project[rank]
        rise = drop(routes, project)
        substitute = ledger.substitute[project] if len(ledger.substitute) else NO_SUBSTITUTE
        if substitute != NO_SUBSTITUTE:
            rise = add(routes, substitute)
        score = _score(ledger, project, rise)

        # Step 3: if it is still the lowest, delete it; otherwise put it back.
        if is_lowest(queue, score, rank) and _may_delete(score, excess):
            keep(routes)
            _record_deletion(ledger, project, rise)
            excess -= ledger.freed[project]
            if substitute != NO_SUBSTITUTE:
                ledger.built[substitute] = True
                queue.project[rank] = substitute
                put_back(queue, _UNSCORED, rank)
        else:
            undo(routes)
            put_back(queue, score, rank)
    return False


@inlined
def _may_delete(score: float, excess: float) -> bool:
    """Over the budget, any project that can be spared may go. Within it, only at no loss."""
    if excess > 0:
        return score < np.inf
    return score <= 0


@inlined
def _score(ledger: Ledger, project: int, rise: float) -> float:
    if rise < np.inf:
        return rounded_score(rise * ledger.scale[project] - ledger.credit[project])
    return rise


@inlined
def _record_deletion(ledger: Ledger, project: int, rise: float) -> None:
    ledger.built[project] = False
    count = ledger.deleted_count[0]
    ledger.deleted[count] = project
    ledger.rise[count] = rise
    ledger.deleted_count[0] = count + 1


class Greedy2:
    """One descent, which can be resumed for ever smaller budgets.

    With ``value_of_time`` it is Minoux's method: the score is what a deletion adds to
    design cost + value of time x routing cost, and deletion goes on while that is not positive.
    A project with one of the ``estimates`` of its rise, which are NaN for others, skips step 1.
    """

    def __init__(
        self,
        network: Network,
        value_of_time: float | None = None,
        estimates: FloatArray | None = None,
    ) -> None:
        self.network = network
        self._estimates = estimates
        self.ledger = _new_ledger(network, value_of_time)
        self._start = network.built.copy()
        self._queue: Queue | None = None
        # A pricer's trial is a whole assignment, so even one may take long.
        self._first_slice = 1 if network.graph.pricer else _FIRST_SLICE

    def descend(self, budget: float) -> Iterator[float]:
        """Steps 1 to 3: delete until the budget holds or nothing more can go. Yields progress."""
        if self._queue is None:
            yield from self._score_all()

        for steps in step_counts(first=self._first_slice):
            count_before = len(self.deleted)
            excess = self.network.design_cost() - budget
            has_ended = self.network.run(delete_lazily, self._queue, self.ledger, excess, steps)
            # The loop's running excess drifts, so believe its end only if it deleted nothing.
            if has_ended and len(self.deleted) == count_before:
                return

            # Squared, because the late deletions reroute the most trips.
            share_deleted = len(self.deleted) / max(1, len(self.ledger.built))
            yield _SCORING_PROGRESS + (1 - _SCORING_PROGRESS) * share_deleted**2

    def _score_all(self) -> Iterator[float]:
        """Step 1: score every project, and queue them. Yields progress."""
        ledger = self.ledger
        projects = np.flatnonzero(self.network.built)
        scores = np.empty(len(projects))

        scored_count = 0
        for steps in step_counts(first=self._first_slice):
            batch = slice(scored_count, scored_count + steps)
            scores[batch] = self._scores_of(projects[batch])
            scored_count += steps
            if scored_count >= len(projects):
                break
            yield _SCORING_PROGRESS * scored_count / len(projects)

        if len(ledger.substitute):
            # These were scored as if nothing took their place.
            has_substitute = ledger.substitute[projects] != NO_SUBSTITUTE
            scores[has_substitute] = _UNSCORED

        is_compiled = self.network.evaluator.is_compiled
        self._queue = make_queue(projects, scores, ledger.freed, is_compiled=is_compiled)

    def _scores_of(self, projects: IntArray) -> FloatArray:
        """``_score`` for many projects at once."""
        if self._estimates is None:
            rises = self.network.changes(projects)
        else:
            rises = self._estimates[projects]
            is_unknown = np.isnan(rises)
            rises[is_unknown] = self.network.changes(projects[is_unknown])

        can_go = rises < np.inf
        scale = self.ledger.scale[projects[can_go]]
        credit = self.ledger.credit[projects[can_go]]

        scores = np.full(len(projects), np.inf)
        scores[can_go] = rounded_score(rises[can_go] * scale - credit)
        return scores

    @property
    def deleted(self) -> IntArray:
        """The projects deleted so far, in order."""
        return self.ledger.deleted[: self.ledger.deleted_count[0]]

    @property
    def rises(self) -> FloatArray:
        """The rise in routing cost that each of ``deleted`` brought."""
        return self.ledger.rise[: len(self.deleted)]

    def design_costs(self) -> FloatArray:
        """The design cost at the start and after each deletion."""
        freed_last_first = self.ledger.freed[self.deleted[::-1]]
        yet_to_be_freed = np.append(0, freed_last_first.cumsum())[::-1]
        return self.network.design_cost() + yet_to_be_freed

    def design_after(self, count: int) -> BoolArray:
        """The design after so many deletions."""
        deleted = self.deleted[:count]
        built = self._start.copy()
        if len(self.ledger.substitute):
            substitutes = self.ledger.substitute[deleted]
            built[substitutes[substitutes != NO_SUBSTITUTE]] = True
        built[deleted] = False
        return built


def _new_ledger(network: Network, value_of_time: float | None) -> Ledger:
    """A ledger without deletions. It shares ``built`` with the network."""
    cost = network.graph.cost
    substitute = network.graph.substitutes()
    freed = cost
    if len(substitute):
        freed = cost - np.where(substitute != NO_SUBSTITUTE, cost[substitute], 0)

    if value_of_time is None:  # Greedy 2: rise / cost.
        scale = 1 / np.where(freed > 0, freed, 1)
        frees_nothing = (cost == 0) & network.graph.candidate
        scale[frees_nothing] = 1 / token_cost(cost)
        credit = np.zeros(len(cost))
    else:  # Minoux: value of time x rise - cost.
        scale = np.full(len(cost), float(value_of_time))
        credit = freed.copy()

    return Ledger(
        built=network.built,
        freed=freed,
        scale=scale,
        credit=credit,
        substitute=substitute,
        deleted=np.zeros(len(cost), np.int64),
        rise=np.zeros(len(cost)),
        deleted_count=np.zeros(1, np.int64),
    )
