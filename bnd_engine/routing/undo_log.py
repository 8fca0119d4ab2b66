"""The bookkeeping of a trial, which both compiled kernels keep in the same way."""

from __future__ import annotations

import sys
import tempfile
from contextlib import suppress

import numpy as np

from ..model.arrays import Array
from .jit import inlined
from .operations import settled

FAR = 1 << 61
NONE = -1
_SMALL_LOG = 4_000_000
LOGGED, BROKEN, DROPPED, ADDED = 0, 1, 2, 3


def log_space(size: int, kind: type) -> Array:
    """Room for the worst trial, of which little is ever touched.

    Elsewhere untouched pages are free. Windows charges them to memory, unless a file backs them.
    """
    if sys.platform == "win32" and size > _SMALL_LOG:
        with suppress(OSError), tempfile.TemporaryFile(prefix="bnd-") as backing:
            return np.asarray(np.memmap(backing, kind, "w+", shape=size))
    return np.empty(size, kind)


def no_trial() -> Array:
    """The counters while no trial is in progress."""
    return np.array([0, 0, NONE, NONE], np.int64)


@inlined
def outcome(trial: Array, change: Array, tick: float) -> float:
    """The trial's change in routing cost; infinity while a pair is past its limit."""
    return np.inf if trial[BROKEN] else settled(change[0] * tick)


@inlined
def end_trial(trial: Array, change: Array) -> None:
    """Reset the counters."""
    trial[LOGGED], trial[BROKEN], trial[DROPPED], trial[ADDED] = 0, 0, NONE, NONE
    change[0] = 0.0
