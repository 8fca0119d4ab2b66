"""What ``numba_table`` and ``numba_trees`` share in order to take a change back.

A *trial* drops a project, adds one, or does both, and is then kept or undone. Each of the two
kernels writes the distances that a trial overwrites in an *undo log* of its own form. Here are the
trial's running totals, and the memory for a large log. Distances are in *ticks*, the graph's
whole-number unit of cost.
"""

from __future__ import annotations

import mmap
import os
import sys
import tempfile
from contextlib import suppress
from typing import Protocol

import numpy as np

from ..model.arrays import Array
from .jit import inlined
from .operations import rounded_score

UNREACHABLE = 1 << 61  # The distance where there is no route. Two add up without overflow.
NONE = -1  # No project, arc, node or entry.
_MOST_ENTRIES_IN_MEMORY = 4_000_000  # On Windows. A smaller log is not worth a file.


class Trial(Protocol):
    """The trial in progress. It is a NumPy record, whose fields compiled code can change."""

    dropped: int  # A project, or NONE.
    added: int  # A project, or NONE.
    log_length: int  # The number of entries in the undo log.
    broken_count: int  # The number of OD pairs that are cut off, or past an access rule's limit.
    change: float  # In routing cost, as demand x ticks.


_TRIAL_FIELDS = np.dtype(
    [
        ("dropped", np.int64),
        ("added", np.int64),
        ("log_length", np.int64),
        ("broken_count", np.int64),
        ("change", np.float64),
    ],
    align=True,
)


def empty_trial() -> Trial:
    """A trial in which nothing has happened yet."""
    trials = np.zeros(1, _TRIAL_FIELDS)
    trials["dropped"] = NONE
    trials["added"] = NONE
    return trials[0]


@inlined
def end_trial(trial: Trial) -> None:
    """Make a trial empty again."""
    trial.dropped = NONE
    trial.added = NONE
    trial.log_length = 0
    trial.broken_count = 0
    trial.change = 0.0


@inlined
def cost_change(trial: Trial, cost_per_tick: float) -> float:
    """The trial's change in routing cost; infinity while a pair is cut off or past its limit."""
    if trial.broken_count:
        return np.inf
    return rounded_score(trial.change * cost_per_tick)


def allocate_undo_log(size: int, dtype: type) -> Array:
    """One column of an undo log, with room for the worst trial. Little of it is ever touched.

    Windows counts even untouched pages as memory in use, unless a file backs them. On other
    systems they cost nothing.
    """
    if sys.platform == "win32" and size > _MOST_ENTRIES_IN_MEMORY:
        with suppress(OSError), tempfile.TemporaryFile(prefix="bnd-") as backing:
            byte_count = int(size) * np.dtype(dtype).itemsize
            return np.frombuffer(_map_unwritten(backing.fileno(), byte_count), dtype)
    return np.empty(size, dtype)


def _map_unwritten(descriptor: int, byte_count: int) -> mmap.mmap:
    """Lengthen an empty file and map it into memory, without writing to it.

    ``np.memmap`` writes the last byte, and NTFS then fills all before it with zeros. Truncating
    writes zeros on Windows too, but there the mapping itself lengthens the file.
    """
    if os.name != "nt":
        os.ftruncate(descriptor, byte_count)
    return mmap.mmap(descriptor, byte_count)
