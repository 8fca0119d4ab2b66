"""What the report and the workbook say: which scenario to choose, how sure that is, and why."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ..model.alternatives import is_free_project
from ..model.economics import Economics
from ..model.frames import listed_projects
from ..model.problem import FORCED_IN, RULED_OUT, Problem, facts_of
from ..model.scenario import Scenario, gap_text
from ..model.study import APPRAISAL_TABLES, Study, budget_scenarios
from ..model.words import (
    cost_text,
    method_names,
    per_period,
    saving_text,
    short_figure,
    stopped_note,
    weight_labels,
)
from ..planning.assignment import traffic_loads
from ..planning.benefits import Benefits, benefits, stored_economics
from ..planning.budget_curve import budget_curve
from ..planning.comparison import zone_times
from ..planning.link_worth import appraise_links
from ..samples.files import JAPAN_LINK_COUNT, TOWN_LINK_COUNT, japan_files, town_files
from ..support.control import Control
from ..support.language import amount, figure, listing, tr
from .layers.study_layers import scenario_title
from .text.headings import Row, count_summary, format_value, headings, is_missing
from .text.verdict import better_budget_lines, margin_lines

# A few projects are named in the opening sentence, and some more in a sentence of their own.
# Beyond that, the reader is sent to the map.
_MOST_PROJECTS_IN_OPENING = 3
_MOST_PROJECTS_NAMED = 6

# The share of the progress bar that is filled after each slow step. The appraisal has the rest.
_CURVE_DONE = 0.3
_LINK_WORTH_DONE = 0.6


def prepare_briefing(study: Study, economics: Economics | None, control: Control) -> Briefing:
    """Choose the scenario to put forward, and work out the analyses that the study lacks.

    The scenario worth the most is chosen, by ``economics`` or else by the study's own money values.
    Without money values it is the largest budget. The study that is passed stays as it is.
    """
    study = study.only(scenario.name for scenario in study.scenarios)  # A copy.
    problem = study.problem
    economics = economics or stored_economics(study)

    if ("curve",) not in study.analyses:
        progress = control.part(0, _CURVE_DONE).report
        study.attach("curve", budget_curve(problem, progress=progress))

    scenario = budget_scenarios(study)[-1]  # The largest budget.
    if economics:
        scenario = study.scenario(benefits(study, economics, brief=True).best)

    if ("appraisal", scenario.name) not in study.analyses:
        progress = control.part(_CURVE_DONE, _LINK_WORTH_DONE).report
        study.attach("appraisal", appraise_links(problem, scenario, progress=progress), scenario)

    appraisal = None
    if economics:
        appraisal = _attach_appraisal(study, economics, control.part(_LINK_WORTH_DONE, 1))

    if ("zones", scenario.name) not in study.analyses:
        study.attach("zones", zone_times(problem, scenario), scenario)
    if problem.is_congested:
        _attach_traffic(study, scenario)
    return Briefing(study, scenario, appraisal)


def _attach_appraisal(study: Study, economics: Economics, control: Control) -> Benefits:
    """Appraise the study, and put the new tables in place of the stored tables.

    The staged programme needs the user's years, so it is kept if the money values are the same.
    """
    has_same_economics = economics == stored_economics(study)
    appraisal = benefits(study, economics, progress=control.report)

    stored = study.analyses
    study.analyses = {
        key: table for key, table in stored.items() if _kind_of(key) not in APPRAISAL_TABLES
    }
    if has_same_economics:
        programme_keys = [key for key in stored if _kind_of(key) == "benefit_programme"]
        study.analyses |= {key: stored[key] for key in programme_keys}

    for kind, table in appraisal.tables().items():
        if kind != "benefit_programme":
            study.attach(kind, table)
    return appraisal


def _kind_of(key: tuple[str, ...]) -> str:
    """The kind of analysis that a key of ``Study.analyses`` stands for."""
    return key[0]


def _attach_traffic(study: Study, scenario: Scenario) -> None:
    loads = traffic_loads(study.problem, scenario)
    study.attach("traffic", loads, scenario)
    if scenario.saving is not None:  # Otherwise today's roads cannot carry all trips.
        study.attach("today", traffic_loads(study.problem))
        study.attach("moved", loads, scenario)


@dataclass
class Briefing:
    """A study with all that is reported of it, and the ``scenario`` that is put forward."""

    study: Study
    scenario: Scenario
    appraisal: Benefits | None

    @property
    def appraised_row(self) -> Row | None:
        """The scenario's figures in money, if it has any."""
        if self.appraisal is None:
            return None
        for row in self.appraisal.scenarios.to_dict("records"):
            if row["name"] == self.scenario.name and not is_missing(row["npv"]):
                return row
        return None

    def analysis(self, kind: str) -> pd.DataFrame | None:
        """The study's first analysis of this kind, whichever scenarios it is about."""
        return next(
            (table for key, table in self.study.analyses.items() if _kind_of(key) == kind), None
        )

    def headings(self) -> dict[str, str]:
        """The heading of every column in the report's and the workbook's tables."""
        problem = self.study.problem
        return headings(facts_of(problem), problem.minutes_per_unit) | {"reason": tr("Reason")}

    def recommendation(self) -> Iterator[str]:
        """Sentences on what to build, what it saves, and whether it pays."""
        if not self.scenario.built[~is_free_project(self.study.problem)].any():
            yield tr("Build nothing: no road within the budget is worth building.")
            return

        yield from self._choice_lines()
        yield self._saving_line()
        yield from self._value_lines()

    def _choice_lines(self) -> Iterator[str]:
        problem = self.study.problem
        chosen = self.scenario.built & ~is_free_project(problem)
        count = int(chosen.sum())
        title = scenario_title(self.study, self.scenario)
        names = listed_projects(problem, chosen, _MOST_PROJECTS_NAMED)
        row = self.appraised_row

        if row and row["npv"] <= 0:
            yield tr("Build nothing: at these values no scenario pays for itself.")
            yield tr("The nearest is {name}, which builds {roads}.", name=title, roads=names)
        elif count <= _MOST_PROJECTS_IN_OPENING:
            yield tr("Choose {name}, and build {roads}.", name=title, roads=names)
        else:
            text = tr("Choose {name}, and build the {count:,} roads on the map.")
            yield text.format(name=title, count=count)
            if count <= _MOST_PROJECTS_NAMED:
                yield f"{names}."

    def _saving_line(self) -> str:
        if self.scenario.saving is None:
            return tr("Without new roads, some trips have no route at all.")

        return tr(
            "Against building nothing, that saves {saving}, or {share}.",
            saving=saving_text(self.study.problem, self.scenario.saving),
            share=format_value("saving_share", self.scenario.saving_share or 0.0),
        )

    def _value_lines(self) -> Iterator[str]:
        if self.appraisal is None:
            yield tr("No money values were given, so this is the largest budget, not the best buy.")
            return

        row = self.appraised_row
        if row:
            yield tr(
                "Over {years} years, each unit of money spent brings {ratio:.2f} in benefits.",
                years=self.appraisal.economics.years,
                ratio=row["bcr"],
            )
            curve = self.appraisal.curve.to_dict("records")
            yield from better_budget_lines(row, curve, facts_of(self.study.problem))

    def key_figures(self) -> list[tuple[str, str]]:
        """The label and the text of each figure that heads the report; in money if possible."""
        row = self.appraised_row
        if row:
            currency = row["currency"]
            return [
                (tr("Cost to build"), amount(row["building_cost"], currency)),
                (tr("Benefits, present value"), amount(row["present_benefit"], currency)),
                (tr("Net present value"), amount(row["npv"], currency)),
                (tr("Benefit-cost ratio"), format_value("bcr", row["bcr"])),
            ]

        problem = self.study.problem
        figures = [(tr("Cost to build"), cost_text(problem, self.scenario.design_cost))]
        if self.scenario.saving is not None:
            figures.append((tr("Saving"), saving_text(problem, self.scenario.saving)))
        return figures

    def confidence(self) -> Iterator[str]:
        """Sentences on how far the recommendation can be trusted."""
        gap = self.scenario.gap
        if gap is None:
            yield tr("It is not proven that no better choice exists for this budget.")
        else:
            yield tr("For this budget, its travel time is {gap}.", gap=gap_text(gap))

        if self.appraisal:
            yield from margin_lines(vars(self.appraisal))
        yield from self._regret_lines()

        counts = self.analysis("counts")
        if counts is None:
            yield tr("Today's traffic in the study has not been held against counts.")
        else:
            yield count_summary(counts.to_dict("records"))

        warning_count = len(facts_of(self.study.problem).warnings)
        if warning_count:
            yield tr(
                "{count} warnings about the input can change this answer.", count=warning_count
            )
        yield from (note for note in self.scenario.notes if note == stopped_note())

    def _regret_lines(self) -> Iterator[str]:
        regret = self.analysis("regret")
        if regret is None:
            return

        for row in regret[regret["name"] == self.scenario.name].itertuples():
            text = tr(
                "In {runs} runs with other demand and costs, it was at worst {regret} behind the "
                "best found."
            )
            yield text.format(runs=row.runs, regret=format_value("worst_regret", row.worst_regret))

    def main_assumptions(self) -> Iterator[str]:
        """Sentences on what the person who decides must know of the model."""
        problem = self.study.problem
        yield from _sample_lines(problem)

        demand_modelled = facts_of(problem).demand_modelled
        if demand_modelled:
            yield demand_modelled
        yield tr("Demand is fixed: new roads create no new trips and move none from other modes.")
        yield _congestion_line(problem)

        if self.appraisal:
            yield _economics_line(self.appraisal.economics)

    def methods_and_inputs(self) -> Iterator[str]:
        """Sentences on what an analyst needs in order to repeat the study."""
        problem = self.study.problem
        scenarios = self.study.scenarios

        yield _size_line(problem)
        yield from dict.fromkeys(_method_line(scenario.method) for scenario in scenarios)
        yield from _default_speed_lines(problem)

        gaps = [
            scenario.relative_gap for scenario in scenarios if scenario.relative_gap is not None
        ]
        if gaps:
            text = tr("Traffic is in user equilibrium, to a relative gap of {gap:.0e}.")
            yield text.format(gap=max(gaps))

        yield from assumption_lines(problem)
        yield from _forced_lines(problem)

        files = [name for name in facts_of(problem).inputs if not name.startswith("Gravity(")]
        if files:
            yield tr("Input: {files}.", files=", ".join(dict.fromkeys(files)))
        yield from problem.notes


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


def _congestion_line(problem: Problem) -> str:
    if problem.is_congested:
        return tr(
            "Traffic slows the roads, and every driver takes the route that is then quickest."
        )
    return tr("Congestion is ignored: every trip takes its shortest route, at free-flow speed.")


def _economics_line(economics: Economics) -> str:
    return tr(
        "A vehicle-hour is worth {value}, on {days:g} days a year. Demand grows by "
        "{growth:.3g} % a year, and money is discounted at {rate:.3g} %.",
        value=amount(economics.value_of_time, economics.currency, figures=6),
        days=economics.days_per_year,
        growth=100 * economics.growth,
        rate=100 * economics.discount_rate,
    )


def _size_line(problem: Problem) -> str:
    trips = tr("{count} trips", count=short_figure(problem.demand_total))
    return tr(
        "{links:,} links, {projects:,} projects to choose from, and {trips} between {pairs:,} "
        "pairs of places.",
        links=len(problem.link_ids),
        projects=len(problem.cost),
        trips=per_period(trips, facts_of(problem)),
        pairs=len(problem.demand),
    )


def _method_line(method: str) -> str:
    explanations = {
        "greedy2": tr(
            "Everything is built, and the least useful roads are removed until the budget holds "
            "(Katayama and Yurimoto)."
        ),
        "search": tr(
            "From the Quick design, roads are exchanged for as long as time allows, or until the "
            "best is proven."
        ),
    }
    line = f"{tr('Method')}: {method_names().get(method, method)}."
    return f"{line} {explanations[method]}" if method in explanations else line


def _default_speed_lines(problem: Problem) -> Iterator[str]:
    options = facts_of(problem).options
    if problem.model == "highway" and options:
        yield tr(
            "Where a link has no speed of its own: expressways {fast} km/h, general roads "
            "{slow} km/h.",
            fast=figure(options["expressway_speed"]),
            slow=figure(options["general_speed"]),
        )


def _forced_lines(problem: Problem) -> Iterator[str]:
    forced_in = problem.forced == FORCED_IN
    if forced_in.any():
        yield tr("Forced in: {links}.", links=listed_projects(problem, forced_in))

    ruled_out = problem.forced == RULED_OUT
    if ruled_out.any():
        yield tr("Ruled out: {links}.", links=listed_projects(problem, ruled_out))
