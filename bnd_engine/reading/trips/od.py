"""Trips as a demand file gives them, before its zones are matched to nodes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from ...model.arrays import FloatArray, IntArray
from ...model.periods import Period


@dataclass
class Axis:
    """A file's origins or its destinations. Each zone has a code, a name or both; "" is none."""

    codes: list[str]
    names: list[str]
    where: Callable[[int], str]  # Says, for a message, where the zone with an index is written.
    heading: str = ""  # That of the codes' column, in a long table.


@dataclass
class TripTable:
    """A file's entries of demand. ``origin`` and ``destination`` are indexes into the two axes."""

    label: str  # Names the file in messages.
    origins: Axis
    destinations: Axis
    origin: IntArray
    destination: IntArray
    demand: FloatArray
    period: Period | None = None  # What the trips are for, if that is known.
