"""What the report and the workbook say: which scenario to choose, how sure that is, and why."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from ..model.economics import Economics
from ..model.problem import Problem, facts_of
from ..model.scenario import Scenario
from ..model.study import APPRAISAL_TABLES, Study, budget_scenarios, last_analysis
from ..model.words import (
    cost_text,
    method_names,
    per_period,
    saving_text,
    stopped_note,
    trips_figure,
)
from ..planning.appraiser import Appraiser
from ..planning.assignment import traffic_loads
from ..planning.benefits import (
    Benefits,
    appraise,
    recall_or_find_best_values,
    stored_economics,
)
from ..planning.best_value import keep_recommended
from ..planning.budget_curve import budget_curve
from ..planning.closures.relief import closure_relief
from ..planning.comparison import zone_times
from ..planning.link_worth import appraise_links
from ..planning.project_list import full_project_list
from ..routing.paths import is_large_network
from ..support.control import Control
from ..support.language import tr
from .assumptions import closure_risk_lines, main_assumptions, terms_of
from .sketches import doubt_lines, sketched_roads
from .text.choice import choice_line, loss_lines, saving_line, warnings_line, with_verdicts
from .text.headings import Cell, format_cell, format_value, headings
from .text.proof import proof_lines
from .text.sureness import close_call_lines, range_lines, range_text
from .text.traffic_fit import fit_line
from .text.verdict import Verdict, verdict_of

# The share of the progress bar that is filled after each slow step. The appraisal has the rest.
_CURVE_DONE = 0.2
_BEST_VALUE_DONE = 0.5
_LINK_WORTH_DONE = 0.7


def prepare_briefing(study: Study, economics: Economics | None, control: Control) -> Briefing:
    """Choose the scenario to put forward, and work out the analyses that the study lacks.

    It is the best value within the largest budget, by ``economics`` or else by the study's own
    money values. Without any it is the largest budget. The study that is passed stays as it is.
    """
    study = study.only(scenario.name for scenario in study.scenarios)  # A copy.
    problem = study.problem
    economics = economics or stored_economics(study)
    if ("curve",) not in study.analyses:
        progress = control.part(0, _CURVE_DONE).report
        study.attach("curve", budget_curve(problem, progress=progress))

    scenario = budget_scenarios(study)[-1]  # The largest budget.
    if economics is None:
        _attach_analyses_of(scenario, study, control.part(_CURVE_DONE, 1))
        return Briefing(study, scenario, appraisal=None)

    appraiser = Appraiser(study, economics)
    best_values = recall_or_find_best_values(
        appraiser, time_limit=None, control=control.part(_CURVE_DONE, _BEST_VALUE_DONE)
    )
    if best_values is not None:
        scenario = keep_recommended(appraiser, best_values)
    _attach_analyses_of(scenario, study, control.part(_BEST_VALUE_DONE, _LINK_WORTH_DONE))

    appraisal = appraise(
        appraiser, best_values, control.part(_LINK_WORTH_DONE, 1), subject=scenario
    )
    _attach_appraisal(study, appraisal)
    return Briefing(study, scenario, appraisal)


def _attach_analyses_of(scenario: Scenario, study: Study, control: Control) -> None:
    """What is said of the recommended scenario alone, and every scenario's list of projects."""
    problem = study.problem
    if ("appraisal", scenario.name) not in study.analyses:
        link_worth = appraise_links(problem, scenario, progress=control.part(0, 0.5).report)
        study.attach("appraisal", link_worth, scenario)
    if ("zones", scenario.name) not in study.analyses:
        study.attach("zones", zone_times(problem, scenario), scenario)
    if problem.is_congested:
        _attach_traffic(study, scenario)
    closures_today = study.analyses.get(("closures",))
    if not is_large_network(problem) or closures_today is not None:
        relief = closure_relief(problem, scenario.built, control.part(0.5, 0.5), closures_today)
        study.attach("closure_relief", relief, scenario)

    for index, listed in enumerate(study.scenarios):
        list_control = control.part(0.5, 1).share(index, len(study.scenarios))
        study.attach("projects", full_project_list(study, listed, list_control), listed)


def _attach_appraisal(study: Study, appraisal: Benefits) -> None:
    """Put an appraisal's tables in place of the stored tables.

    The staged programme needs the user's years, so it is kept if the money values are the same.
    """
    has_same_economics = appraisal.economics == stored_economics(study)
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

    @cached_property
    def verdict(self) -> Verdict | None:
        """The appraisal's outcome, if the scenario has a value in money."""
        if self.appraisal is None:
            return None
        tables = self.appraisal.tables()
        terms = terms_of(self.study.problem)
        return verdict_of(lambda kind: tables[kind].to_dict("records"), terms)

    def projects(self, scenario: Scenario) -> list[dict[str, Cell]]:
        """What a scenario builds and, with money values, whether each project pays."""
        projects = self.study.analyses["projects", scenario.name].to_dict("records")
        roads = self.appraisal.roads.to_dict("records") if self.appraisal else []
        return with_verdicts(projects, roads, scenario.name)

    def headings(self) -> dict[str, str]:
        """The heading of every column in the report's and the workbook's tables."""
        problem = self.study.problem
        return headings(facts_of(problem), problem.minutes_per_unit) | {"reason": tr("Reason")}

    def recommendation(self) -> Iterator[str]:
        """Sentences on what to build, what it saves, and whether it pays."""
        terms = terms_of(self.study.problem)
        scenario = self.scenario.to_dict()
        projects = self.projects(self.scenario)

        yield self.verdict.opening() if self.verdict else choice_line(scenario, projects, terms)
        if projects:
            yield saving_line(scenario, terms)

        if self.verdict:
            yield from self.verdict.details()
        elif self.appraisal is None:
            yield tr("No money values were given, so this is the largest budget, not the best buy.")
        else:
            yield tr("With no today to compare with, this is the largest budget, not the best buy.")
            yield from loss_lines(projects)

    def key_figures(self) -> list[tuple[str, str]]:
        """The label and the text of each figure that heads the report; in money if possible."""
        if not self.projects(self.scenario):
            return []

        if self.verdict:
            columns = ("building_cost", "npv", "bcr")
            heading_of = self.headings()
            row = self.verdict.recommended
            figures = [(heading_of[column], format_cell(column, row)) for column in columns]
            if self.verdict.ranges:
                figures.append((tr("Ratio, low to high"), range_text(self.verdict.ranges)))
            return figures

        problem = self.study.problem
        figures = [(tr("Cost to build"), cost_text(facts_of(problem), self.scenario.design_cost))]
        if self.scenario.saving is not None:
            figures.append((tr("Saving"), saving_text(problem, self.scenario.saving)))
        return figures

    def confidence(self) -> Iterator[str]:
        """Sentences on how far the recommendation can be trusted."""
        if self.verdict:
            yield " ".join(range_lines(self.verdict.ranges))
            yield " ".join(close_call_lines(self.verdict.close_calls))
            yield " ".join(self.verdict.proof())
        elif self.scenario.gap is None:
            yield tr("It is not proven that no better choice exists for this budget.")
        else:
            yield " ".join(proof_lines(self.scenario.to_dict(), terms_of(self.study.problem)))

        if self.verdict is None:  # Otherwise the range is the one answer.
            yield from self._regret_lines()

        yield from doubt_lines(sketched_roads(self.study.problem, self.scenario.built))

        counts = last_analysis(self.study, "counts")
        sites = [] if counts is None else counts.to_dict("records")
        yield fit_line(facts_of(self.study.problem), sites)

        if warnings := facts_of(self.study.problem).warnings:
            yield warnings_line(len(warnings))
        yield from (note for note in self.scenario.notes if note == stopped_note())

    def _regret_lines(self) -> Iterator[str]:
        regret = last_analysis(self.study, "regret")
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
        economics = self.appraisal.economics if self.appraisal else None
        yield from main_assumptions(self.study.problem, economics)
        if economics:
            yield from closure_risk_lines(last_analysis(self.study, "closure_risks"), economics)

    def methods_and_inputs(self) -> Iterator[str]:
        """Sentences on what an analyst needs in order to repeat the study."""
        problem = self.study.problem
        scenarios = self.study.scenarios

        yield _size_line(problem)
        yield from dict.fromkeys(_method_line(scenario.method) for scenario in scenarios)

        gaps = [
            scenario.relative_gap for scenario in scenarios if scenario.relative_gap is not None
        ]
        if gaps:
            text = tr("Traffic is in user equilibrium, to a relative gap of {gap:.0e}.")
            yield text.format(gap=max(gaps))

        files = [name for name in facts_of(problem).inputs if not name.startswith("Gravity(")]
        if files:
            yield tr("Input: {files}.", files=", ".join(dict.fromkeys(files)))
        yield from (facts_of(problem).calibration or {}).get("summary", ())
        yield from facts_of(problem).understood
        yield from problem.notes


def _size_line(problem: Problem) -> str:
    trips = tr("{count} trips", count=trips_figure(problem.demand_total))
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
        "best_value": tr(
            "Roads are added, dropped and exchanged for as long as the net present value rises."
        ),
    }
    line = f"{tr('Method')}: {method_names().get(method, method)}."
    return f"{line} {explanations[method]}" if method in explanations else line
