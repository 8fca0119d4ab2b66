"""The priority queue of greedy 1 and 2: lowest score first, and of equals the dearer project.

Most projects leave with the score they started with or close to it, so they wait in a sorted run
that costs nothing to take from. Only the projects that are put back enter a binary heap.

An entry is a score and a rank. The rank is the project's position when the dearest comes first,
so it both names the project and breaks ties. The *head* is the entry that comes first.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.arrays import FloatArray, IntArray
from ...routing.jit import inlined

# The places in ``Queue.counters``. Compiled code can change an array, but not a tuple's field.
_RUN_START = 0
_HEAP_SIZE = 1


class Queue(NamedTuple):
    """The run and the heap share ``score`` and ``rank``: the heap fills what the run has left."""

    score: FloatArray | list[float]
    rank: IntArray | list[int]
    project: IntArray | list[int]  # By rank.
    counters: IntArray | list[int]


def make_queue(
    projects: IntArray, scores: FloatArray, cost: FloatArray, *, is_compiled: bool
) -> Queue:
    """Queue these projects with their scores. ``cost`` has an entry for every project."""
    # Dearer project first, so that ties free the most money.
    dearest_first = _stable_order(-cost[projects])
    project_by_rank = projects[dearest_first]
    score_by_rank = scores[dearest_first]

    # The run ends in an entry that is never taken, so there is always a head to compare with.
    ranks = _stable_order(score_by_rank)
    run_scores = np.append(score_by_rank[ranks], np.inf)
    run_ranks = np.append(ranks, len(ranks))

    if is_compiled:
        return Queue(run_scores, run_ranks, project_by_rank, np.zeros(2, np.int64))
    # Interpreted code indexes lists faster than arrays.
    return Queue(run_scores.tolist(), run_ranks.tolist(), project_by_rank.tolist(), [0, 0])


def _stable_order(values: FloatArray) -> IntArray:
    """A stable argsort. The default one is several times as fast, and the same without ties."""
    order = values.argsort()
    ascending = values[order]
    if (ascending[1:] > ascending[:-1]).all():
        return order
    return values.argsort(kind="stable")


@inlined
def _precedes(score: float, rank: int, other_score: float, other_rank: int) -> bool:
    # With | and & compiled code needs no jumps.
    return (score < other_score) | ((score == other_score) & (rank < other_rank))


@inlined
def _head(queue: Queue) -> int:
    """The position of the first entry: the top of the heap or the start of the run."""
    scores = queue.score
    ranks = queue.rank
    start = queue.counters[_RUN_START]
    has_heap = queue.counters[_HEAP_SIZE] > 0
    if has_heap and _precedes(scores[0], ranks[0], scores[start], ranks[start]):
        return 0
    return start


@inlined
def lowest_score(queue: Queue) -> float:
    """The head's score; infinity if the queue is empty."""
    return queue.score[_head(queue)]


@inlined
def is_lowest(queue: Queue, score: float, rank: int) -> bool:
    """Whether an entry that was taken out would still be the head with this score."""
    head = _head(queue)
    return _precedes(score, rank, queue.score[head], queue.rank[head])


@inlined
def take_first(queue: Queue) -> int:
    """Take the head out, and return its rank."""
    head = _head(queue)
    rank = queue.rank[head]
    if head == queue.counters[_RUN_START]:
        queue.counters[_RUN_START] += 1
    else:
        _remove_top_of_heap(queue)
    return rank


@inlined
def _remove_top_of_heap(queue: Queue) -> None:
    """Move the heap's last entry to the top, and let it sink to where it belongs."""
    scores = queue.score
    ranks = queue.rank
    queue.counters[_HEAP_SIZE] -= 1
    size = queue.counters[_HEAP_SIZE]
    score = scores[size]
    rank = ranks[size]

    position = 0
    while 2 * position + 1 < size:
        left = 2 * position + 1
        # Either child is as likely to be first, so add 0 or 1: a jump could not be predicted.
        child = left + _precedes(scores[left + 1], ranks[left + 1], scores[left], ranks[left])
        if not _precedes(scores[child], ranks[child], score, rank):
            break
        scores[position] = scores[child]
        ranks[position] = ranks[child]
        position = child

    scores[position] = score
    ranks[position] = rank


@inlined
def put_back(queue: Queue, score: float, rank: int) -> None:
    """Return an entry that was taken out. It rises from the heap's end to where it belongs."""
    scores = queue.score
    ranks = queue.rank
    position = queue.counters[_HEAP_SIZE]
    queue.counters[_HEAP_SIZE] += 1

    while position > 0:
        parent = (position - 1) >> 1
        if not _precedes(score, rank, scores[parent], ranks[parent]):
            break
        scores[position] = scores[parent]
        ranks[position] = ranks[parent]
        position = parent

    scores[position] = score
    ranks[position] = rank
