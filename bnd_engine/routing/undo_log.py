"""The bookkeeping of a trial, which both compiled kernels keep in the same way."""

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
from .operations import settled

FAR = 1 << 61  # The distance where there is no route. Two of them add up without overflow.
NONE = -1  # No project, arc, node or entry.
_MOST_ENTRIES_IN_MEMORY = 4_000_000  # On Windows. A smaller log is not worth a file.


class Trial(Protocol):
    """The trial in progress. It is a NumPy record, since compiled code can change those."""

    dropped: int  # A project, or NONE.
    added: int  # A project, or NONE.
    logged: int  # The number of entries in the undo log.
    broken: int  # The number of OD pairs that are cut off, or past an access rule's limit.
    change: float  # In routing cost, as demand x ticks.


_TRIAL_FIELDS = np.dtype(
    [
        ("dropped", np.int64),
        ("added", np.int64),
        ("logged", np.int64),
        ("broken", np.int64),
        ("change", np.float64),
    ],
    align=True,
)


def empty_trial() -> Trial:
    """A trial in which nothing has happened yet."""
    return np.array([(NONE, NONE, 0, 0, 0.0)], _TRIAL_FIELDS)[0]


@inlined
def end_trial(trial: Trial) -> None:
    """Make a trial empty again."""
    trial.dropped = NONE
    trial.added = NONE
    trial.logged = 0
    trial.broken = 0
    trial.change = 0.0


@inlined
def outcome(trial: Trial, tick: float) -> float:
    """The trial's change in routing cost; infinity while a pair is cut off or past its limit."""
    if trial.broken:
        return np.inf
    return settled(trial.change * tick)


def allocate_undo_log(size: int, dtype: type) -> Array:
    """Room for the worst trial, of which little is ever touched.

    Elsewhere untouched pages are free. Windows charges them to memory, unless a file backs them.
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
