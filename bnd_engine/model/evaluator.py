"""How trips choose their routes: all that the methods and the planning questions know of it."""

from __future__ import annotations

from typing import Any, NamedTuple, Protocol, runtime_checkable

from .arrays import Array


class Evaluator(Protocol):
    """One design's routing cost, kept current as projects come and go.

    ``routes`` takes the ``drop``, ``add``, ``keep`` and ``undo`` of ``routing.operations``: as its
    methods or, if ``is_compiled``, as a state that compiled code knows.
    """

    routes: Any
    is_compiled: bool

    def cost(self) -> float: ...


class Loading(NamedTuple):
    """A design under its demand. The cost is infinite if some of it has no route."""

    cost: float
    flow: Array
    arc_time: Array
    relative_gap: float | None = None


class RouteChoice(Protocol):
    """A problem's behaviour. It is sent to worker processes, so it must pickle."""

    def evaluator(self, graph: Any, built: Array, workers: int) -> Evaluator: ...

    def load(self, built: Array) -> Loading: ...

    def loading(self, flow: Array, gap: float | None) -> Loading:
        """What ``load`` gave, from the flows that were stored of it."""

    def faults(self, built: Array) -> list[str]:
        """The demand that a design cuts off and the access rules that it breaks, in words."""

    def pair_times(self, built: Array) -> Array:
        """Each OD pair's travel time; infinity where there is no route."""

    def trips_on(self, built: Array, link: int) -> Array:
        """Each OD pair's trips that use a link."""


class Cut(NamedTuple):
    """No design's routing cost is below ``base`` less the ``gain`` of each project it builds."""

    base: float
    gain: Array


@runtime_checkable
class Pricer(Protocol):
    """A ``RouteChoice`` for which each trial is a whole assignment, so methods ask for few.

    Unless it ``is_monotone``, more road may be worse. ``worth`` is what each project was last
    seen to save, or NaN.
    """

    worth: Array
    is_monotone: bool
    tolerance: float  # The share of a cost within which two designs count as equal.

    @property
    def is_hurried(self) -> bool: ...

    def cost(self, built: Array, hopeless: float = float("inf")) -> float:
        """Infinity if the design is not acceptable. Above ``hopeless`` it is only roughly right."""

    def settle(self, built: Array) -> None:
        """Expect the next designs to be close to this one."""

    def cut(self, share: Array) -> Cut | None:
        """A cut that is tight where projects are built to these shares. None if that cuts off."""
