"""What a problem needs beyond its free-flow times, if traffic is to slow its roads."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..support.language import tr
from .errors import InputError

ALPHA, BETA = 0.15, 4.0
PER_ARC = ("capacity", "alpha", "beta", "replaces", "toll", "distance", "reverse")


def _unset() -> Any:
    return field(default_factory=lambda: np.empty(0))


@dataclass(frozen=True, eq=False, repr=False)
class Traffic:
    """An arc's time is its free-flow time x (1 + ``alpha`` x (flow / ``capacity``) ^ ``beta``).

    Only ``capacity`` is needed, in the demand's period; it is infinite where traffic does not slow
    a road. A widening's arc ``replaces`` an existing one, and has -1 otherwise. ``toll`` and
    ``distance`` count in a generalised cost. ``reverse`` marks the arcs that run against their
    link. Per project: of those that share an ``alternative`` number, 0 or more, at most one is
    built. Unless ``congested``, trips are routed at free flow.
    """

    capacity: NDArray[Any]
    alpha: NDArray[Any] = _unset()
    beta: NDArray[Any] = _unset()
    replaces: NDArray[Any] = _unset()
    toll: NDArray[Any] = _unset()
    distance: NDArray[Any] = _unset()
    reverse: NDArray[Any] = _unset()
    alternative: NDArray[Any] = _unset()
    congested: bool = True

    def __post_init__(self) -> None:
        defaults = dict(zip(PER_ARC, (np.inf, ALPHA, BETA, -1, 0.0, np.nan, False)))
        for name, default in defaults.items():
            given = np.asarray(getattr(self, name), type(default))
            values = given if given.size else np.full(len(self.capacity), default)
            if values.shape != np.shape(self.capacity):
                raise InputError(tr("{name} must hold one number for each arc.", name=name))
            object.__setattr__(self, name, values)
        object.__setattr__(self, "alternative", np.asarray(self.alternative, np.int64))

    def check(
        self, tail: NDArray[Any], head: NDArray[Any], project: NDArray[Any], projects: int
    ) -> None:
        """Refuse what does not fit these arcs, or could not be in equilibrium."""
        if len(self.capacity) != len(tail) or len(self.alternative) not in (0, projects):
            raise InputError(tr("{name} must hold one number for each arc.", name="traffic"))
        wider = np.flatnonzero(self.replaces >= 0)
        old = np.minimum(self.replaces[wider], len(tail) - 1)
        fits = (tail[old] == tail[wider]) & (head[old] == head[wider]) & (project[old] < 0)
        if not (fits & (project[wider] >= 0)).all():
            raise InputError(tr("A widening must replace an existing arc that has the same ends."))
        sound = (
            (self.capacity > 0)
            & (self.alpha >= 0)
            & (self.beta >= 0)
            & np.isfinite(self.alpha + self.beta)
        )
        if self.congested and not sound.all():
            text = tr("Arc {arc} needs a capacity above 0, and an alpha and a beta of 0 or more.")
            raise InputError(text.format(arc=sound.argmin()))
