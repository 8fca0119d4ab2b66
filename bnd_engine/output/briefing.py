"""What the report and the workbook say: the case that is put, its lists and its assumptions."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..model.economics import RATES, Economics, economics_labels
from ..model.frames import link_flows, named_links, project_labels
from ..model.problem import Problem, alternatives, facts_of, link_projects, project_of, rivals
from ..model.scenario import Scenario, gap_text
from ..model.study import MONEY, Study, budget_scenarios
from ..model.words import (
    cost_text,
    method_names,
    per_period,
    saving_text,
    short,
    stopped_note,
    weight_labels,
)
from ..planning.assignment import traffic_loads
from ..planning.benefits import Benefits, benefits, stored_economics
from ..planning.budget_curve import budget_curve
from ..planning.comparison import zone_times
from ..planning.link_worth import appraise_links
from ..samples.files import sample_files, town_files
from ..support.control import Control
from ..support.language import amount, figure, listing, tr
from .headings import count_summary, is_missing, show
from .layers import scenario_title
from .verdict import spending_line, switching_line


def assumption_lines(problem: Problem) -> Iterator[str]:
    """A problem's generalised cost and access rules, in words."""
    if weights := problem.settings.get("weights"):
        labels = weight_labels()
        parts = (f"{labels[key]}: {value:g}" for key, value in weights.items() if value)
        yield f"{tr('Generalised cost')}. {'; '.join(parts)}."
    for rule in problem.rules:
        text = tr("Access rule: {places} within {minutes} minutes of one of {targets}.")
        places, targets = listing(list(rule.places)), listing(list(rule.targets))
        yield text.format(places=places, minutes=figure(rule.minutes), targets=targets)


def _is_sample(problem: Problem, files: tuple[Any, Any, Any]) -> bool:
    trips = pd.read_csv(files[2])["demand"].to_numpy(float)
    own = problem.demand[problem.demand > 0]
    return len(own) == np.count_nonzero(trips) and bool(np.isclose(own.sum(), trips.sum()))


def economics_rows(economics: Economics) -> Iterator[tuple[str, str]]:
    for name, label in economics_labels().items():
        value = getattr(economics, name)
        if (
            name == "currency"
            or not value
            or (name == "later_after" and economics.later_rate is None)
        ):
            continue
        if isinstance(value, bool):
            yield label, tr("yes")
        else:
            yield label, f"{100 * value:.4g} %" if name in RATES else figure(value)


@dataclass
class Briefing:
    """A study with all that is reported of it, and the ``scenario`` that is put forward."""

    study: Study
    scenario: Scenario
    money: Benefits | None

    @property
    def row(self) -> dict[str, Any] | None:
        """The scenario's figures in money, if it has any."""
        rows = [] if self.money is None else self.money.scenarios.to_dict("records")
        return next(
            (r for r in rows if r["name"] == self.scenario.name and not is_missing(r["npv"])), None
        )

    def table(self, kind: str) -> pd.DataFrame | None:
        return next((table for key, table in self.study.analyses.items() if key[0] == kind), None)

    def recommendation(self) -> Iterator[str]:
        problem, scenario, row = self.study.problem, self.scenario, self.row
        chosen, name = scenario.built & (problem.cost > 0), scenario_title(self.study, scenario)
        values = {
            "name": name,
            "count": int(chosen.sum()),
            "roads": named_links(problem, chosen, 6),
        }
        if not chosen.any():
            yield tr("Build nothing: no road within the budget is worth building.")
            return
        if row and row["npv"] <= 0:
            yield tr("Build nothing: at these values no scenario pays for itself.")
            yield tr("The nearest is {name}, which builds {roads}.", **values)
        elif chosen.sum() <= 3:
            yield tr("Choose {name}, and build {roads}.", **values)
        else:
            yield tr("Choose {name}, and build the {count:,} roads on the map.", **values)
            yield f"{values['roads']}." * (int(chosen.sum()) <= 6)
        if scenario.saving is None:
            yield tr("Without new roads, some trips have no route at all.")
        else:
            text = tr("Against building nothing, that saves {saving}, or {share}.")
            share = show("saving_share", scenario.saving_share or 0.0)
            yield text.format(saving=saving_text(problem, scenario.saving), share=share)
        if row and self.money:
            text = tr(
                "Over {years} years, each unit of money spent brings {ratio:.2f} in benefits."
            )
            yield text.format(years=self.money.economics.years, ratio=row["bcr"])
            unit = " km" * bool(problem.settings.get("cost_in_km"))
            yield spending_line(row, self.money.curve.to_dict("records"), unit)
        elif self.money is None:
            yield tr("No money values were given, so this is the largest budget, not the best buy.")

    def key_figures(self) -> list[tuple[str, str]]:
        problem, scenario, row = self.study.problem, self.scenario, self.row
        if row:
            names = {
                "building_cost": tr("Cost to build"),
                "present_benefit": tr("Benefits, present value"),
                "npv": tr("Net present value"),
            }
            money = [(label, amount(row[key], row["currency"])) for key, label in names.items()]
            return [*money, (tr("Benefit-cost ratio"), show("bcr", row["bcr"]))]
        saved = (
            []
            if scenario.saving is None
            else [(tr("Saving"), saving_text(problem, scenario.saving))]
        )
        return [(tr("Cost to build"), cost_text(problem, scenario.design_cost)), *saved]

    def confidence(self) -> Iterator[str]:
        scenario, regret, counts = self.scenario, self.table("regret"), self.table("counts")
        if scenario.gap is None:
            yield tr("It is not proven that no better choice exists for this budget.")
        else:
            yield tr("For this budget, its travel time is {gap}.", gap=gap_text(scenario.gap))
        if self.money:
            yield switching_line(vars(self.money))
        for row in [] if regret is None else regret[regret["name"] == scenario.name].itertuples():
            text = tr(
                "In {runs} runs with other demand and costs, it was at worst {regret} behind the "
                "best found."
            )
            yield text.format(runs=row.runs, regret=show("worst_regret", row.worst_regret))
        if counts is None:
            yield tr("Today's traffic in the study has not been held against counts.")
        else:
            yield count_summary(counts.to_dict("records"))
        if warnings := self.study.problem.settings.get("warnings"):
            yield tr(
                "{count} warnings about the input can change this answer.", count=len(warnings)
            )
        yield from (note for note in scenario.notes if note == stopped_note())

    def main_assumptions(self) -> Iterator[str]:
        problem = self.study.problem
        if _is_sample(problem, sample_files()):
            yield tr(
                "This is the sample. Its demand is modelled and its general roads all run at 30 "
                "km/h, so it illustrates the method and says nothing about Japan."
            )
        elif _is_sample(problem, town_files()):
            yield tr("This is the sample. The town, its demand and its costs are made up.")
        yield problem.settings.get("demand_modelled") or ""
        yield tr("Demand is fixed: new roads create no new trips and move none from other modes.")
        if problem.is_congested:
            yield tr(
                "Traffic slows the roads, and every driver takes the route that is then quickest."
            )
        else:
            yield tr(
                "Congestion is ignored: every trip takes its shortest route, at free-flow speed."
            )
        if self.money:
            given = self.money.economics
            text = tr(
                "A vehicle-hour is worth {value}, on {days:g} days a year. Demand grows by "
                "{growth:.3g} % a year, and money is discounted at {rate:.3g} %."
            )
            rates = {"growth": 100 * given.growth, "rate": 100 * given.discount_rate}
            yield text.format(
                value=amount(given.value_of_time, given.currency, 6),
                days=given.days_per_year,
                **rates,
            )

    def inputs(self) -> Iterator[str]:
        problem, settings = self.study.problem, self.study.problem.settings
        text = tr(
            "{links:,} links, {projects:,} projects to choose from, and {trips} between {pairs:,} "
            "pairs of places."
        )
        trips = per_period(
            tr("{count} trips", count=short(problem.demand_total)), facts_of(problem)
        )
        yield text.format(
            links=len(problem.link_ids),
            projects=len(problem.cost),
            trips=trips,
            pairs=len(problem.demand),
        )
        yield from dict.fromkeys(_method_line(item.method) for item in self.study.scenarios)
        if problem.model == "highway" and (options := settings.get("options")):
            text = tr(
                "Where a link has no speed of its own: expressways {fast} km/h, general roads "
                "{slow} km/h."
            )
            yield text.format(
                fast=figure(options["expressway_speed"]), slow=figure(options["general_speed"])
            )
        if gaps := [s.relative_gap for s in self.study.scenarios if s.relative_gap is not None]:
            yield tr(
                "Traffic is in user equilibrium, to a relative gap of {gap:.0e}.", gap=max(gaps)
            )
        yield from assumption_lines(problem)
        for sign, text in ((1, tr("Forced in: {links}.")), (-1, tr("Ruled out: {links}."))):
            if (problem.forced == sign).any():
                yield text.format(links=named_links(problem, problem.forced == sign))
        if inputs := [
            name for name in settings.get("inputs", ()) if not name.startswith("Gravity(")
        ]:
            yield tr("Input: {files}.", files=", ".join(dict.fromkeys(inputs)))
        yield from problem.notes

    def build_list(self, scenario: Scenario) -> pd.DataFrame:
        """A scenario's projects by name, the busiest first."""
        problem, flow = self.study.problem, np.zeros(len(self.study.problem.cost) + 1)
        np.maximum.at(flow, link_projects(problem), np.add(*link_flows(problem, scenario)))
        table = pd.DataFrame(
            {"label": project_labels(problem), "cost": problem.cost, "flow": flow[:-1]}
        )
        return table[scenario.built & (problem.cost > 0)].sort_values(
            "flow", ascending=False, kind="stable"
        )

    def rejected(self) -> pd.DataFrame:
        """The projects that the scenario leaves out, the best first, each with the reason."""
        problem, scenario = self.study.problem, self.scenario
        worth = self.study.analyses["appraisal", scenario.name]
        number = project_of(problem, worth["link_id"])
        rows = worth.assign(project=number, label=project_labels(problem)[number]).drop_duplicates(
            "project"
        )
        rows, left = rows[rows["built"] == 0], scenario.budget - scenario.design_cost
        value, cost, project = (rows[name].to_numpy() for name in ("value", "cost", "project"))
        reasons = {
            tr("Ruled out"): problem.forced[project] < 0,
            tr("Its alternative is built"): rivals(alternatives(problem), scenario.built)[project],
            tr("Would break an access rule"): np.isnan(value),
            tr("Would make congestion worse"): value < 0,
            tr("Would save nothing"): value == 0,
            tr("Costs more than the whole budget"): cost > scenario.budget,
            tr("The money saves more on the roads chosen"): cost > left,
        }
        reason = np.select(list(reasons.values()), list(reasons), tr("Affordable, but not chosen"))
        return pd.DataFrame(rows[["label", "cost", "value"]]).assign(reason=reason)


def _method_line(method: str) -> str:
    texts = {
        "greedy2": tr(
            "Everything is built, and the least useful roads are removed until the budget holds "
            "(Katayama and Yurimoto)."
        ),
        "search": tr(
            "From the Quick design, roads are exchanged for as long as time allows, or until the "
            "best is proven."
        ),
    }
    return f"{tr('Method')}: {method_names().get(method, method)}. {texts.get(method, '')}".strip()


def brief(study: Study, economics: Economics | None, control: Control) -> Briefing:
    """Work out what the study lacks. The study that is passed stays as it is."""
    study = study.only(scenario.name for scenario in study.scenarios)
    problem, economics, money = study.problem, economics or stored_economics(study), None
    if ("curve",) not in study.analyses:
        study.attach("curve", budget_curve(problem, progress=control.part(0, 0.3).report))
    scenario = budget_scenarios(study)[-1]
    if economics:
        scenario = study.scenario(benefits(study, economics, brief=True).best)
    if ("appraisal", scenario.name) not in study.analyses:
        worth = appraise_links(problem, scenario, progress=control.part(0.3, 0.6).report)
        study.attach("appraisal", worth, scenario)
    if economics:
        same = economics == stored_economics(study)
        money = benefits(study, economics, progress=control.part(0.6, 1).report)
        kept = {
            key: t for key, t in study.analyses.items() if key[0] == "benefit_programme" and same
        }
        study.analyses = {key: t for key, t in study.analyses.items() if key[0] not in MONEY}
        study.analyses |= kept
        study.analyses |= {(k,): t for k, t in money.tables().items() if k != "benefit_programme"}
    if ("zones", scenario.name) not in study.analyses:
        study.attach("zones", zone_times(problem, scenario), scenario)
    if problem.is_congested:
        study.attach("traffic", loads := traffic_loads(problem, scenario), scenario)
        if scenario.saving is not None:
            study.attach("today", traffic_loads(problem))
            study.attach("moved", loads, scenario)
    return Briefing(study, scenario, money)
