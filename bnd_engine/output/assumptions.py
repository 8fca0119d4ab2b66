"""What a study assumes, in sentences. All is taken from the problem as it was solved."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from ..model.arrays import BoolArray, FloatArray
from ..model.economics import Economics
from ..model.frames import listed_projects
from ..model.long_section import LongSection
from ..model.periods import capacity_unit
from ..model.problem import (
    EXISTS,
    Problem,
    facts_of,
    is_forced_in,
    is_on_a_link,
    is_ruled_out,
    is_undecided,
    open_arcs,
)
from ..model.words import weight_labels
from ..samples.files import (
    JAPAN_LINK_COUNT,
    TOWN_LINK_COUNT,
    VALLEY_PLACES,
    japan_files,
    town_files,
)
from ..support.language import amount, figure, listing, tr
from ..traffic.elastic import can_respond
from .sketches import sketched_roads
from .text.proof import Terms


def terms_of(problem: Problem) -> Terms:
    """What the sentences on a problem's scenarios must know of it."""
    return Terms(
        facts_of(problem),
        problem.minutes_per_unit,
        has_forced_links=not is_undecided(problem).all(),
        has_access_rules=bool(problem.rules),
    )


def main_assumptions(problem: Problem, economics: Economics | None) -> Iterator[str]:
    """What the person who decides must know of the model."""
    yield from _sample_lines(problem)
    yield " ".join(_demand_lines(problem, economics))
    yield " ".join([*_speed_lines(problem), *_congestion_lines(problem)])
    yield from _sketch_lines(problem)
    yield from assumption_lines(problem)
    yield from forced_lines(problem, is_forced_in(problem), is_ruled_out(problem))
    if economics:
        yield " ".join(_economics_lines(problem, economics))


def assumption_lines(problem: Problem) -> Iterator[str]:
    """A problem's generalised cost and access rules, in words."""
    weights = facts_of(problem).weights
    if weights:
        labels = weight_labels()
        terms = [f"{labels[name]}: {weight:g}" for name, weight in weights.items() if weight]
        yield f"{tr('Generalised cost')}. {'; '.join(terms)}."

    for rule in problem.rules:
        yield tr(
            "Access rule: {places} within {minutes} minutes of one of {targets}.",
            places=listing(list(rule.places)),
            minutes=figure(rule.minutes),
            targets=listing(list(rule.targets)),
        )


def closure_risk_lines(risks: pd.DataFrame | None, economics: Economics) -> Iterator[str]:
    """The days for which the user expects roads to be shut."""
    if risks is None or risks.empty:
        return
    shut = [f"{risk.label} ({figure(risk.days_closed)})" for risk in risks.itertuples()]
    yield tr(
        "Days shut a year: {roads}. A trip that is cut off counts as {hours} hours lost.",
        roads=listing(shut),
        hours=figure(economics.cut_off_hours),
    )


def forced_lines(problem: Problem, forced_in: BoolArray, ruled_out: BoolArray) -> Iterator[str]:
    """The projects that must be built, and those that must not."""
    if forced_in.any():
        yield tr("Forced in: {links}.", links=listed_projects(problem, forced_in))
    if ruled_out.any():
        yield tr("Ruled out: {links}.", links=listed_projects(problem, ruled_out))


def _sample_lines(problem: Problem) -> Iterator[str]:
    """A warning, if the problem is one of the samples, or has a sample's demand on other roads."""
    has_japans_demand = _has_demand_of(problem, japan_files().demand)
    has_towns_demand = _has_demand_of(problem, town_files().demand)
    link_count = len(problem.link_ids)

    if has_japans_demand and link_count == JAPAN_LINK_COUNT:
        yield tr(
            "This is the sample. Its demand is modelled and its general roads all run at 30 "
            "km/h, so it illustrates the method and says nothing about Japan."
        )
    elif has_towns_demand and link_count == TOWN_LINK_COUNT:
        yield tr("This is the sample. The town, its demand and its costs are made up.")
    elif set(VALLEY_PLACES) <= set(problem.node_names):
        yield tr("This is the sample. The valley, its roads and its people are made up.")
    elif has_japans_demand or has_towns_demand:
        yield tr(
            "The demand is the sample's. It was not observed, and only illustrates the method."
        )


def _has_demand_of(problem: Problem, demand_file: Path) -> bool:
    """Whether the problem has as many OD pairs as the file, and as many trips in all."""
    file_demand = pd.read_csv(demand_file)["demand"].to_numpy(float)
    demand = problem.demand[problem.demand > 0]
    has_same_pair_count = len(demand) == np.count_nonzero(file_demand)
    return has_same_pair_count and bool(np.isclose(demand.sum(), file_demand.sum()))


def _sketch_lines(problem: Problem) -> Iterator[str]:
    roads = sketched_roads(problem)
    if not len(roads):
        return

    line = tr("The costs of roads laid out by this tool are sketch estimates, from unit prices.")
    sections = filter(None, map(LongSection.from_text, roads["long_section"]))
    if not any(any(section.ground) for section in sections):
        line += " " + tr("The ground was taken to be flat.")
    yield line


def _demand_lines(problem: Problem, economics: Economics | None) -> Iterator[str]:
    facts = facts_of(problem)
    if facts.demand_modelled:
        yield facts.demand_modelled

    scale = facts.options.get("demand_scale", 1)
    if scale != 1:
        yield tr("All trips are multiplied by {scale}.", scale=figure(scale))
    if economics and economics.elasticity and can_respond(problem):
        text = tr("Quicker roads bring new trips, with an elasticity of {value:g}.")
        yield text.format(value=economics.elasticity)
    else:
        yield tr("Demand is fixed: new roads create no new trips and move none from other modes.")


def _speed_lines(problem: Problem) -> Iterator[str]:
    has_speed = is_on_a_link(problem) & (problem.length > 0) & (problem.time > 0)
    hours = np.where(has_speed, problem.time, np.nan) * problem.minutes_per_unit / 60
    speed = problem.length / hours

    todays = speed[has_speed & (problem.project == EXISTS)]
    if len(todays):
        yield tr("Without traffic, today's roads are driven at {speed} km/h.", speed=_span(todays))

    proposed = speed[has_speed & _is_proposed(problem)]
    if len(proposed):
        yield tr("The proposed roads allow {speed} km/h.", speed=_span(proposed))


def _congestion_lines(problem: Problem) -> Iterator[str]:
    if problem.traffic is None or not problem.is_congested:
        yield tr("Congestion is ignored: traffic slows no road.")
        return

    yield tr("Traffic slows the roads, and every driver takes the route that is then best.")
    periods = facts_of(problem).periods
    capacity = problem.traffic.capacity[_is_proposed(problem)]
    capacity = capacity[np.isfinite(capacity)]
    if len(capacity):
        text = tr("The proposed roads have room for {capacity} {unit}.")
        yield text.format(capacity=_span(capacity), unit=capacity_unit(periods.target))
    if periods.differ:
        yield tr("The busiest hour is taken to have a tenth of the day's trips.")


def _is_proposed(problem: Problem) -> BoolArray:
    """Which arcs of the user's links may be built."""
    may_be_open = open_arcs(problem.project, ~is_ruled_out(problem))
    return may_be_open & (problem.project != EXISTS) & is_on_a_link(problem)


def _span(values: FloatArray) -> str:
    """The least and the greatest, in whole numbers: "30 to 90", or "80" if they are the same."""
    low = f"{values.min():,.0f}"
    high = f"{values.max():,.0f}"
    return low if low == high else tr("{low} to {high}", low=low, high=high)


def _economics_lines(problem: Problem, economics: Economics) -> Iterator[str]:
    yield tr(
        "A vehicle-hour is worth {value}, on {days:g} days a year. Demand grows by "
        "{growth:.3g} % a year, and money is discounted at {rate:.3g} %.",
        value=amount(economics.value_of_time, economics.currency, figures=6),
        days=economics.days_per_year,
        growth=100 * economics.growth,
        rate=100 * economics.discount_rate,
    )
    if economics.value_growth:
        text = tr("The value of time grows by {growth:.3g} % a year.")
        yield text.format(growth=100 * economics.value_growth)
    if economics.later_rate is not None:
        text = tr("After year {year} the rate is {rate:.3g} %.")
        yield text.format(year=economics.later_after, rate=100 * economics.later_rate)

    period = facts_of(problem).period
    factor = figure(economics.periods_per_day)
    if period == "hour":
        yield tr("A day's saving is taken as {factor} times the busiest hour's.", factor=factor)
    elif economics.periods_per_day != 1:
        yield tr(
            "A day's saving is taken as {factor} times that of the study's trips.", factor=factor
        )
    elif period is None:
        yield tr("The trips are taken to be those of a whole day.")
