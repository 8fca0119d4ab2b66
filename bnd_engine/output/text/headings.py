"""How result columns are headed and their figures shown: in the terminal, the report and the panel.

Standard library only.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from ...model.facts import Facts
from ...model.words import (
    cost_unit_words,
    method_names,
    per_period,
    scenario_words,
    short_figure,
    time_unit,
    trips_figure,
)
from ...support.language import amount, tr

Cell = Any  # A value from JSON, SQLite or a frame. Its type depends on its column.
Row = Mapping[str, Cell]

_VERDICT_COLUMNS = ("present_benefit", "present_cost", "npv", "bcr", "irr")
_OTHER_BENEFITS = ("present_running", "present_accidents", "present_emissions", "present_closures")
BENEFIT_PARTS = ("present_time", *_OTHER_BENEFITS)
_INDUCED_COLUMNS = ("new_trips", "new_vehicle_km")

# The columns that are shown of each kind of table, in their order.
_SHOWN_COLUMNS = {
    "benefits": (
        "name",
        "bcr",
        "npv",
        "present_benefit",
        "present_cost",
        "irr",
        "building_cost",
        *BENEFIT_PARTS,
        *_INDUCED_COLUMNS,
    ),
    "benefit_steps": ("name", "from_budget", *_VERDICT_COLUMNS),
    "benefit_projects": ("label", "built", "pays", "bcr", "npv", "building_cost", "irr"),
    "benefit_programme": ("case", *_VERDICT_COLUMNS),
    "sensitivity": ("case", "bcr", "npv"),
    "benefit_range": ("assumption", "low_case", "low", "high_case", "high"),
    "close_calls": ("label", "recommended", "times_chosen", "tried"),
    "closures": ("label", "trips_cut_off", "extra_cost", "places_cut_off", "link_id"),
    "closure_relief": (
        "label",
        "places_cut_off",
        "trips_cut_off",
        "trips_cut_off_after",
        "extra_cost",
        "extra_cost_after",
    ),
    "scenarios": (
        "name",
        "design_cost",
        "routing_cost",
        "saving_share",
        "method",
        "relative",
        "vehicle_km",
        "expressway_share",
        "gain_over_greedy2",
        "gap",
        "gap_of_saving",
        "links_built",
    ),
    "projects": ("label", "cost", "value", "pays", "bcr", "flow"),
    "appraisal": (
        "link_id",
        "label",
        "built",
        "pays",
        "value_per_cost",
        "value",
        "cost",
        "essential",
        "flow",
    ),
    "users": ("origin", "destination", "demand", "label", "link_id"),
    "difference": ("link_id", "label", "change", "flow_before", "flow_after", "flow_change"),
    "zones": ("label", "minutes_before", "minutes_after", "minutes_saved", "saved_share", "trips"),
    "stages": (
        "stage",
        "budget",
        "design_cost",
        "links_added",
        "routing_cost",
        "penalty",
        "gain",
        "gap",
    ),
    "regret": (
        "name",
        "runs",
        "mean_regret",
        "worst_regret",
        "over_budget_share",
        "infeasible_runs",
    ),
    "curve": ("budget", "routing_cost"),
    "counts": ("label", "count", "modelled", "held_out", "geh"),
    "moved_pairs": ("origin", "destination", "flow_before", "flow_after"),
    "traffic": ("label", "direction", "load", "load_before", "flow", "flow_change", "minutes"),
}

# The paper's figures, and others that a first look at the scenarios does without.
ANALYSTS_COLUMNS = (
    "method",
    "relative",
    "vehicle_km",
    "expressway_share",
    "gain_over_greedy2",
    "gap",
    "gap_of_saving",
    "links_built",
)

# Columns by how their figures are shown. Fine shares tend to be small, and get a second decimal.
_MONEY_COLUMNS = ("present_benefit", "present_cost", "npv", "building_cost", *BENEFIT_PARTS)
_SHARE_COLUMNS = (
    "irr",
    "saving_share",
    "expressway_share",
    "saved_share",
    "over_budget_share",
    "chosen",
)
_FINE_SHARE_COLUMNS = ("gain_over_greedy2", "gain", "penalty", "mean_regret", "worst_regret")
_TRIP_COLUMNS = (
    "flow",
    "demand",
    "trips",
    "flow_before",
    "flow_after",
    "flow_change",
    "count",
    "modelled",
    "held_out",
    "vehicle_km",
    "trips_cut_off",
    "trips_cut_off_after",
    *_INDUCED_COLUMNS,
)
_SAVING_COLUMNS = (
    "extra_cost",
    "extra_cost_after",
    "value",
    "value_per_cost",
    "routing_cost",
    "unstaged_routing_cost",
)

_MOST_DECIMALS = 6  # In a saving. Less than that is nothing to a planner, and is mostly rounding.
_GAP_NOISE = 1e-3  # In hundredths of a per cent. So little is not rounded up.
_ROUND_STEPS = (1, 2, 2.5, 5, 10)  # Ticks are one of these, times a power of ten, apart.


def headings(facts: Facts, minutes_per_unit: float) -> dict[str, str]:
    """Each column's heading in a planner's words, with the units that this study has."""
    in_cost_unit = f" ({cost_unit_words(facts)})"
    unit = time_unit(facts, minutes_per_unit)
    trips = per_period(tr("Trips"), facts)
    routing_cost = (
        tr("Generalised cost") if facts.weights else tr("Travel time ({unit})", unit=unit)
    )
    worth_per_cost = tr("Saves per km") if facts.cost_in_km else tr("Saves per unit of cost")

    return {
        "case": tr("Case"),
        "from_budget": tr("Up from budget") + in_cost_unit,
        "present_benefit": tr("Benefits, present value"),
        "present_cost": tr("Costs, present value"),
        "npv": tr("Net present value"),
        "bcr": tr("Benefit-cost ratio"),
        "irr": tr("Internal rate of return"),
        "building_cost": tr("Cost to build"),
        "present_time": tr("Benefit: time"),
        "present_running": tr("Benefit: running costs"),
        "present_accidents": tr("Benefit: accidents"),
        "present_emissions": tr("Benefit: emissions"),
        "present_closures": tr("Benefit: closures"),
        "new_trips": per_period(tr("New trips"), facts),
        "new_vehicle_km": per_period(tr("New vehicle-km"), facts),
        "assumption": tr("Assumption"),
        "low_case": tr("Worse case"),
        "low": tr("Low ratio"),
        "high_case": tr("Better case"),
        "high": tr("High ratio"),
        "recommended": tr("Recommended"),
        "times_chosen": tr("Cases in which it is chosen"),
        "tried": tr("Cases tried"),
        "extra_cost": tr("Detours ({unit})", unit=unit),
        "extra_cost_after": tr("Detours once built"),
        "trips_cut_off": per_period(tr("Trips cut off"), facts),
        "trips_cut_off_after": tr("Cut off once built"),
        "places_cut_off": tr("Places cut off"),
        "gain": tr("Better than its scenario by"),
        "name": tr("Scenario"),
        "method": tr("Method"),
        "budget": tr("Budget") + in_cost_unit,
        "design_cost": tr("Spent") + in_cost_unit,
        "routing_cost": routing_cost,
        "relative": tr("Against the largest budget"),
        "saving_share": tr("Saving"),
        "vehicle_km": per_period(tr("Vehicle-km"), facts),
        "expressway_share": tr("Expressway share"),
        "gain_over_greedy2": tr("Better than Quick by"),
        "gap": tr("Above the best, at most"),
        "gap_of_saving": tr("The same, as a share of the saving"),
        "links_built": tr("Links"),
        "pays": tr("Pays for itself"),
        "link_id": tr("Link"),
        "label": tr("Name"),
        "built": tr("Built"),
        "cost": tr("Cost") + in_cost_unit,
        "value": tr("Saves ({unit})", unit=unit),
        "value_per_cost": worth_per_cost,
        "essential": tr("Essential"),
        "flow": trips,
        "origin": tr("From"),
        "destination": tr("To"),
        "demand": trips,
        "change": tr("Change"),
        "flow_before": tr("Trips before"),
        "flow_after": tr("Trips after"),
        "flow_change": tr("Change in trips"),
        "trips": trips,
        "minutes_before": tr("Minutes before"),
        "minutes_after": tr("Minutes after"),
        "minutes_saved": tr("Minutes saved"),
        "saved_share": tr("Saving"),
        "stage": tr("Stage"),
        "links_added": tr("Links added"),
        "penalty": tr("Cost of staging"),
        "count": tr("Counted"),
        "modelled": tr("In the study"),
        "held_out": tr("Foreseen without this count"),
        "geh": "GEH",
        "direction": tr("Direction"),
        "load": tr("Volume / capacity"),
        "load_before": tr("Volume / capacity today"),
        "minutes": tr("Minutes"),
        "runs": tr("Runs"),
        "mean_regret": tr("Mean regret"),
        "worst_regret": tr("Worst regret"),
        "over_budget_share": tr("Runs over budget"),
        "infeasible_runs": tr("Runs with no design"),
    }


def is_missing(value: object) -> bool:
    """Whether a cell has no value."""
    return value is None or (isinstance(value, float) and math.isnan(value))


def shown_columns(kind: str, rows: Sequence[Row], without: Collection[str] = ()) -> list[str]:
    """The usual columns of this kind of table, less the empty ones and those to do ``without``."""
    # Benefits are broken down only if time is not the whole of them.
    has_other_benefits = any(row.get(column) for row in rows for column in _OTHER_BENEFITS)

    shown = []
    for column in _SHOWN_COLUMNS[kind]:
        if column in without or all(is_missing(row.get(column)) for row in rows):
            continue
        if column in (*_INDUCED_COLUMNS, "places_cut_off") and not any(row[column] for row in rows):
            continue
        if column in BENEFIT_PARTS:
            has_benefit = has_other_benefits and any(row[column] for row in rows)
            if not has_benefit:
                continue
        shown.append(column)
    return shown


def format_cell(column: str, row: Row) -> str:
    """A row's cell as text. A scenario goes by its title, if it has been given one."""
    value = row.get(column)
    if column == "name":
        return row.get("title") or scenario_words(row["name"])
    if column in _MONEY_COLUMNS and not is_missing(value):
        return amount(row[column], row.get("currency") or "")
    if column == "penalty" and not is_missing(row.get("gain")):
        value = None  # A stage that beats its scenario shows that gain instead.
    return format_value(column, value)


def format_value(column: str, value: Cell) -> str:
    """A value of this column as text."""
    if is_missing(value):
        return "\u2013"
    if column == "change":
        changes = {"added": tr("Added"), "dropped": tr("Dropped"), "kept": tr("Kept")}
        return changes.get(value, tr("Existing road"))
    if isinstance(value, str):
        return method_names().get(value, value) if column == "method" else value
    if column in ("built", "essential", "recommended"):
        return tr("yes") if value else tr("no")
    if column == "pays":
        return tr("yes") if value else tr("DOES NOT PAY")
    if column == "direction":  # 1 along the link's line, and -1 against it.
        return tr("forward") if value > 0 else tr("back")
    return _format_number(column, value)


def _format_number(column: str, value: float) -> str:
    if column in ("gap", "gap_of_saving"):  # Rounded up, so that "at most" stays true.
        hundredths_of_a_percent = math.ceil(value * 1e4 - _GAP_NOISE)
        return f"{hundredths_of_a_percent / 100:.2f} %"
    if column in _SHARE_COLUMNS:
        return f"{_rounded(value * 100, 1):.1f} %"
    if column in _FINE_SHARE_COLUMNS:
        return f"{_rounded(value * 100, 2):.2f} %"
    if column.startswith("load") or column in ("bcr", "low", "high"):
        return f"{_rounded(value, 2):.2f}"
    if column == "relative":
        return f"{value:.3f}"
    if column.startswith("minutes") or column == "geh":
        return f"{_rounded(value, 1):,.1f}"
    if column in _TRIP_COLUMNS:
        return trips_figure(value)
    if column in _SAVING_COLUMNS:
        return _saving_figure(value)
    return short_figure(value)


def _rounded(value: float, decimals: int) -> float:
    return round(value, decimals) + 0.0  # Adding 0 turns -0 into 0.


def _saving_figure(value: float) -> str:
    """Three significant figures, or all that stand before the point. Never an exponent."""
    if abs(value) >= 100:
        return f"{value:,.0f}"
    rounded = _rounded(float(f"{value:.3g}"), _MOST_DECIMALS)
    return f"{rounded:.{_MOST_DECIMALS}f}".rstrip("0").rstrip(".")


def provenance(facts: Facts) -> str:
    """What is said wherever results appear: that demand is modelled, and whose the roads are."""
    remarks = list(facts.credits)
    if facts.demand_modelled:
        remarks.insert(0, tr("Modelled demand"))
    return " \u00b7 ".join(remarks)


def step_corners(points: Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
    """The corners of a budget curve as steps: it is level until the next design is affordable."""
    corners: list[tuple[float, float]] = []
    for x, y in points:
        previous_y = corners[-1][1] if corners else y
        corners += [(x, previous_y), (x, y)]
    return corners


def axis_ticks(low: float, high: float, step_count: int = 5) -> list[float]:
    """Round numbers that span a range, in about ``step_count`` steps; at least two numbers."""
    span = high - low
    if span == 0:
        span = abs(high) or 1.0

    least_step = span / step_count
    power = 10 ** math.floor(math.log10(least_step))
    step = power * next(size for size in _ROUND_STEPS if size * power >= least_step)

    first = math.floor(low / step)
    last = max(math.ceil(high / step), first + 1)
    return [step * multiple for multiple in range(first, last + 1)]
