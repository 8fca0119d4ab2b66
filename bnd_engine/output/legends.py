"""How each kind of layer is drawn: one description for QGIS's styles and the report's maps.

Colours are Okabe and Ito's set and the viridis scale, which colour-blind readers can tell apart.
No two classes differ by hue alone.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..model.arrays import Array
from ..support.language import figure, tr

BLUE, SKY, ORANGE, VERMILION, GREY, INK = (
    "#0072b2",
    "#56b4e9",
    "#e69f00",
    "#d55e00",
    "#8c8c8c",
    "#222222",
)
VIRIDIS = ("#440154", "#3b528b", "#21918c", "#5ec962", "#e5c500")
_STEPS = (BLUE, ORANGE, "#009e73", "#cc79a7", SKY, "#000000")
_WIDTHS = (0.4, 0.7, 1.05, 1.5, 2.0)


@dataclass(frozen=True)
class Test:
    """A condition on one column: ``=``, ``>``, ``<=`` a value of ours, or ``null`` or ``known``."""

    column: str
    sign: str
    value: float | str = 0

    def holds(self, frame: pd.DataFrame) -> Array:
        cells = frame[self.column]
        if self.sign in ("null", "known"):
            return (cells.isna() == (self.sign == "null")).to_numpy(bool)
        compare = {"=": cells.eq, ">": cells.gt, "<=": cells.le}[self.sign]
        return compare(self.value).to_numpy(bool)

    def expression(self) -> str:
        if self.sign in ("null", "known"):
            return f'"{self.column}" IS {"NULL" if self.sign == "null" else "NOT NULL"}'
        value = self.value if isinstance(self.value, str) else float(self.value)
        return f'"{self.column}" {self.sign} {value!r}'


@dataclass(frozen=True)
class Symbol:
    """One legend entry. ``size`` is a line's width or a dot's diameter, in mm."""

    label: str
    colour: str
    size: float
    tests: tuple[Test, ...] = ()
    dashed: bool = False
    opacity: float = 1.0
    arrow: int = 0  # 1 along the line, -1 against it.
    aside: bool = False  # To the right of the line, so that both directions show.

    def rows(self, frame: pd.DataFrame) -> Array:
        return np.logical_and.reduce(
            [np.ones(len(frame), bool), *(t.holds(frame) for t in self.tests)]
        )


def _round_breaks(values: Array, shares: Sequence[float]) -> list[float]:
    values = values[np.isfinite(values) & (values > 0)]
    if not len(values):
        return []
    breaks = {float(f"{value:.2g}") for value in np.quantile(values, shares)}
    return sorted(float(x) for x in breaks if x < values.max())


def flow_breaks(flows: Array) -> list[float]:
    """Round class limits, which all scenarios of a study share so that widths compare."""
    return _round_breaks(flows, (0.3, 0.6, 0.82, 0.94))


def _classes(column: str, breaks: list[float]) -> list[tuple[str, tuple[Test, ...], int]]:
    """Each class's label, tests, and place on a scale of five."""
    if not breaks:
        return [(tr("all"), (Test(column, "known"),), 2)]
    found: list[tuple[str, tuple[Test, ...]]] = []
    found.append((tr("up to {high}", high=figure(breaks[0])), (Test(column, "<=", breaks[0]),)))
    found += [
        (f"{figure(low)} \u2013 {figure(high)}", (Test(column, ">", low), Test(column, "<=", high)))
        for low, high in zip(breaks, breaks[1:])
    ]
    found.append((tr("over {low}", low=figure(breaks[-1])), (Test(column, ">", breaks[-1]),)))
    return [
        (label, tests, round(4 * place / len(breaks))) for place, (label, tests) in enumerate(found)
    ]


def _network(breaks: list[float]) -> list[Symbol]:
    kinds = (
        (tr("Built, {flow} trips"), BLUE, 1, 1.0),
        (tr("Existing road, {flow} trips"), GREY, 0, 0.55),
    )
    return [
        Symbol(
            text.format(flow=label),
            colour,
            _WIDTHS[step] * scale,
            (Test("built", "=", built), *tests),
        )
        for text, colour, built, scale in kinds
        for label, tests, step in _classes("flow", breaks)
    ]


def built_widths(flows: Array, breaks: list[float]) -> Array:
    """The width in mm at which built links with these flows are drawn."""
    steps = np.array([step for *_, step in _classes("flow", breaks)])
    return np.array(_WIDTHS)[steps[np.searchsorted(breaks, flows)]]


def _comparison(frame: pd.DataFrame) -> list[Symbol]:
    symbols = []
    for place, budget in enumerate(sorted(set(frame["built_from"]))):
        colour, first = _STEPS[place % len(_STEPS)], Test("built_from", "=", budget)
        kept = tr("Built from {budget}", budget=figure(budget))
        dropped = tr("Built at {budget}, dropped at a larger budget", budget=figure(budget))
        symbols.append(
            Symbol(kept, colour, min(0.7 + 0.35 * place, 1.8), (first, Test("dropped_at", "null")))
        )
        symbols.append(
            Symbol(dropped, colour, 0.55, (first, Test("dropped_at", "known")), dashed=True)
        )
    return symbols


def _difference() -> list[Symbol]:
    def changed(*more: Test) -> list[tuple[Test, ...]]:
        return [(Test("change", "=", kind), *more) for kind in ("kept", "road")]

    rise, fall = changed(Test("flow_change", ">", 0)), changed(Test("flow_change", "<=", -1e-9))
    return [
        Symbol(tr("Added"), BLUE, 1.5, (Test("change", "=", "added"),)),
        Symbol(tr("Dropped"), VERMILION, 1.1, (Test("change", "=", "dropped"),), dashed=True),
        Symbol(tr("Kept, more traffic"), SKY, 0.8, rise[0]),
        Symbol(tr("Kept, less traffic"), ORANGE, 0.55, fall[0]),
        Symbol(tr("Kept, same traffic"), GREY, 0.35, changed(Test("flow_change", "=", 0))[0]),
        Symbol(tr("Existing road, more traffic"), SKY, 0.25, rise[1]),
        Symbol(tr("Existing road, less traffic"), ORANGE, 0.25, fall[1], dashed=True),
    ]


def _appraisal(frame: pd.DataFrame) -> list[Symbol]:
    built, left_out, harmful = (
        Test("built", "=", 1),
        Test("built", "=", 0),
        Test("value", "<=", -1e-9),
    )
    ratios = frame["value_per_cost"].to_numpy(float)
    breaks = flow_breaks(ratios[built.holds(frame)])
    text = tr("Built, saves {value} per unit of cost")
    return [
        Symbol(tr("Built, essential"), INK, 1.2, (Test("essential", "=", 1),)),
        *(
            Symbol(text.format(value=label), VIRIDIS[4 - step], 0.5 + 0.3 * step, (built, *tests))
            for label, tests, step in _classes("value_per_cost", breaks)
        ),
        Symbol(tr("Not built, would do harm"), VERMILION, 0.6, (left_out, harmful), dashed=True),
        Symbol(tr("Not built"), GREY, 0.15, (left_out,), opacity=0.5),
    ]


def _zones(frame: pd.DataFrame) -> list[Symbol]:
    breaks = _round_breaks(frame["minutes_saved"].to_numpy(float), (0.2, 0.4, 0.6, 0.8))
    text = tr("{minutes} minutes saved a trip")
    return [
        *(
            Symbol(text.format(minutes=label), VIRIDIS[4 - step], 2.2 + 0.7 * step, tests)
            for label, tests, step in _classes("minutes_saved", breaks)
        ),
        Symbol(tr("Newly connected"), VERMILION, 3.0, (Test("minutes_saved", "null"),)),
    ]


def _loads() -> list[Symbol]:
    limits, colours = (0.5, 0.8, 1.0, 1.2), ("#b8c4cc", SKY, "#e5c500", VERMILION, "#5a0f2e")
    text = tr("Volume / capacity {load}")
    return [
        *(
            Symbol(text.format(load=label), colours[step], 0.35 + 0.25 * step, tests, aside=True)
            for label, tests, step in _classes("load", list(limits))[::-1]
        ),
        Symbol(tr("No capacity given"), GREY, 0.2, (Test("load", "null"),), dashed=True),
    ]


def _moved(frame: pd.DataFrame) -> list[Symbol]:
    size = float(f"{np.abs(frame['flow_change'].to_numpy(float)).max(initial=0):.2g}") or 1.0
    much, little = (float(f"{share * size:.1g}") for share in (0.3, 0.03))
    more, fewer = tr("Over {count} more trips"), tr("Over {count} fewer trips")
    bands = (
        (more.format(count=figure(much)), BLUE, 1.4, much, np.inf),
        (more.format(count=figure(little)), SKY, 0.7, little, much),
        (fewer.format(count=figure(little)), ORANGE, 0.7, -much, -little),
        (fewer.format(count=figure(much)), VERMILION, 1.4, -np.inf, -much),
        (tr("About the same"), "#b8c4cc", 0.25, -little, little),
    )
    return [
        Symbol(
            *(label, colour, width),
            tuple(
                Test("flow_change", s, v) for s, v in ((">", low), ("<=", high)) if np.isfinite(v)
            ),
            dashed=high < 0,
            aside=True,
        )
        for label, colour, width, low, high in bands
    ]


def _understood() -> list[Symbol]:
    existing = Test("role", "=", "existing")
    return [
        Symbol(tr("Proposed road"), VERMILION, 0.9, (Test("role", "=", "new"),)),
        Symbol(tr("May be upgraded"), ORANGE, 0.7, (Test("role", "=", "upgrade"),)),
        Symbol(tr("Connector"), INK, 0.3, (Test("role", "=", "connector"),), dashed=True),
        Symbol(tr("One-way road"), BLUE, 0.3, (existing, Test("oneway", "=", 1)), arrow=1),
        Symbol(tr("One-way road"), BLUE, 0.3, (existing, Test("oneway", "=", -1)), arrow=-1),
        Symbol(tr("Two-way road"), GREY, 0.35, (existing, Test("oneway", "=", 0))),
    ]


def legend(kind: str, frame: pd.DataFrame, breaks: list[float] | None = None) -> list[Symbol]:
    """The symbols that a layer's features need, the one drawn on top first."""
    symbols: list[Symbol]
    if kind == "network":
        symbols = _network(breaks or [])
    elif kind == "links":
        symbols = [
            Symbol(tr("Candidate"), GREY, 0.12, (Test("candidate", "=", 1),), opacity=0.3),
            Symbol(tr("Existing road"), GREY, 0.25, (Test("candidate", "=", 0),), opacity=0.7),
        ]
    elif kind == "nodes":
        symbols = [Symbol(tr("Place with demand"), INK, 1.4, (Test("trips", ">", 0),))]
    elif kind == "stage_links":
        text = tr("Stage {stage}, budget {budget}")
        symbols = [
            Symbol(
                text.format(stage=stage, budget=figure(budget)),
                _STEPS[(stage - 1) % len(_STEPS)],
                min(0.35 + 0.35 * stage, 1.8),
                (Test("stage", "=", stage),),
            )
            for stage, budget in sorted(set(zip(frame["stage"], frame["budget"])))
        ]
    elif kind == "robustness":
        text, limits = tr("Chosen in {low} to {high} % of runs"), (-1, 20, 50, 80, 95, 100)
        symbols = [
            Symbol(
                text.format(low=max(low, 0), high=high),
                VIRIDIS[4 - step],
                0.3 + 0.25 * step,
                (Test("chosen", ">", low / 100), Test("chosen", "<=", high / 100)),
            )
            for step, (low, high) in enumerate(zip(limits, limits[1:]))
        ][::-1]
    elif kind == "three_part":
        symbols = [
            Symbol(tr("Expressway"), BLUE, 0.15, (Test("part", "=", "expressway"),)),
            Symbol(tr("General road"), GREY, 0.12, (Test("part", "=", "general"),)),
            Symbol(tr("Dummy link"), VERMILION, 0.2, (Test("part", "=", "dummy"),), dashed=True),
        ]
    elif kind == "findings":
        symbols = [
            Symbol(tr("Error"), VERMILION, 4.5, (Test("severity", "=", "error"),)),
            Symbol(tr("Warning"), SKY, 3.2, (Test("severity", "=", "warning"),)),
        ]
    elif kind == "connectors":
        symbols = [Symbol(tr("Connector"), INK, 0.25, dashed=True)]
    elif kind == "understood":
        symbols = _understood()
    elif kind == "counts":
        symbols = [
            Symbol(tr("Poor fit (GEH over 5)"), VERMILION, 1.6, (Test("geh", ">", 5),)),
            Symbol(tr("Good fit"), BLUE, 0.9, (Test("geh", "<=", 5),)),
        ]
    elif kind == "assignment":
        symbols = [Symbol(tr("Road"), GREY, 0.25)]
    elif kind == "candidates":
        symbols = [Symbol(tr("Candidate"), BLUE, 0.3, opacity=0.7)]
    elif kind in ("today", "traffic", "moved"):
        symbols = _moved(frame) if kind == "moved" else _loads()
    elif kind == "difference":
        symbols = _difference()
    else:
        symbols = {"comparison": _comparison, "appraisal": _appraisal, "zones": _zones}[kind](frame)
    return [symbol for symbol in symbols if symbol.rows(frame).any()] or symbols[:1]
