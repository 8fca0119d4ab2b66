"""How well today's traffic fits the counts, in sentences. Standard library only.

``sites`` are the rows of a table of counts, as ``count_fit`` or ``calibrate`` gives it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from ...model.facts import Facts
from ...model.fit import GOOD_GEH, Fit, fit_of
from ...support.language import tr
from .headings import Row

_ROUNDING = 1e-9  # In per cent. So little is not rounded up.


def fit_line(facts: Facts, sites: Sequence[Row]) -> str:
    """For the person who decides. Of calibrated traffic, only the withheld counts say anything."""
    calibration = facts.calibration
    if calibration is None and not sites:
        return tr("Today's traffic in the study has not been held against counts.")
    if calibration is None:
        text = tr("Today's traffic was held against {count:,} counts.")
        return f"{text.format(count=len(sites))} {_in_plain_words(_fit_at(sites, 'modelled'))}"
    if calibration["held_out"] is None:
        return tr("Today's traffic was fitted to one counted road, which is too few to test it.")

    text = tr("Today's traffic was fitted to {count:,} counts, and tested on each one withheld.")
    held_out = Fit(**calibration["held_out"])
    return f"{text.format(count=calibration['sites'])} {_in_plain_words(held_out)}"


def _in_plain_words(fit: Fit) -> str:
    return tr(
        "It is within {error} % of half of them, and its total is {total:.0f} % of theirs.",
        error=math.ceil(100 * fit.median_error - _ROUNDING),  # Up, so that "within" stays true.
        total=100 * fit.total_ratio,
    )


def fit_figures(facts: Facts, sites: Sequence[Row]) -> Iterator[str]:
    """For the analyst, with the honest figure first."""
    fit = _fit_at(sites, "modelled")
    if is_withheld(sites):
        yield tr("At withheld sites: {fit}.", fit=_figures(_fit_at(sites, "held_out")))
        yield tr("At the {count:,} sites as fitted: {fit}.", count=len(sites), fit=_figures(fit))
        return

    yield tr("At {count:,} counted sites: {fit}.", count=len(sites), fit=_figures(fit))
    if facts.calibration:
        yield tr("If the trips were calibrated to these counts, other roads will fit less well.")
    elif facts.period == "hour":  # The aim is for hourly counts alone.
        good_share = sum(site["geh"] < GOOD_GEH for site in sites) / len(sites)
        yield tr("{good:.0%} have a GEH below 5; 85 % is the usual aim.", good=good_share)


def is_withheld(sites: Sequence[Row]) -> bool:
    """Whether each site has the flow of a calibration that did not see it."""
    return "held_out" in sites[0]


def plotted_flow(sites: Sequence[Row]) -> tuple[str, str]:
    """The column that a scatter plot holds against the counts, and its axis's title."""
    if is_withheld(sites):
        return "held_out", tr("Foreseen without this count")
    return "modelled", tr("In the study")


def _fit_at(sites: Sequence[Row], column: str) -> Fit:
    # Version 1.1.0 kept the counts of 0, which mean "not counted".
    counted = [site for site in sites if site["count"] > 0]
    return fit_of([site["count"] for site in counted], [site[column] for site in counted])


def _figures(fit: Fit) -> str:
    parts = [f"%RMSE {fit.percent_rmse:.1f}"]
    if fit.r2 is not None:
        parts.append(f"r\u00b2 {fit.r2:.2f}")
    parts.append(tr("total {ratio:.2f} times the counts", ratio=fit.total_ratio))
    return ", ".join(parts)
