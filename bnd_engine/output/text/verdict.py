"""An appraisal's outcome in sentences, for the terminal, the panel and the report.

The rows are those of the tables of ``Benefits``. Standard library only.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from ...model.facts import Facts
from ...model.words import scenario_words, short_figure
from ...support.language import amount, tr
from .headings import Row, cost_unit, is_missing

# Another budget is pointed out only if its net present value is larger by more than this factor.
_CLEARLY_BETTER = 1.001


def appraisal_lines(
    verdict: Row, rows: Sequence[Row], curve: Sequence[Row], facts: Facts
) -> Iterator[str]:
    """Which scenario is worth the most, how safely, and whether another budget would beat it.

    ``verdict`` has the ``best``, ``cost_overrun`` and ``demand_shortfall`` of ``Benefits``.
    ``rows`` are its scenarios, and ``curve`` its budgets.
    """
    best = next(row for row in rows if row["name"] == verdict["best"])
    if is_missing(best["npv"]):
        return

    yield _verdict_line(best, facts)
    yield from margin_lines(verdict)
    yield from better_budget_lines(best, curve, facts)


def best_point(curve: Sequence[Row]) -> Row | None:
    """The budget with the greatest net present value; None if no budget has one."""
    valued = [row for row in curve if not is_missing(row["npv"])]
    return max(valued, key=lambda row: row["npv"], default=None)


def _verdict_line(best: Row, facts: Facts) -> str:
    name = best["title"] or scenario_words(best["name"], cost_unit(facts))
    none_pays = tr("None of the scenarios pays for itself.")
    if is_missing(best["bcr"]):
        return none_pays

    if best["npv"] <= 0:
        text = tr("{name} comes nearest, with a benefit-cost ratio of {ratio:.2f}.")
        return none_pays + " " + text.format(name=name, ratio=best["bcr"])

    text = tr("{name} is worth the most: benefits exceed costs by {npv}, a ratio of {ratio:.2f}.")
    npv = amount(best["npv"], best["currency"] or "")
    return text.format(name=name, npv=npv, ratio=best["bcr"])


def margin_lines(verdict: Row) -> list[str]:
    """A sentence on how wrong costs and demand may be, if the best scenario pays at all."""
    if is_missing(verdict["cost_overrun"]):
        return []

    # Rounded down, so that the sentence stays true.
    overrun = math.floor(100 * verdict["cost_overrun"])
    shortfall = math.floor(100 * verdict["demand_shortfall"])
    text = tr(
        "It still pays unless costs overrun by {overrun:,} % or demand falls {shortfall} % short."
    )
    return [text.format(overrun=overrun, shortfall=shortfall)]


def better_budget_lines(best: Row, curve: Sequence[Row], facts: Facts) -> list[str]:
    """A sentence on the budget that beats both the best scenario and building nothing, if any."""
    point = best_point(curve)
    if point is None or point["npv"] <= max(best["npv"], 0) * _CLEARLY_BETTER:
        return []

    budget = short_figure(point["budget"]) + cost_unit(facts)
    npv = amount(point["npv"], best["currency"] or "")
    text = tr("Over all budgets, the net present value is greatest at about {budget}: {npv}.")
    return [text.format(budget=budget, npv=npv)]
