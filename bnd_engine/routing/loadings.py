"""The last few loadings that took long to work out. A stored study brings its own."""

from __future__ import annotations

from collections import OrderedDict
from typing import Any

from ..model.arrays import Array
from ..model.evaluator import Loading
from ..model.problem import Problem

_MOST_BYTES, _LEAST_COUNT = 100_000_000, 4
_known: OrderedDict[Any, tuple[Loading, object]] = OrderedDict()


def _key(problem: Problem, built: Array) -> tuple[Any, object]:
    """Copies of a problem that only force other projects share their arrays, and so their flows."""
    parts = (problem.traffic, problem.demand, problem.weight, problem.tail, problem.no_through)
    return (*map(id, parts), built.tobytes()), parts


def recall(problem: Problem, built: Array) -> Loading | None:
    key = _key(problem, built)[0]
    if key not in _known:
        return None
    _known.move_to_end(key)
    return _known[key][0]


def remember(problem: Problem, built: Array, loading: Loading) -> Loading:
    key, parts = _key(problem, built)
    _known[key] = loading, parts  # While the parts live, no other object can have their ids.
    size = 2 * loading.flow.nbytes + problem.demand.nbytes
    while len(_known) > max(_LEAST_COUNT, min(64, _MOST_BYTES // (size + 1))):
        _known.popitem(last=False)
    return loading
