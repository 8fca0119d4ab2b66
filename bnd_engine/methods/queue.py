"""The priority queue of the lazy methods: lowest score first, then the dearer project."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..problem import Array
from ..routing.jit import inlined


class Queue(NamedTuple):
    """A binary heap. Its entries are ranks in ``project``, which lists dearer projects first."""

    score: Any
    rank: Any
    project: Any
    size: Any


def make_queue(projects: Array, scores: Array, cost: Array, is_compiled: bool) -> Queue:
    """Queue these projects. Interpreted code gets lists, which it indexes faster than arrays."""
    # Dearer link first, so that ties free the most money.
    by_cost = np.argsort(-cost[projects], kind="stable")
    order = np.argsort(scores[by_cost], kind="stable")  # A sorted array is a heap.
    parts = (scores[by_cost][order], order, projects[by_cost], np.array([len(projects)]))
    return Queue(*(parts if is_compiled else (part.tolist() for part in parts)))


@inlined
def first(queue: Queue) -> int:
    """The project at the head."""
    return queue.project[queue.rank[0]]


@inlined
def _sink(queue: Queue, score: float, rank: int) -> int:
    scores, ranks, size, place = queue.score, queue.rank, queue.size[0], 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size:
            left, right = scores[child], scores[child + 1]
            child += (right < left) | ((right == left) & (ranks[child + 1] < ranks[child]))
        if score < scores[child] or (score == scores[child] and rank < ranks[child]):
            break
        scores[place], ranks[place] = scores[child], ranks[child]
        place = child
    scores[place], ranks[place] = score, rank
    return place


@inlined
def rescore_first(queue: Queue, score: float) -> bool:
    """Give the head a new score. Returns whether it is still the head."""
    return _sink(queue, score, queue.rank[0]) == 0


@inlined
def remove_first(queue: Queue) -> None:
    """Take the head out."""
    queue.size[0] -= 1
    _sink(queue, queue.score[queue.size[0]], queue.rank[queue.size[0]])
