"""One planner's word for each thing, with its unit and period. Standard library only."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING

from ..support.language import amount, figure, tr
from .facts import Facts

if TYPE_CHECKING:
    from .problem import Problem

# A budget, and perhaps the kind of variant with its number, as in 3912.8_wish2.
_SCENARIO_NAME = re.compile(
    r"(?P<budget>\d[\d.]*)(?:_(?P<variant>wish|whatif|value)(?P<number>\d*))?"
)

MOST_PROJECTS_NAMED = 5  # A sentence that named more could not be taken in.
_FEW_TRIPS = 10  # Rounding fewer than so many to a whole number would be off by over 5 %.


def method_names() -> dict[str, str]:
    """What users call each method."""
    return {
        "greedy2": tr("Quick"),
        "search": tr("Best"),
        "exact": tr("Exact"),
        "greedy1": tr("Greedy 1"),
        "backward": tr("Backward"),
        "forward": tr("Forward"),
        "minoux": "Minoux",
        "evaluate": tr("Your own"),
        "best_value": tr("Best value"),
    }


def per_period(text: str, facts: Facts) -> str:
    """A quantity with the period of the trips, if that is known."""
    if facts.period == "day":
        return tr("{quantity} a day", quantity=text)
    if facts.period == "hour":
        return tr("{quantity} in the peak hour", quantity=text)
    return text


def time_unit(facts: Facts, minutes_per_unit: float) -> str:
    """The unit of a study's routing cost."""
    if facts.weights:
        return per_period(tr("units of generalised cost"), facts)
    names = {60: tr("hours"), 1: tr("minutes")}
    return per_period(names.get(round(minutes_per_unit), tr("seconds")), facts)


def routing_cost_text(facts: Facts, minutes_per_unit: float, routing_cost: float) -> str:
    """A routing cost in a sentence. Times are given in hours."""
    in_hours = in_unit_of_sentences(facts, minutes_per_unit, routing_cost)
    return f"{amount(in_hours)} {time_unit(facts, minutes_per_unit=60)}"


def in_unit_of_sentences(facts: Facts, minutes_per_unit: float, routing_cost: float) -> float:
    """A routing cost in hours, unless it is a generalised cost."""
    return routing_cost if facts.weights else routing_cost * minutes_per_unit / 60


def saving_text(problem: Problem, saving: float) -> str:
    """A problem's saving in a sentence."""
    facts = Facts.from_settings(problem.settings)
    return routing_cost_text(facts, problem.minutes_per_unit, saving)


def cost_unit_words(facts: Facts) -> str:
    """The unit of costs and budgets, even if the user has not named it."""
    return facts.cost_unit or tr("cost units")


def cost_text(facts: Facts, cost: float) -> str:
    """A design cost or a budget in a sentence, with its unit."""
    if facts.unit_cost and not facts.cost_unit:  # The budgets were given in money.
        return amount(cost * facts.unit_cost)
    return f"{short_figure(cost)} {cost_unit_words(facts)}"


def cost_parts_line(road: Mapping[str, object]) -> str:
    """What a road's sketch estimate is made of, from its row in a table of roads."""
    labels = {
        "cost_road": tr("road"),
        "cost_earthwork": tr("earthwork"),
        "cost_tunnel": tr("tunnels"),
        "cost_bridge": tr("bridges"),
        "cost_land": tr("built-up land"),
    }
    costs = {label: road.get(column) for column, label in labels.items()}
    parts = [
        f"{label} {cost:,.2f}"
        for label, cost in costs.items()
        if isinstance(cost, float) and round(cost, 2) > 0
    ]
    return tr("Sketch estimate, in millions: {parts}.", parts=", ".join(parts)) if parts else ""


def trips_figure(trips: float) -> str:
    """A number of trips. Modelled ones have fractions, which are worth showing only if few."""
    if abs(trips) >= _FEW_TRIPS:
        return f"{trips:,.0f}"
    return figure(round(trips, 1) + 0.0)  # Adding 0 turns -0 into 0.


def short_figure(value: float) -> str:
    """A number as a message shows it, without decimals from 1,000 on."""
    return f"{value:,.0f}" if abs(value) >= 1000 else figure(value)


def scenario_words(name: str, unit: str = "") -> str:
    """A scenario's name, such as 3912.8_wish, as a planner would say it with the budget's unit."""
    match = _SCENARIO_NAME.fullmatch(name)
    if not match:
        return {"own": tr("Your selection"), "minoux": tr("What pays for itself")}.get(name, name)

    forms = {
        None: tr("Budget {budget}"),
        "wish": tr("Budget {budget}, with your changes"),
        "whatif": tr("Budget {budget}, what if"),
        "value": tr("Budget {budget}, best value"),
    }
    budget = f"{short_figure(float(match['budget']))} {unit}".strip()
    words = forms[match["variant"]].format(budget=budget)
    return f"{words} {match['number'] or ''}".strip()


def is_variant(name: str) -> bool:
    """Whether a scenario was solved under conditions of its own, beside the study's."""
    match = _SCENARIO_NAME.fullmatch(name)
    return bool(match and match["variant"])


def stopped_note() -> str:
    """The note on a scenario whose method the user has stopped."""
    return tr("Stopped early: this is the best design found until then.")


def weight_labels() -> dict[str, str]:
    """The parts of a generalised cost."""
    return {
        "time": tr("Value of time (per hour; plain model: per unit)"),
        "running_expressway": tr("Running cost per km, expressway"),
        "running_general": tr("Running cost per km, general road"),
        "emissions_expressway": tr("Emissions per km, expressway"),
        "emissions_general": tr("Emissions per km, general road"),
        "emission_price": tr("Price of a unit of emissions"),
        "toll": tr("Weight of a unit of toll"),
        "length": tr("Weight of a unit of length"),
    }
