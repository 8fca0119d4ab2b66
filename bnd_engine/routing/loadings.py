"""A cache of the last few loadings that took long to work out. A stored study brings its own.

A *loading* is a design's flows, with their travel times and routing cost.
"""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Hashable
from typing import NamedTuple

from ..model.arrays import BoolArray
from ..model.evaluator import Loading
from ..model.problem import Problem

# The cache holds as many loadings as fit in these bytes, but within these two counts.
_MOST_BYTES = 100_000_000
_FEWEST_LOADINGS = 4
_MOST_LOADINGS = 64


class _Entry(NamedTuple):
    loading: Loading
    inputs: tuple[object, ...]  # While they live, no other object can have the ids in the key.


_cache: OrderedDict[Hashable, _Entry] = OrderedDict()  # The least recently used comes first.


def recall(problem: Problem, built: BoolArray) -> Loading | None:
    """A design's loading, if it is in the cache."""
    key = _key(problem, built)
    if key not in _cache:
        return None
    _cache.move_to_end(key)
    return _cache[key].loading


def remember(problem: Problem, built: BoolArray, loading: Loading) -> Loading:
    """Put a design's loading in the cache, and return it."""
    _cache[_key(problem, built)] = _Entry(loading, _inputs(problem))

    entry_bytes = 2 * loading.flow.nbytes + problem.demand.nbytes
    fitting_count = _MOST_BYTES // (entry_bytes + 1)
    capacity = max(_FEWEST_LOADINGS, min(_MOST_LOADINGS, fitting_count))
    while len(_cache) > capacity:
        _cache.popitem(last=False)
    return loading


def _key(problem: Problem, built: BoolArray) -> Hashable:
    return (*map(id, _inputs(problem)), built.tobytes())


def _inputs(problem: Problem) -> tuple[object, ...]:
    """The objects by whose identity a problem is known.

    Copies of a problem that only force other projects share these objects, and so their flows.
    """
    arcs = (problem.tail, problem.head, problem.time, problem.weight, problem.project)
    trips = (problem.origin, problem.destination, problem.demand)
    return (*arcs, *trips, problem.no_through, problem.traffic)
