"""A legend's entry: how it looks, and the conditions that choose its features.

A condition can be tested on a frame, for the report, or written as an expression, for QGIS.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from ...model.arrays import BoolArray

_GAP_FROM_AXIS_MM = 0.1  # Keeps the lines of a link's two directions apart.


@dataclass(frozen=True)
class Condition:
    """A test of one column, made by ``equal``, ``above`` or one of the functions beside them."""

    column: str
    operator: str  # As QGIS writes it.
    value: float | str | None = None  # Never the user's text, which would need escaping.

    def holds(self, frame: pd.DataFrame) -> BoolArray:
        """Whether each row passes."""
        cells = frame[self.column]
        if self.operator == "IS NULL":
            return cells.isna().to_numpy(bool)
        if self.operator == "IS NOT NULL":
            return cells.notna().to_numpy(bool)

        comparisons = {"=": cells.eq, ">": cells.gt, ">=": cells.ge, "<": cells.lt, "<=": cells.le}
        return comparisons[self.operator](self.value).to_numpy(bool)

    def expression(self) -> str:
        """The test in QGIS's expression language."""
        if self.value is None:
            return f'"{self.column}" {self.operator}'

        # The repr of a NumPy number would name its type.
        value = self.value if isinstance(self.value, str) else float(self.value)
        return f'"{self.column}" {self.operator} {value!r}'


def equal(column: str, value: float | str) -> Condition:
    return Condition(column, "=", value)


def above(column: str, value: float) -> Condition:
    return Condition(column, ">", value)


def at_least(column: str, value: float) -> Condition:
    return Condition(column, ">=", value)


def below(column: str, value: float) -> Condition:
    return Condition(column, "<", value)


def at_most(column: str, value: float) -> Condition:
    return Condition(column, "<=", value)


def missing(column: str) -> Condition:
    return Condition(column, "IS NULL")


def known(column: str) -> Condition:
    return Condition(column, "IS NOT NULL")


@dataclass(frozen=True)
class Symbol:
    """How the features that meet all of the ``conditions`` are drawn."""

    label: str
    colour: str  # As "#rrggbb".
    size: float  # A line's width or a dot's diameter, in mm.
    conditions: Sequence[Condition] = ()
    dashed: bool = False
    opacity: float = 1.0
    arrow: Literal["along", "against"] | None = None  # The line's own direction.
    is_offset: bool = False  # Drawn to the right of the line, so that both directions show.

    @property
    def offset(self) -> float:
        """How far from its geometry a line is drawn if it ``is_offset``, in mm."""
        return self.size / 2 + _GAP_FROM_AXIS_MM

    def applies_to(self, frame: pd.DataFrame) -> BoolArray:
        """Whether each row is drawn with this symbol."""
        applies = np.ones(len(frame), bool)
        for condition in self.conditions:
            applies &= condition.holds(frame)
        return applies
