"""What a problem needs beyond its free-flow times, if traffic is to slow its roads."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..support.language import tr
from .arrays import BoolArray, FloatArray, IntArray, not_given
from .errors import InputError

# The usual parameters of the Bureau of Public Roads' volume-delay function.
DEFAULT_BPR_ALPHA = 0.15
DEFAULT_BPR_BETA = 4.0

NO_ARC = -1  # What an arc ``replaces`` if it is no widening.

# The fields with an entry for each arc. A default's type is its array's type too.
_ARC_DEFAULTS = {
    "capacity": np.inf,
    "alpha": DEFAULT_BPR_ALPHA,
    "beta": DEFAULT_BPR_BETA,
    "replaces": NO_ARC,
    "toll": 0.0,
    "distance": np.nan,
    "reverse": False,
}
PER_ARC = tuple(_ARC_DEFAULTS)


@dataclass(frozen=True, eq=False, repr=False)
class Traffic:
    """The capacities and volume-delay functions of a problem's arcs.

    An arc's time is its free-flow time x (1 + ``alpha`` x (flow / ``capacity``) ^ ``beta``).

    Parameters
    ----------
    capacity : array of float, one for each arc
        Vehicles in the demand's period. It is infinite where traffic does not slow a road.
    alpha, beta : array of float, one for each arc, optional
        The parameters of the volume-delay function. By default 0.15 and 4.
    replaces : array of int, one for each arc, optional
        For a widening's arc, the existing arc that it takes the place of. Otherwise -1.
    toll : array of float, one for each arc, optional
        The toll, in the input's own unit, for a generalised cost. By default 0.
    distance : array of float, one for each arc, optional
        The length, in the input's own unit, for a generalised cost. Where it is NaN, the
        problem's ``length`` serves.
    reverse : array of bool, one for each arc, optional
        Whether the arc runs against the direction of its link.
    alternative : array of int, one for each project, optional
        Of the projects that share a number, 0 or more, at most one is built. The rest have -1.
    congested : bool, default True
        Whether trips are routed in user equilibrium. If not, they are routed at free flow.
    """

    capacity: FloatArray
    alpha: FloatArray = field(default_factory=not_given)
    beta: FloatArray = field(default_factory=not_given)
    replaces: IntArray = field(default_factory=not_given)
    toll: FloatArray = field(default_factory=not_given)
    distance: FloatArray = field(default_factory=not_given)
    reverse: BoolArray = field(default_factory=not_given)
    alternative: IntArray = field(default_factory=not_given)
    congested: bool = True

    def __post_init__(self) -> None:
        for name, default in _ARC_DEFAULTS.items():
            values = np.asarray(getattr(self, name), type(default))
            if values.size == 0:
                values = np.full(len(self.capacity), default)
            if values.shape != np.shape(self.capacity):
                raise InputError(tr("{name} must hold one number for each arc.", name=name))
            object.__setattr__(self, name, values)
        object.__setattr__(self, "alternative", np.asarray(self.alternative, np.int64))

    def check(self, tail: IntArray, head: IntArray, project: IntArray, projects: int) -> None:
        """Refuse what does not fit a problem's arcs, or could not be in equilibrium.

        Parameters
        ----------
        tail, head, project : array of int, one for each arc
            As in ``Problem``.
        projects : int
            The number of projects.

        Raises
        ------
        InputError
            If an array has the wrong size, a widening does not match the arc that it replaces,
            or, under congestion, a volume-delay function is not valid.
        """
        if len(self.capacity) != len(tail) or len(self.alternative) not in (0, projects):
            raise InputError(tr("{name} must hold one number for each arc.", name="traffic"))
        self._check_widenings(tail, head, project)
        if self.congested:
            self._check_volume_delay()

    def _check_widenings(self, tail: IntArray, head: IntArray, project: IntArray) -> None:
        widening = np.flatnonzero(self.replaces >= 0)
        replaced = np.minimum(self.replaces[widening], len(tail) - 1)
        has_same_ends = (tail[replaced] == tail[widening]) & (head[replaced] == head[widening])
        is_new_for_old = (project[widening] >= 0) & (project[replaced] < 0)
        if not (has_same_ends & is_new_for_old).all():
            raise InputError(tr("A widening must replace an existing arc that has the same ends."))

    def _check_volume_delay(self) -> None:
        is_valid = (
            (self.capacity > 0)
            & (self.alpha >= 0)
            & (self.beta >= 0)
            & np.isfinite(self.alpha + self.beta)
        )
        if not is_valid.all():
            text = tr("Arc {arc} needs a capacity above 0, and an alpha and a beta of 0 or more.")
            raise InputError(text.format(arc=is_valid.argmin()))
