"""How trips choose their routes: all that the methods and the planning questions know of it."""

from __future__ import annotations

from typing import Any, NamedTuple, Protocol

from .problem import Array


class Evaluator(Protocol):
    """One design's routing cost, kept current as projects come and go.

    ``routes`` takes the ``drop``, ``add``, ``keep`` and ``undo`` of ``routing.operations``: as its
    methods or, if ``is_compiled``, as a state that compiled code knows.
    """

    routes: Any
    is_compiled: bool

    def cost(self) -> float: ...


class Loading(NamedTuple):
    """A design under its demand. Cost and ``pair_time`` are infinite where there is no route."""

    cost: float
    flow: Array
    arc_time: Array
    pair_time: Array


class RouteChoice(Protocol):
    """A problem's behaviour. It is sent to worker processes, so it must pickle."""

    def evaluator(self, graph: Any, built: Array, workers: int) -> Evaluator: ...

    def load(self, built: Array) -> Loading: ...

    def trips_on(self, built: Array, link: int) -> Array:
        """Each OD pair's trips that use a link."""
