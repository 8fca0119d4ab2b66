"""The parts of an appraisal that go beyond whole scenarios: by step, project, stage and budget."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ..model.alternatives import alternatives, with_project, without_project
from ..model.arrays import BoolArray, FloatArray
from ..model.economics import Economics
from ..model.errors import InputError
from ..model.frames import listed_projects, project_ids, project_labels
from ..model.lookup import projects_by_link_id
from ..model.problem import design_of, facts_of, is_forced_in, selected_links
from ..model.scenario import Scenario, budget_name
from ..model.study import Study, budget_scenarios
from ..model.words import MOST_PROJECTS_NAMED
from ..support.control import Control
from ..support.language import tr
from .appraiser import Appraiser, Row
from .best_value import BestValues, ValuedDesign
from .budget_curve import budget_curve
from .cash_flow import BENEFIT_KINDS, cash_flows, demand_factors, net_present_value
from .link_worth import appraise_links
from .project_list import chosen_projects, full_project_list
from .savings import time_saving
from .sensitivity import SwitchingValues, switching_values
from .stages import stage

# Each project may cost several assignments, so of the rejected ones only the best are appraised.
_MAX_REJECTED = 20


def step_rows(appraiser: Appraiser) -> list[Row]:
    """Each budget's scenario against the one before it."""
    rows = []
    base = appraiser.nothing_built
    base_budget = 0.0
    for scenario in budget_scenarios(appraiser.study):
        heading = {"name": scenario.name, "title": scenario.title, "from_budget": base_budget}
        rows.append({**heading, **appraiser.row(appraiser.cash_flows(base, scenario.built))})
        base = scenario.built
        base_budget = scenario.budget
    return rows


def project_rows(appraiser: Appraiser, scenario: Scenario, control: Control) -> list[Row]:
    """A scenario with each project against the same scenario without it."""
    problem = appraiser.problem
    projects = _projects_to_appraise(appraiser.study, scenario, control.part(start=0, stop=0.5))
    labels = project_labels(problem)
    groups = alternatives(problem)
    can_reuse_worth = _is_worth_enough(appraiser)

    rows: list[Row] = []
    for worth in projects.itertuples():
        control.report(0.5 + 0.5 * len(rows) / len(projects), tr("Appraising links"))
        with_it = with_project(groups, scenario.built, worth.project)
        without_it = without_project(scenario.built, worth.project)

        if can_reuse_worth:
            saved = time_saving(problem, worth.value)
            design_cost = appraiser.extra_cost(without_it, with_it)
            cash_flow = _growing_cash_flows(appraiser.economics, saved, design_cost)
        else:
            cash_flow = appraiser.cash_flows(without_it, with_it)

        heading = {"link_id": worth.link_id, "label": labels[worth.project], "built": worth.built}
        figures = appraiser.row(cash_flow)
        rows.append({**heading, "pays": _pays(figures["npv"]), **figures})
    return rows


def _pays(npv: float) -> float:
    """1 or 0; NaN for a project without which some trips have no route."""
    return np.nan if np.isnan(npv) else float(npv >= 0)


def road_rows(appraiser: Appraiser, control: Control) -> list[Row]:
    """Whether each project pays, in each scenario that builds it."""
    problem = appraiser.problem
    scenarios = appraiser.study.scenarios
    ids = project_ids(problem)
    labels = project_labels(problem)

    rows = []
    for index, scenario in enumerate(scenarios):
        for project, npv in _own_npvs(appraiser, scenario, control.share(index, len(scenarios))):
            row = {
                "name": scenario.name,
                "project_id": ids[project],
                "label": labels[project],
                "pays": _pays(npv),
                "bcr": appraiser.ratio(npv, problem.cost[project]),
                "npv": npv,
            }
            rows.append(row)
    return rows


def _own_npvs(
    appraiser: Appraiser, scenario: Scenario, control: Control
) -> Iterator[tuple[int, float]]:
    """Each of a scenario's projects, with the net present value that would be lost without it."""
    problem = appraiser.problem
    if _is_worth_enough(appraiser):
        listed = full_project_list(appraiser.study, scenario, control)
        factors = demand_factors(appraiser.economics)
        for project, worth in zip(
            projects_by_link_id(problem, listed["project_id"]), listed["value"]
        ):
            benefit = appraiser.present_value_of(np.outer(factors, time_saving(problem, worth)))
            yield project, benefit - appraiser.present_cost_per_unit * problem.cost[project]
        return

    projects = chosen_projects(problem, scenario)
    for done, project in enumerate(projects):
        control.report(done / len(projects), tr("Appraising links"))
        yield project, _own_npv(appraiser, scenario.built, project)


def _own_npv(appraiser: Appraiser, built: BoolArray, project: int) -> float:
    """What a design would lose without a project; NaN if some trips would have no route."""
    return appraiser.npv(without_project(built, project), built)


def best_value_rows(appraiser: Appraiser, best: BestValues, *, brief: bool) -> list[Row]:
    """The best value within the largest budget, and then at any cost."""
    margins = SwitchingValues()
    if not brief:
        margins = switching_values(appraiser, best.within_budget.built)

    recommended = _valued_design_row(appraiser, "recommended", best.within_budget)
    recommended["budget"] = best.budget
    recommended["base_case"] = budget_name(best.budget)
    recommended["losing_roads"] = _losing_roads(appraiser, best.within_budget.built)
    for name, margin in margins._asdict().items():
        recommended[name] = np.nan if margin is None else margin
    return [recommended, _valued_design_row(appraiser, "best_value", best.at_any_cost)]


def _losing_roads(appraiser: Appraiser, built: BoolArray) -> str:
    """The projects that do not pay, and that a best value builds because it has to."""
    problem = appraiser.problem
    is_losing = np.zeros_like(built)
    may_be_needed = ~appraiser.nothing_built if problem.rules else is_forced_in(problem)
    for project in np.flatnonzero(built & may_be_needed).tolist():
        is_losing[project] = _own_npv(appraiser, built, project) < 0
    return listed_projects(problem, is_losing, MOST_PROJECTS_NAMED)


def _valued_design_row(appraiser: Appraiser, case: str, design: ValuedDesign) -> Row:
    problem = appraiser.problem
    chosen = design.built & ~appraiser.nothing_built
    return {
        "case": case,
        "selected": json.dumps(selected_links(problem, design.built), ensure_ascii=False),
        "roads": listed_projects(problem, chosen, MOST_PROJECTS_NAMED),
        "road_count": int(chosen.sum()),
        "design_cost": float(problem.cost[chosen].sum()),
        "proven": int(design.is_proven),
        **appraiser.row(appraiser.cash_flows(appraiser.nothing_built, design.built)),
        **appraiser.savings.induced(design.built),
    }


def _projects_to_appraise(study: Study, scenario: Scenario, control: Control) -> pd.DataFrame:
    """Rows of ``appraise_links``, one for each ``project``: all built, then the best rejected."""
    links = study.analyses.get(("appraisal", scenario.name))
    if links is None:
        links = appraise_links(study.problem, scenario, progress=control.report)

    links = links.assign(project=projects_by_link_id(study.problem, links["link_id"]))
    projects = links.drop_duplicates("project")
    projects = projects[projects["cost"] > 0]

    built = projects[projects["built"] == 1]
    rejected = projects[projects["built"] == 0]
    return pd.concat([built, rejected.head(_MAX_REJECTED)])


def _is_worth_enough(appraiser: Appraiser) -> bool:
    """Whether link worth is all of a project's benefit: time alone, growing in step with demand."""
    problem = appraiser.problem
    economics = appraiser.economics
    if economics.counts_km or facts_of(problem).weights or not appraiser.savings.is_all_driving:
        return False
    if problem.rules:  # A project that a rule needs has no link worth, yet may not pay.
        return False
    return not (problem.is_congested and economics.growth)


def _growing_cash_flows(
    economics: Economics, saved: FloatArray, design_cost: float
) -> pd.DataFrame:
    """The cash flows of a saving that grows in step with demand."""
    return cash_flows(economics, np.outer(demand_factors(economics), saved), design_cost)


def programme_rows(appraiser: Appraiser, years: Sequence[int], control: Control) -> list[Row]:
    """Each stage against the one before, if begun in its year, and then the whole programme."""
    problem = appraiser.problem
    scenarios = budget_scenarios(appraiser.study)
    _check_stage_years(years, len(scenarios), last_year=appraiser.economics.years - 1)

    names = [scenario.name for scenario in scenarios]
    links = appraiser.study.analyses.get(("stage_links", *names))
    if links is None:
        _, links = stage(problem, scenarios, progress=control.report)

    rows = []
    stage_flows = []
    base = appraiser.nothing_built
    for number, year in enumerate(years, start=1):
        link_ids = links["link_id"][links["stage"] <= number]
        built = appraiser.nothing_built | design_of(problem, link_ids)
        cash_flow = appraiser.cash_flows(base, built, start=int(year))

        title = tr("Stage {stage}, from year {year}", stage=number, year=year)
        rows.append({"case": title, **appraiser.row(cash_flow)})
        stage_flows.append(cash_flow)
        base = built

    rows.append({"case": tr("The whole programme"), **appraiser.row(_add_up(stage_flows))})
    return rows


def _check_stage_years(years: Sequence[int], stage_count: int, last_year: int) -> None:
    is_rising = list(years) == sorted(set(years))
    if len(years) == stage_count and is_rising and years[0] >= 0 and years[-1] <= last_year:
        return
    text = tr("Give {count} rising years from 0 to {last}, one for each budget's stage.")
    raise InputError(text.format(count=stage_count, last=last_year))


def _add_up(stage_flows: list[pd.DataFrame]) -> pd.DataFrame:
    """The sum of several tables of cash flows, which share their years and discount factors."""
    first, *others = stage_flows
    total = sum(others, start=first)
    return total.assign(year=first["year"], discount=first["discount"])


def npv_curve(appraiser: Appraiser, scenario_table: pd.DataFrame, control: Control) -> pd.DataFrame:
    """An estimate of the net present value of each point of the budget curve.

    A point has only a budget and a routing cost, and no flows to appraise. So its benefit is the
    routing cost that it saves, at the price that such a saving fetches in the study's scenarios.
    """
    study = appraiser.study
    economics = appraiser.economics
    budget, routing_cost = _efficient_points(study, control)

    saving = _routing_cost_of_nothing(study) - routing_cost
    benefit = saving * _benefit_per_saving(appraiser, scenario_table, budget)

    columns = {
        "budget": budget,
        "routing_cost": routing_cost,
        "npv": benefit - appraiser.present_cost_per_unit * budget,
        "currency": economics.currency,
        "estimated": int(not _is_worth_enough(appraiser)),
    }
    return pd.DataFrame(columns)


def _efficient_points(study: Study, control: Control) -> tuple[FloatArray, FloatArray]:
    """The budgets and routing costs of the curve and the scenarios, where more money buys more."""
    curve = study.analyses.get(("curve",))
    if curve is None:
        curve = budget_curve(study.problem, progress=control.report)

    points = list(zip(curve["budget"], curve["routing_cost"]))
    points += [(scenario.design_cost, scenario.routing_cost) for scenario in study.scenarios]
    budget, routing_cost = np.array(sorted(points)).T

    lowest_so_far = np.minimum.accumulate(routing_cost)
    is_better = routing_cost < np.append(np.inf, lowest_so_far[:-1])
    return budget[is_better], routing_cost[is_better]


def _routing_cost_of_nothing(study: Study) -> float:
    """The routing cost with nothing built; NaN if demand is then cut off."""
    scenario = study.scenarios[0]
    if scenario.saving is None:
        return np.nan
    return scenario.routing_cost + scenario.saving


def _benefit_per_saving(
    appraiser: Appraiser, scenario_table: pd.DataFrame, budget: FloatArray
) -> FloatArray:
    """At each budget, the present benefit of saving one unit of routing cost.

    It is interpolated between the scenarios, by their design cost. If none of them saves anything,
    the saving counts as time.
    """
    present_benefits = scenario_table[[f"present_{kind}" for kind in BENEFIT_KINDS]].sum(axis=1)
    known_prices = sorted(
        (scenario.design_cost, benefit / scenario.saving)
        for scenario, benefit in zip(appraiser.study.scenarios, present_benefits)
        if scenario.saving
    )
    if known_prices:
        design_costs, prices = np.array(known_prices).T
        return np.interp(budget, design_costs, prices)

    economics = appraiser.economics
    unit_saving = _growing_cash_flows(
        economics, time_saving(appraiser.problem, routing_cost=1), design_cost=0
    )
    return np.full(len(budget), net_present_value(economics, unit_saving))
