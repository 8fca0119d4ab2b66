"""The priority queue of the lazy methods: lowest score first, then the dearer project.

Most projects leave with the score they started with or close to it, so they wait in a sorted run
that costs nothing to take from. Only those that are put back enter a heap.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ...model.arrays import Array
from ...routing.jit import inlined

NEXT, HEAP_SIZE = 0, 1


class Queue(NamedTuple):
    """The heap fills the front of ``score`` and ``rank``, which the run has left behind it.

    A rank is a place in ``project``, which lists dearer projects first.
    """

    score: Any
    rank: Any
    project: Any
    state: Any


def _stable_order(values: Array) -> Array:
    order = values.argsort()  # Several times as fast, and the same unless there are ties.
    return (
        order if (values[order[1:]] > values[order[:-1]]).all() else values.argsort(kind="stable")
    )


def make_queue(projects: Array, scores: Array, cost: Array, is_compiled: bool) -> Queue:
    """Queue these projects. Interpreted code gets lists, which it indexes faster than arrays."""
    # Dearer link first, so that ties free the most money.
    by_cost = _stable_order(-cost[projects])
    order = _stable_order(scores[by_cost])
    # The run ends in an entry that is never taken.
    run = np.append(scores[by_cost][order], np.inf), np.append(order, len(order))
    parts = (*run, projects[by_cost], np.zeros(2, np.int64))
    return Queue(*(parts if is_compiled else (part.tolist() for part in parts)))


@inlined
def _precedes(score: float, rank: int, other_score: float, other_rank: int) -> bool:
    return (score < other_score) | ((score == other_score) & (rank < other_rank))


@inlined
def _head(queue: Queue) -> int:
    scores, ranks, run = queue.score, queue.rank, queue.state[NEXT]
    in_heap = queue.state[HEAP_SIZE] > 0 and _precedes(scores[0], ranks[0], scores[run], ranks[run])
    return 0 if in_heap else run


@inlined
def lowest_score(queue: Queue) -> float:
    """The head's score; infinity if the queue is empty."""
    return queue.score[_head(queue)]


@inlined
def take_first(queue: Queue) -> int:
    """Take the head out, and return its rank."""
    scores, ranks, head = queue.score, queue.rank, _head(queue)
    taken = ranks[head]
    if head == queue.state[NEXT]:
        queue.state[NEXT] += 1
        return taken
    queue.state[HEAP_SIZE] -= 1
    size, place = queue.state[HEAP_SIZE], 0
    score, rank = scores[size], ranks[size]
    while 2 * place + 1 < size:
        child = 2 * place + 1
        child += _precedes(scores[child + 1], ranks[child + 1], scores[child], ranks[child])
        if not _precedes(scores[child], ranks[child], score, rank):
            break
        scores[place], ranks[place] = scores[child], ranks[child]
        place = child
    scores[place], ranks[place] = score, rank
    return taken


@inlined
def is_lowest(queue: Queue, score: float, rank: int) -> bool:
    """Whether an entry that was taken out would still be the head with this score."""
    head = _head(queue)
    return _precedes(score, rank, queue.score[head], queue.rank[head])


@inlined
def put_back(queue: Queue, score: float, rank: int) -> None:
    """Return an entry that was taken out."""
    scores, ranks, place = queue.score, queue.rank, queue.state[HEAP_SIZE]
    queue.state[HEAP_SIZE] += 1
    while place > 0:
        parent = (place - 1) >> 1
        if not _precedes(score, rank, scores[parent], ranks[parent]):
            break
        scores[place], ranks[place] = scores[parent], ranks[parent]
        place = parent
    scores[place], ranks[place] = score, rank
