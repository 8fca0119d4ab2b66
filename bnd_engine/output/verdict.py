"""An appraisal's outcome in sentences, for the terminal, the panel and the report.

Standard library only.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ..model.facts import Facts
from ..model.words import scenario_words, short
from ..support.language import amount, tr
from .headings import is_missing

Row = Mapping[str, Any]


def best_point(curve: Sequence[Row]) -> Row | None:
    """The budget with the greatest net present value."""
    return max(
        (row for row in curve if not is_missing(row["npv"])),
        key=lambda row: row["npv"],
        default=None,
    )


def verdict_line(row: Row, unit: str) -> str:
    values = {"name": row["title"] or scenario_words(row["name"], unit), "ratio": row["bcr"]}
    if is_missing(row["bcr"]) or row["npv"] <= 0:
        text = tr("None of the scenarios pays for itself.")
        nearest = tr("{name} comes nearest, with a benefit-cost ratio of {ratio:.2f}.")
        return text if is_missing(row["bcr"]) else f"{text} {nearest.format(**values)}"
    text = tr("{name} is worth the most: benefits exceed costs by {npv}, a ratio of {ratio:.2f}.")
    return text.format(npv=amount(row["npv"], row["currency"] or ""), **values)


def spending_line(row: Row, curve: Sequence[Row], unit: str) -> str:
    point = best_point(curve)
    if point is None or point["npv"] <= max(row["npv"], 0) * 1.001:
        return ""
    text = tr("Over all budgets, the net present value is greatest at about {budget}: {npv}.")
    return text.format(
        budget=short(point["budget"]) + unit, npv=amount(point["npv"], row["currency"] or "")
    )


def switching_line(verdict: Row) -> str:
    if is_missing(verdict["cost_overrun"]):
        return ""
    text = tr(
        "It still pays unless costs overrun by {overrun:,} % or demand falls {shortfall} % short."
    )
    overrun, shortfall = (
        math.floor(100 * verdict[key]) for key in ("cost_overrun", "demand_shortfall")
    )
    return text.format(overrun=overrun, shortfall=shortfall)


def money_lines(
    verdict: Row, rows: Sequence[Row], curve: Sequence[Row], facts: Facts
) -> Iterator[str]:
    row, unit = (
        next(row for row in rows if row["name"] == verdict["best"]),
        " km" * bool(facts.cost_in_km),
    )
    if not is_missing(row["npv"]):
        yield from filter(
            None,
            (verdict_line(row, unit), switching_line(verdict), spending_line(row, curve, unit)),
        )
