"""One planner's word for each thing, with its unit and period. Standard library only."""

from __future__ import annotations

import re
from typing import Any

from ..support.language import amount, figure, tr
from .facts import Facts


def method_names() -> dict[str, str]:
    return {
        "greedy2": tr("Quick"),
        "search": tr("Best"),
        "exact": tr("Exact"),
        "greedy1": tr("Greedy 1"),
        "backward": tr("Backward"),
        "forward": tr("Forward"),
        "minoux": "Minoux",
        "evaluate": tr("Your own"),
    }


def per_period(text: str, facts: Facts) -> str:
    """A quantity with the period of the trips, if that is known."""
    periods = {"day": tr("{quantity} a day"), "hour": tr("{quantity} in the peak hour")}
    return periods.get(facts.period or "", "{quantity}").format(quantity=text)


def time_unit(facts: Facts, minutes_per_unit: float) -> str:
    """The unit of a study's routing cost."""
    if facts.weights:
        return per_period(tr("units of generalised cost"), facts)
    names = {60: tr("hours"), 1: tr("minutes")}
    return per_period(names.get(round(minutes_per_unit), tr("seconds")), facts)


def saving_text(problem: Any, saving: float) -> str:
    """A routing cost in a sentence. Times are given in hours."""
    facts = Facts.from_settings(problem.settings)
    hours = saving * (1 if facts.weights else problem.minutes_per_unit / 60)
    return f"{amount(hours)} {time_unit(facts, 60)}"


def cost_text(problem: Any, cost: float) -> str:
    return short(cost) + " km" * bool(Facts.from_settings(problem.settings).cost_in_km)


def short(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else figure(value)


def scenario_words(name: str, unit: str = "") -> str:
    """A scenario's name, such as 3912.8_wish, as a planner would say it."""
    found = re.fullmatch(r"(\d[\d.]*)(?:_(wish|whatif)(\d*))?", name)
    if not found:
        return {"own": tr("Your selection"), "minoux": tr("What pays for itself")}.get(name, name)
    kinds = {
        None: tr("Budget {budget}"),
        "wish": tr("Budget {budget}, with your changes"),
        "whatif": tr("Budget {budget}, what if"),
    }
    return (
        f"{kinds[found[2]].format(budget=short(float(found[1])) + unit)} {found[3] or ''}".strip()
    )


def stopped_note() -> str:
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
