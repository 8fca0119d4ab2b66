"""How trips choose their routes: all that the methods and the planning questions know of it."""

from __future__ import annotations

from typing import Any, NamedTuple, Protocol, runtime_checkable

from .arrays import Array, BoolArray, FloatArray


class Evaluator(Protocol):
    """One design's routing cost, kept current as projects come and go.

    ``routes`` takes the ``drop``, ``add``, ``keep`` and ``undo`` of ``routing.operations``: as its
    methods or, if ``is_compiled``, as a state that compiled code knows.
    """

    routes: Any
    is_compiled: bool

    def cost(self) -> float:
        """The routing cost of the design as it stands."""


class Loading(NamedTuple):
    """A design under its demand."""

    cost: float  # The routing cost; infinite if some demand has no route.
    flow: FloatArray  # The trips on each arc.
    arc_time: FloatArray  # Each arc's travel time at that flow.
    relative_gap: float | None = None  # How far it is from user equilibrium; None at free flow.


class RouteChoice(Protocol):
    """How a problem's trips are routed. It is sent to worker processes, so it must pickle."""

    def evaluator(self, graph: Any, built: BoolArray, workers: int) -> Evaluator:
        """An evaluator that starts at this design, on a ``Graph`` of ``routing``."""

    def load(self, built: BoolArray) -> Loading:
        """Route all demand over a design."""

    def loading(self, flow: FloatArray, gap: float | None) -> Loading:
        """What ``load`` gave, from the flows and the relative gap that were stored of it."""

    def faults(self, built: BoolArray) -> list[str]:
        """The demand that a design cuts off and the access rules that it breaks, in words."""

    def pair_times(self, built: BoolArray) -> FloatArray:
        """Each OD pair's travel time; infinity where there is no route."""

    def trips_on(self, built: BoolArray, link: int) -> FloatArray:
        """Each OD pair's trips that use a link."""


class Cut(NamedTuple):
    """No design's routing cost is below ``base`` less the ``gain`` of each project it builds."""

    base: float
    gain: Array


@runtime_checkable
class Pricer(Protocol):
    """A ``RouteChoice`` for which each trial is a whole assignment, so methods ask for few."""

    worth: FloatArray  # What each project was last seen to save, or NaN.
    is_monotone: bool  # Whether building more never raises the routing cost.
    tolerance: float  # The share of a cost within which two designs count as equal.

    @property
    def is_hurried(self) -> bool:
        """Whether the user has asked to stop, so that a method should finish as it can."""

    def cost(self, built: BoolArray, hopeless: float = float("inf")) -> float:
        """A design's routing cost; infinity if the design is not acceptable.

        A cost above ``hopeless`` is only roughly right.
        """

    def settle(self, built: BoolArray) -> None:
        """Expect the next designs to be close to this one."""

    def cut(self, share: FloatArray) -> Cut | None:
        """A cut that is tight where projects are built to these shares.

        None if those shares leave some demand without a route.
        """
