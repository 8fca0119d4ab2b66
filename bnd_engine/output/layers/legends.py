"""How each kind of layer is drawn: one description for QGIS's styles and the report's maps.

Colours are Okabe and Ito's set and the viridis scale, which colour-blind readers can tell apart.
No two classes differ by hue alone. A column of numbers is cut at *breaks* into up to five classes,
and a class's *grade*, from 0 to 4, chooses its colour and its size.

A symbol is written ``Symbol(label, colour, size in mm, conditions)``.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...model.arrays import FloatArray
from ...model.fit import FAR_OFF, GOOD_GEH
from ...support.language import figure, tr
from .symbols import Condition, Symbol, above, at_least, at_most, below, equal, known, missing

BLUE = "#0072b2"
SKY = "#56b4e9"
GREEN = "#009e73"
ORANGE = "#e69f00"
VERMILION = "#d55e00"
GREY = "#8c8c8c"
INK = "#222222"
_PINK = "#cc79a7"
_BLACK = "#000000"
_YELLOW = "#e5c500"
_ROAD_GREY = "#9a9a9a"
_PALE_GREY = "#b8c4cc"
_DARK_RED = "#5a0f2e"

# For budgets and stages, which take these colours in turn.
_SEQUENCE_COLOURS = (BLUE, ORANGE, GREEN, _PINK, SKY, _BLACK)
_WIDEST_IN_SEQUENCE_MM = 1.8

# By grade.
_TOP_GRADE = 4
_VIRIDIS = (_YELLOW, "#5ec962", "#21918c", "#3b528b", "#440154")
_LOAD_COLOURS = (_PALE_GREY, SKY, _YELLOW, VERMILION, _DARK_RED)
_BUILT_WIDTHS_MM = (0.6, 0.85, 1.15, 1.5, 2.0)  # All hide the dashes of a candidate beneath.

# Existing roads are thinner than built links with the same flow, so that built links stand out.
_EXISTING_WIDTH_SHARE = 0.5
_MOST_BOLD_CANDIDATES = 100  # More would hide the map, so they are drawn faintly.

# For flow and link worth. The classes get smaller towards the top, so that few links are wide.
_TAPERING_QUANTILES = (0.3, 0.6, 0.82, 0.94)
_QUINTILES = (0.2, 0.4, 0.6, 0.8)
_LOAD_BREAKS = (0.5, 0.8, 1.0, 1.2)  # Volume / capacity.
_CHOSEN_PERCENT_LIMITS = (-1, 20, 50, 80, 95, 100)  # From -1, so that the first class includes 0.

# A change in flow is large, or worth showing at all, from these shares of the largest change.
_LARGE_CHANGE_SHARE = 0.3
_SMALL_CHANGE_SHARE = 0.03

_JUST_BELOW_ZERO = -1e-9  # A value that is at most this is negative by more than rounding.


def legend(kind: str, frame: pd.DataFrame, breaks: Sequence[float]) -> list[Symbol]:
    """The symbols that a layer's features need, from the top of the stack down.

    ``breaks`` are the limits of a network's classes of flow. An empty layer gets one symbol.
    """
    if kind == "network":
        symbols = _network_legend(breaks)
    elif kind in _FIXED_LEGENDS:
        symbols = _FIXED_LEGENDS[kind]()
    else:
        symbols = _FITTED_LEGENDS[kind](frame)

    in_use = [symbol for symbol in symbols if symbol.applies_to(frame).any()]
    return in_use or symbols[:1]


def flow_breaks(flows: FloatArray) -> list[float]:
    """Round limits for classes of these flows."""
    return _round_breaks(flows, _TAPERING_QUANTILES)


def built_widths(flows: FloatArray, breaks: Sequence[float]) -> FloatArray:
    """The width in mm at which built links with these flows are drawn."""
    class_widths = [_BUILT_WIDTHS_MM[band.grade] for band in _value_classes("flow", breaks)]
    class_of_flow = np.searchsorted(breaks, flows)
    return np.array(class_widths)[class_of_flow]


def _round_breaks(values: FloatArray, quantiles: Sequence[float]) -> list[float]:
    """These quantiles of the positive values, to two figures. The top class is never empty."""
    positive = values[np.isfinite(values) & (values > 0)]
    if not len(positive):
        return []

    breaks = {_rounded(value, figures=2) for value in np.quantile(positive, quantiles)}
    return sorted(limit for limit in breaks if limit < positive.max())


def _rounded(value: float, figures: int) -> float:
    return float(f"{value:.{figures}g}")


class _ValueClass(NamedTuple):
    """The values of a column between two breaks."""

    label: str
    conditions: list[Condition]
    grade: int


def _value_classes(column: str, breaks: Sequence[float]) -> list[_ValueClass]:
    """A column's classes, the lowest first. However many there are, they span all the grades."""
    if not breaks:
        return [_ValueClass(tr("all"), [known(column)], _TOP_GRADE // 2)]

    lowest_label = tr("up to {high}", high=figure(breaks[0]))
    classes = [_ValueClass(lowest_label, [at_most(column, breaks[0])], grade=0)]
    for position, (low, high) in enumerate(zip(breaks, breaks[1:]), start=1):
        label = f"{figure(low)} \u2013 {figure(high)}"
        grade = round(_TOP_GRADE * position / len(breaks))
        classes.append(_ValueClass(label, _between(column, low, high), grade))

    top_label = tr("over {low}", low=figure(breaks[-1]))
    return [*classes, _ValueClass(top_label, [above(column, breaks[-1])], _TOP_GRADE)]


def _between(column: str, low: float, high: float) -> list[Condition]:
    return [above(column, low), at_most(column, high)]


def _network_legend(breaks: Sequence[float]) -> list[Symbol]:
    built = []
    existing = []
    for label, conditions, grade in _value_classes("flow", breaks):
        width = _BUILT_WIDTHS_MM[grade]
        text = tr("Built, {flow} trips", flow=label)
        built.append(Symbol(text, BLUE, width, [equal("built", 1), *conditions]))

        width *= _EXISTING_WIDTH_SHARE
        text = tr("Existing road, {flow} trips", flow=label)
        existing.append(Symbol(text, GREY, width, [equal("built", 0), *conditions]))
    return built + existing


def existing_road_symbol() -> Symbol:
    """Today's roads, beneath every map."""
    return Symbol(tr("Existing road"), _ROAD_GREY, 0.3, [equal("candidate", 0)])


def _links_legend(frame: pd.DataFrame) -> list[Symbol]:
    """These lie beneath a scenario's roads, so the candidates that show are those not built."""
    is_candidate = equal("candidate", 1)
    if is_candidate.holds(frame).sum() > _MOST_BOLD_CANDIDATES:
        candidate = Symbol(tr("Candidate"), GREY, 0.12, [is_candidate], opacity=0.4)
    else:
        candidate = Symbol(tr("Proposed, not built"), VERMILION, 0.4, [is_candidate], dashed=True)
    return [candidate, existing_road_symbol()]


def _nodes_legend() -> list[Symbol]:
    return [Symbol(tr("Place with demand"), INK, 1.4, [above("trips", 0)])]


def _connectors_legend() -> list[Symbol]:
    return [Symbol(tr("Connector"), INK, 0.25, dashed=True)]


def _assignment_legend() -> list[Symbol]:
    return [Symbol(tr("Road"), GREY, 0.25)]


def _candidates_legend() -> list[Symbol]:
    return [Symbol(tr("Candidate"), BLUE, 0.3, opacity=0.7)]


def _roads_legend() -> list[Symbol]:
    has_no_tunnel = at_most("tunnel_km", 0)
    return [
        Symbol(tr("With a tunnel"), INK, 0.9, [above("tunnel_km", 0)], dashed=True),
        Symbol(tr("With a bridge"), BLUE, 1.2, [has_no_tunnel, above("bridge_km", 0)]),
        Symbol(tr("In the open"), VERMILION, 0.9, [has_no_tunnel, at_most("bridge_km", 0)]),
    ]


def _structures_legend() -> list[Symbol]:
    """These are drawn over a built road."""
    return [
        Symbol(tr("Bridge"), ORANGE, 1.6, [equal("structure", "bridge")]),
        Symbol(tr("Tunnel"), INK, 1.3, [equal("structure", "tunnel")], dashed=True),
    ]


def _three_part_legend() -> list[Symbol]:
    return [
        Symbol(tr("Expressway"), BLUE, 0.15, [equal("part", "expressway")]),
        Symbol(tr("General road"), GREY, 0.12, [equal("part", "general")]),
        Symbol(tr("Dummy link"), VERMILION, 0.2, [equal("part", "dummy")], dashed=True),
    ]


def _findings_legend() -> list[Symbol]:
    return [
        Symbol(tr("Error"), VERMILION, 4.5, [equal("severity", "error")]),
        Symbol(tr("Warning"), SKY, 3.2, [equal("severity", "warning")]),
    ]


def _counts_legend(frame: pd.DataFrame) -> list[Symbol]:
    if "excess" not in frame:  # The table is from version 1.1.0.
        return [
            Symbol(tr("Poor fit (GEH 5 or more)"), VERMILION, 1.6, [at_least("geh", GOOD_GEH)]),
            Symbol(tr("Good fit"), BLUE, 0.9, [below("geh", GOOD_GEH)]),
        ]

    too_much = tr("Too much traffic, by over {share:.0%}", share=FAR_OFF)
    too_little = tr("Too little traffic, by over {share:.0%}", share=FAR_OFF)
    return [
        Symbol(too_much, VERMILION, 2.0, [above("excess", FAR_OFF)]),
        Symbol(too_little, BLUE, 1.4, [at_most("excess", -FAR_OFF)]),
        Symbol(tr("Near its count"), GREEN, 0.8, _between("excess", -FAR_OFF, FAR_OFF)),
    ]


def _gateways_legend() -> list[Symbol]:
    return [
        Symbol(tr("Gateway: type its volume"), VERMILION, 4.5, [missing("gateway_volume")]),
        Symbol(tr("Gateway"), BLUE, 3.2, [known("gateway_volume")]),
    ]


def _understood_legend() -> list[Symbol]:
    """The network as it was read, for the user to check."""
    existing = equal("role", "existing")
    return [
        Symbol(tr("Proposed road"), VERMILION, 0.9, [equal("role", "new")]),
        Symbol(tr("May be upgraded"), ORANGE, 0.7, [equal("role", "upgrade")]),
        Symbol(tr("Connector"), INK, 0.3, [equal("role", "connector")], dashed=True),
        Symbol(tr("One-way road"), BLUE, 0.3, [existing, equal("oneway", 1)], arrow="along"),
        Symbol(tr("One-way road"), BLUE, 0.3, [existing, equal("oneway", -1)], arrow="against"),
        Symbol(tr("Two-way road"), GREY, 0.35, [existing, equal("oneway", 0)]),
    ]


def _difference_legend() -> list[Symbol]:
    kept = equal("change", "kept")
    existing = equal("change", "road")
    busier = above("flow_change", 0)
    quieter = at_most("flow_change", _JUST_BELOW_ZERO)
    return [
        Symbol(tr("Added"), BLUE, 1.5, [equal("change", "added")]),
        Symbol(tr("Dropped"), VERMILION, 1.1, [equal("change", "dropped")], dashed=True),
        Symbol(tr("Kept, more traffic"), SKY, 0.8, [kept, busier]),
        Symbol(tr("Kept, less traffic"), ORANGE, 0.55, [kept, quieter]),
        Symbol(tr("Kept, same traffic"), GREY, 0.35, [kept, equal("flow_change", 0)]),
        Symbol(tr("Existing road, more traffic"), SKY, 0.25, [existing, busier]),
        Symbol(tr("Existing road, less traffic"), ORANGE, 0.25, [existing, quieter], dashed=True),
    ]


def _robustness_legend() -> list[Symbol]:
    symbols = []
    for grade in reversed(range(_TOP_GRADE + 1)):
        low, high = _CHOSEN_PERCENT_LIMITS[grade : grade + 2]
        text = tr("Chosen in {low} to {high} % of runs", low=max(low, 0), high=high)
        conditions = _between("chosen", low / 100, high / 100)
        symbols.append(Symbol(text, _VIRIDIS[grade], 0.3 + 0.25 * grade, conditions))
    return symbols


def _loads_legend() -> list[Symbol]:
    symbols = []
    for label, conditions, grade in reversed(_value_classes("load", _LOAD_BREAKS)):
        text = tr("Volume / capacity {load}", load=label)
        width = 0.35 + 0.25 * grade
        symbols.append(Symbol(text, _LOAD_COLOURS[grade], width, conditions, is_offset=True))
    return [*symbols, Symbol(tr("No capacity given"), GREY, 0.2, [missing("load")], dashed=True)]


def _comparison_legend(frame: pd.DataFrame) -> list[Symbol]:
    """Each link by the smallest budget that builds it."""
    symbols = []
    for position, budget in enumerate(sorted(set(frame["built_from"]))):
        colour = _sequence_colour(position)
        first_built = equal("built_from", budget)

        text = tr("Built from {budget}", budget=figure(budget))
        width = min(0.7 + 0.35 * position, _WIDEST_IN_SEQUENCE_MM)
        symbols.append(Symbol(text, colour, width, [first_built, missing("dropped_at")]))

        text = tr("Built at {budget}, dropped at a larger budget", budget=figure(budget))
        symbols.append(Symbol(text, colour, 0.55, [first_built, known("dropped_at")], dashed=True))
    return symbols


def _stage_links_legend(frame: pd.DataFrame) -> list[Symbol]:
    symbols = []
    for stage, budget in sorted(set(zip(frame["stage"], frame["budget"]))):
        text = tr("Stage {stage}, budget {budget}", stage=stage, budget=figure(budget))
        width = min(0.35 + 0.35 * stage, _WIDEST_IN_SEQUENCE_MM)
        symbols.append(Symbol(text, _sequence_colour(stage - 1), width, [equal("stage", stage)]))
    return symbols


def _sequence_colour(position: int) -> str:
    return _SEQUENCE_COLOURS[position % len(_SEQUENCE_COLOURS)]


def _link_worth_legend(frame: pd.DataFrame) -> list[Symbol]:
    built = equal("built", 1)
    left_out = equal("built", 0)
    harmful = at_most("value", _JUST_BELOW_ZERO)
    worth_per_cost = frame["value_per_cost"].to_numpy(float)
    breaks = _round_breaks(worth_per_cost[built.holds(frame)], _TAPERING_QUANTILES)

    graded = []
    for label, conditions, grade in _value_classes("value_per_cost", breaks):
        text = tr("Built, saves {value} per unit of cost", value=label)
        graded.append(Symbol(text, _VIRIDIS[grade], 0.5 + 0.3 * grade, [built, *conditions]))

    return [
        Symbol(tr("Built, essential"), INK, 1.2, [equal("essential", 1)]),
        *graded,
        Symbol(tr("Not built, would do harm"), VERMILION, 0.6, [left_out, harmful], dashed=True),
        Symbol(tr("Not built"), GREY, 0.15, [left_out], opacity=0.5),
    ]


def _zones_legend(frame: pd.DataFrame) -> list[Symbol]:
    breaks = _round_breaks(frame["minutes_saved"].to_numpy(float), _QUINTILES)
    symbols = []
    for label, conditions, grade in _value_classes("minutes_saved", breaks):
        text = tr("{minutes} minutes saved a trip", minutes=label)
        symbols.append(Symbol(text, _VIRIDIS[grade], 2.2 + 0.7 * grade, conditions))
    return [*symbols, Symbol(tr("Newly connected"), VERMILION, 3.0, [missing("minutes_saved")])]


def _closures_legend(frame: pd.DataFrame) -> list[Symbol]:
    """Each road by what happens if it is shut."""
    has_way_round = at_most("trips_cut_off", 0)
    breaks = _round_breaks(frame["extra_cost"].to_numpy(float), _TAPERING_QUANTILES)
    symbols = [Symbol(tr("Trips cut off"), VERMILION, 1.3, [above("trips_cut_off", 0)])]
    for label, conditions, grade in reversed(_value_classes("extra_cost", breaks)):
        text = tr("Detours: {value}", value=label)
        width = 0.3 + 0.2 * grade
        symbols.append(Symbol(text, _VIRIDIS[grade], width, [has_way_round, *conditions]))
    return symbols


def _moved_legend(frame: pd.DataFrame) -> list[Symbol]:
    """Each direction of a link by the trips that it gains or loses. Losses are dashed."""
    column = "flow_change"
    changes = np.abs(frame[column].to_numpy(float))
    largest = _rounded(changes.max(initial=0), figures=2)
    if largest == 0:
        largest = 1.0
    large = _rounded(_LARGE_CHANGE_SHARE * largest, figures=1)
    small = _rounded(_SMALL_CHANGE_SHARE * largest, figures=1)

    def gain(trips: float, colour: str, width: float, conditions: list[Condition]) -> Symbol:
        text = tr("Over {count} more trips", count=figure(trips))
        return Symbol(text, colour, width, conditions, is_offset=True)

    def loss(trips: float, colour: str, width: float, conditions: list[Condition]) -> Symbol:
        text = tr("Over {count} fewer trips", count=figure(trips))
        return Symbol(text, colour, width, conditions, dashed=True, is_offset=True)

    return [
        gain(large, BLUE, 1.4, [above(column, large)]),
        gain(small, SKY, 0.7, _between(column, small, large)),
        loss(small, ORANGE, 0.7, _between(column, -large, -small)),
        loss(large, VERMILION, 1.4, [at_most(column, -large)]),
        Symbol(
            tr("About the same"), _PALE_GREY, 0.25, _between(column, -small, small), is_offset=True
        ),
    ]


# By kind of layer: the legends that are always the same, and the legends fitted to its rows.
_FIXED_LEGENDS = {
    "nodes": _nodes_legend,
    "connectors": _connectors_legend,
    "assignment": _assignment_legend,
    "candidates": _candidates_legend,
    "roads": _roads_legend,
    "structures": _structures_legend,
    "three_part": _three_part_legend,
    "findings": _findings_legend,
    "gateways": _gateways_legend,
    "understood": _understood_legend,
    "difference": _difference_legend,
    "robustness": _robustness_legend,
    "today": _loads_legend,
    "traffic": _loads_legend,
}
_FITTED_LEGENDS = {
    "links": _links_legend,
    "counts": _counts_legend,
    "comparison": _comparison_legend,
    "stage_links": _stage_links_legend,
    "appraisal": _link_worth_legend,
    "zones": _zones_legend,
    "moved": _moved_legend,
    "closures": _closures_legend,
    "closure_risks": _closures_legend,
    "closure_relief": _closures_legend,
}
