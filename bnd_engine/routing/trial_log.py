"""The bookkeeping of a trial, which both compiled kernels keep in the same way."""

from __future__ import annotations

import numpy as np

from ..model.problem import Array
from .jit import inlined
from .operations import settled

FAR = 1 << 61
NONE = -1
LOGGED, BROKEN, DROPPED, ADDED = 0, 1, 2, 3


def no_trial() -> Array:
    """The counters while no trial is in progress."""
    return np.array([0, 0, NONE, NONE])


@inlined
def outcome(trial: Array, change: Array, tick: float) -> float:
    """The trial's change in routing cost; infinity while a pair is past its limit."""
    return np.inf if trial[BROKEN] else settled(change[0] * tick)


@inlined
def end_trial(trial: Array, change: Array) -> None:
    """Reset the counters."""
    trial[LOGGED], trial[BROKEN], trial[DROPPED], trial[ADDED] = 0, 0, NONE, NONE
    change[0] = 0.0
