"""How result columns are headed and their figures shown: in the terminal, the report and the panel.

Standard library only.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

from ..model.facts import Facts
from ..model.words import method_names, per_period, scenario_words, short, time_unit
from ..support.language import amount, tr

_VERDICT = ("present_benefit", "present_cost", "npv", "bcr", "irr")
_PARTS = ("present_time", "present_running", "present_accidents", "present_emissions")
SHOWN = {
    "benefits": (
        "name",
        "bcr",
        "npv",
        "present_benefit",
        "present_cost",
        "irr",
        "building_cost",
        *_PARTS,
    ),
    "benefit_steps": ("name", "from_budget", *_VERDICT),
    "benefit_projects": ("label", "built", "bcr", "npv", "building_cost", "irr"),
    "benefit_programme": ("case", *_VERDICT),
    "sensitivity": ("case", "bcr", "npv"),
    "scenarios": (
        *("name", "method", "design_cost", "routing_cost", "relative", "saving_share"),
        *("vehicle_km", "expressway_share", "gain_over_greedy2", "gap", "links_built"),
    ),
    "appraisal": (
        "link_id",
        "label",
        "built",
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
    "counts": ("label", "count", "modelled", "geh"),
    "traffic": ("label", "direction", "load", "load_before", "flow", "flow_change", "minutes"),
}
_MONEY = ("present_benefit", "present_cost", "npv", "building_cost", *_PARTS)
_SHARES = ("irr", "saving_share", "expressway_share", "saved_share", "over_budget_share", "chosen")
_FINE_SHARES = ("gain_over_greedy2", "gain", "penalty", "mean_regret", "worst_regret")


def headings(facts: Facts, minutes_per_unit: float) -> dict[str, str]:
    """Each column's heading in a planner's words, with the units that this study has."""
    km = " (km)" if facts.cost_in_km else ""
    unit, trips = time_unit(facts, minutes_per_unit), per_period(tr("Trips"), facts)
    routing = tr("Travel time ({unit})", unit=unit)
    return {
        "case": tr("Case"),
        "from_budget": tr("Up from budget") + km,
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
        "gain": tr("Better than its scenario by"),
        "name": tr("Scenario"),
        "method": tr("Method"),
        "budget": tr("Budget") + km,
        "design_cost": tr("Spent") + km,
        "routing_cost": tr("Generalised cost") if facts.weights else routing,
        "relative": tr("Against the largest budget"),
        "saving_share": tr("Saving"),
        "vehicle_km": per_period(tr("Vehicle-km"), facts),
        "expressway_share": tr("Expressway share"),
        "gain_over_greedy2": tr("Better than Quick by"),
        "gap": tr("Above the best, at most"),
        "links_built": tr("Links"),
        "link_id": tr("Link"),
        "label": tr("Name"),
        "built": tr("Built"),
        "cost": tr("Cost") + km,
        "value": tr("Saves ({unit})", unit=unit),
        "value_per_cost": tr("Saves per km") if km else tr("Saves per unit of cost"),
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


def is_missing(value: Any) -> bool:
    """Whether a cell has no value."""
    return value is None or (isinstance(value, float) and math.isnan(value))


def shown_columns(kind: str, rows: Sequence[Mapping[str, Any]]) -> list[str]:
    """The columns worth showing: those that hold something."""
    names = [name for name in SHOWN[kind] if any(not is_missing(row.get(name)) for row in rows)]
    is_mixed = any(row.get(name) for row in rows for name in _PARTS[1:])
    return [n for n in names if n not in _PARTS or (is_mixed and any(row[n] for row in rows))]


def show(column: str, value: Any) -> str:
    """A cell as text."""
    if is_missing(value):
        return "\u2013"
    if column == "change":
        return {"added": tr("Added"), "dropped": tr("Dropped"), "kept": tr("Kept")}.get(
            value, tr("Existing road")
        )
    if isinstance(value, str):
        return method_names().get(value, value) if column == "method" else value
    if column in ("built", "essential"):
        return tr("yes") if value else tr("no")
    if column == "gap":  # Rounded up, so that "at most" stays true.
        return f"{math.ceil(value * 1e4 - 1e-3) / 100:.2f} %"
    if column in _SHARES + _FINE_SHARES:
        return f"{value * 100:.{1 if column in _SHARES else 2}f} %"
    if column == "direction":
        return tr("forward") if value > 0 else tr("back")
    if column.startswith("load") or column == "bcr":
        return f"{value:.2f}"
    if column == "relative":
        return f"{value:.3f}"
    if column.startswith("minutes") or column == "geh":
        return f"{value:,.1f}"
    return short(value)


def show_cell(column: str, row: Mapping[str, Any]) -> str:
    """A row's cell as text. A scenario goes by its title, if it has been given one."""
    value = row.get(column)
    if column == "name":
        return row.get("title") or scenario_words(row["name"])
    if column in _MONEY and not is_missing(value):
        return amount(row[column], row.get("currency") or "")
    return show(column, None if column == "penalty" and not is_missing(row.get("gain")) else value)


def as_steps(points: Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
    """A curve's corners. Until the next design is affordable, more money changes nothing."""
    levels = [y for _, y in points[:1]] + [y for _, y in points]
    return [corner for (x, y), level in zip(points, levels) for corner in ((x, level), (x, y))]


def count_summary(rows: Sequence[Mapping[str, Any]]) -> str:
    """How well a study's traffic fits the counts."""
    good, scaled = (sum(row[key] < 5 for row in rows) / len(rows) for key in ("geh", "scaled_geh"))
    text = tr(
        "{good:.0%} of {count:,} counts have a GEH below 5; 85 % is the usual aim. Demand times "
        "{scale:.3g} fits best, and would give {scaled:.0%}."
    )
    return text.format(good=good, count=len(rows), scale=rows[0]["scale"], scaled=scaled)


def provenance(facts: Facts) -> str:
    """What is said wherever results appear: that demand is modelled, and whose the roads are."""
    modelled = [tr("Modelled demand")] * bool(facts.demand_modelled)
    return " \u00b7 ".join([*modelled, *facts.credits])


def axis_ticks(low: float, high: float, about: int = 5) -> list[float]:
    """Round numbers that span a range."""
    raw = (high - low or abs(high) or 1.0) / about
    power = 10 ** math.floor(math.log10(raw))
    step = power * next(size for size in (1, 2, 2.5, 5, 10) if size * power >= raw)
    first = math.floor(low / step)
    return [step * count for count in range(first, max(math.ceil(high / step), first + 1) + 1)]
