"""Is it worth the money? The appraisal of a study's scenarios."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace

import numpy as np
import pandas as pd

from ..model.alternatives import nothing_built_beside
from ..model.economics import Economics, preset_source
from ..model.errors import InputError
from ..model.problem import facts_of, is_on_a_link
from ..model.scenario import Scenario
from ..model.study import Study, budget_scenarios, last_analysis
from ..support.control import Control, Progress
from ..support.language import tr
from .appraiser import Appraiser, Row
from .assumption_range import CaseAppraisers, assumption_range
from .benefit_tables import (
    best_value_rows,
    npv_curve,
    programme_rows,
    project_rows,
    road_rows,
    step_rows,
)
from .best_value import BestValues, as_scenario, find_best_values, stored_best_values
from .close_calls import close_call_rows
from .sensitivity import SwitchingValues, sensitivity_rows, switching_values

_SEARCH_PROGRESS = 0.5  # The share of the progress bar for seeking the best value.


@dataclass(frozen=True, eq=False)
class Benefits:
    """An appraisal in money, in the currency of its ``economics``.

    The tables that compare two designs have the same columns of figures:
    ``present_benefit``, ``present_cost``, ``npv`` (their difference), ``bcr`` (their ratio),
    ``irr`` (the internal rate of return, as a fraction), ``building_cost`` (not discounted),
    ``present_time``, ``present_running``, ``present_accidents``, ``present_emissions``,
    ``present_closures``, ``hours_saved`` (in one period of the demand, in the opening year) and
    ``currency``. A table that was not worked out has no rows.

    Attributes
    ----------
    economics : Economics
        The money values that were used.
    best : str
        The name of the scenario with the greatest net present value. If demand is cut off until
        something is built, it is that of the largest budget.
    scenarios : pandas.DataFrame
        Each scenario against building nothing, by ``name``, ``title`` and ``budget``. With an
        elasticity it brings ``new_trips`` and ``new_vehicle_km``, at the study's own demand.
    steps : pandas.DataFrame
        Each budget against the one before, by ``name``, ``title`` and ``from_budget``.
    cash_flows : pandas.DataFrame
        By scenario ``name`` and ``year``: the ``hours``, ``km_expressway`` and ``km_general`` saved
        in one period of the demand; the year's benefits ``time``, ``running``, ``accidents``,
        ``emissions`` and ``closures``; its ``building``, ``upkeep`` and ``residual``; and its
        ``discount`` factor.
    projects : pandas.DataFrame
        For the best scenario, by ``link_id``, ``label`` and ``built``: each project that is built,
        against leaving it out, and the best of those rejected, against adding it.
    sensitivity : pandas.DataFrame
        The best scenario, with one assumption changed in each ``case``.
    curve : pandas.DataFrame
        The ``routing_cost``, ``npv`` and ``currency`` of each ``budget`` of the budget curve.
        Where ``estimated`` is 1, the ``npv`` is only interpolated between the scenarios.
    programme : pandas.DataFrame
        A ``case`` for each stage against the one before, and one for the whole programme.
    cost_overrun, demand_shortfall : float or None
        The share by which costs may rise, or demand fall, until the best scenario gains nothing.
    notes : tuple of str
        What the reader of the figures should know.
    recommended, best_value : Scenario or None
        The design with the greatest net present value within the largest budget, and that at any
        cost. ``Study.add`` keeps one. None if demand is cut off until something is built.
    best_values : pandas.DataFrame
        The figures of those two, by ``case``, with ``selected`` (as JSON), ``roads``,
        ``road_count``, ``design_cost``, ``routing_cost`` and ``proven`` (1 or 0). The first also
        has its ``budget``, that budget's ``base_case``, its ``losing_roads``, ``cost_overrun`` and
        ``demand_shortfall``.
    roads : pandas.DataFrame
        By scenario ``name``, ``project_id`` and ``label``: whether each project that is built
        ``pays`` (1 or 0), with its ``bcr`` and ``npv`` against leaving it out.
    range : pandas.DataFrame
        The recommended design's ``bcr``, and by ``assumption`` its ``low`` and ``high`` ratio, with
        the ``low_case`` and ``high_case`` in words. In the last row all change together.
    close_calls : pandas.DataFrame
        By ``project_id`` and ``label``: whether a road is ``recommended`` (1 or 0), and its
        ``times_chosen`` in those of the range's ``cases`` that were ``tried``.
    """

    economics: Economics
    best: str
    scenarios: pd.DataFrame
    steps: pd.DataFrame = field(repr=False)
    cash_flows: pd.DataFrame = field(repr=False)
    projects: pd.DataFrame = field(repr=False)
    sensitivity: pd.DataFrame = field(repr=False)
    curve: pd.DataFrame = field(repr=False)
    programme: pd.DataFrame = field(repr=False)
    cost_overrun: float | None
    demand_shortfall: float | None
    notes: tuple[str, ...]
    recommended: Scenario | None = field(default=None, repr=False)
    best_value: Scenario | None = field(default=None, repr=False)
    best_values: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    roads: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    range: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    close_calls: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)

    def tables(self) -> dict[str, pd.DataFrame]:
        """Give the whole appraisal as tables, to be kept with a study.

        Returns
        -------
        dict of str to pandas.DataFrame
            By the kinds that ``Study.attach`` takes. The one row of ``economics`` has the money
            values, and also ``best``, ``cost_overrun``, ``demand_shortfall`` and ``notes``.
        """
        summary = {
            **asdict(self.economics),
            "best": self.best,
            "cost_overrun": np.nan if self.cost_overrun is None else self.cost_overrun,
            "demand_shortfall": np.nan if self.demand_shortfall is None else self.demand_shortfall,
            "notes": "\n".join(self.notes),
        }
        return {
            "benefits": self.scenarios,
            "benefit_steps": self.steps,
            "benefit_projects": self.projects,
            "benefit_programme": self.programme,
            "benefit_curve": self.curve,
            "sensitivity": self.sensitivity,
            "cash_flows": self.cash_flows,
            "benefit_roads": self.roads,
            "best_values": self.best_values,
            "benefit_range": self.range,
            "close_calls": self.close_calls,
            "economics": pd.DataFrame([summary]).astype({"later_rate": float}),
        }


def benefits(
    study: Study,
    economics: Economics,
    *,
    stage_years: Sequence[int] = (),
    brief: bool = False,
    progress: Progress | None = None,
    time_limit: float | None = None,
) -> Benefits:
    """Appraise a study's scenarios in money, and find the roads that are the best value.

    Parameters
    ----------
    study : Study
        It needs a scenario. Link worths, stages and a budget curve that it holds are reused.
    economics : Economics
        What turns hours and kilometres into money.
    stage_years : sequence of int
        To appraise a programme: for each budget, the year in which its stage is begun, from 0.
    brief : bool
        Leave out the projects, the curve, the sensitivity and the range, which take the most time.
    progress : callable, optional
        Called with the fraction done, from 0 to 1, and a text.
    time_limit : float, optional
        Seconds in which to seek the best value at any cost, and as many again within the largest
        budget; 20 by default. With few candidates the search ends sooner, with a proof.

    Returns
    -------
    Benefits
    """
    if not study.scenarios:
        raise InputError(tr("There is no scenario to work on."))

    control = Control(progress)
    appraiser = Appraiser(study, economics)
    best_values = find_best_values(appraiser, time_limit, control.part(0, _SEARCH_PROGRESS))
    return appraise(
        appraiser,
        best_values,
        control.part(_SEARCH_PROGRESS, 1),
        stage_years=stage_years,
        brief=brief,
    )


def appraise(
    appraiser: Appraiser,
    best_values: BestValues | None,
    control: Control,
    *,
    subject: Scenario | None = None,
    stage_years: Sequence[int] = (),
    brief: bool = False,
) -> Benefits:
    """Make the tables. Those about one scenario are about the ``subject``, or else the best."""
    study = appraiser.study
    control.report(0, tr("Counting benefits and costs"))
    scenario_table, cash_flows = _appraise_scenarios(appraiser)

    # No scenario has a value if demand is cut off until something is built.
    has_npv = scenario_table["npv"].notna().any()
    if subject is None and has_npv:
        subject = _most_valuable(appraiser, scenario_table["npv"])
    subject = subject or budget_scenarios(study)[-1]

    in_depth = has_npv and not brief
    switching = switching_values(appraiser, subject.built) if in_depth else SwitchingValues()
    stages = programme_rows(appraiser, stage_years, control.part(0, 0.2)) if stage_years else []
    projects = [] if brief else project_rows(appraiser, subject, control.part(0.2, 0.4))
    roads = [] if brief else road_rows(appraiser, control.part(0.4, 0.5))
    appraisers = CaseAppraisers(appraiser)
    cases = sensitivity_rows(appraisers, subject.built) if in_depth else []
    curve = _table([], first_column="budget")
    if in_depth:
        curve = npv_curve(appraiser, scenario_table, control.part(0.5, 0.6))

    appraisal = Benefits(
        economics=appraiser.economics,
        best=subject.name,
        scenarios=scenario_table,
        steps=pd.DataFrame(step_rows(appraiser)),
        cash_flows=cash_flows,
        projects=_table(projects, first_column="link_id"),
        sensitivity=_table(cases, first_column="case"),
        curve=curve,
        programme=_table(stages, first_column="case"),
        cost_overrun=switching.cost_overrun,
        demand_shortfall=switching.demand_shortfall,
        notes=tuple(_notes(appraiser)),
        best_values=_table([], first_column="case"),
        roads=_table(roads, first_column="name"),
        range=_table([], first_column="assumption"),
        close_calls=_table([], first_column="project_id"),
    )
    if best_values is None:
        return appraisal
    if not brief:
        appraisal = _with_range(appraisal, appraisers, best_values, control.part(0.6, 1))
    return _with_best_values(appraisal, appraiser, best_values, brief=brief)


def _with_range(
    appraisal: Benefits, appraisers: CaseAppraisers, best: BestValues, control: Control
) -> Benefits:
    """If nothing is recommended it has no ratio. The cases are then those of the largest budget."""
    own = appraisers.own
    designs = (best.within_budget.built, budget_scenarios(own.study)[-1].built)
    built = next((item for item in designs if own.extra_cost(own.nothing_built, item) > 0), None)
    if built is None:
        return appraisal

    rows, cases = assumption_range(appraisers, built, control.part(0, 0.3))
    calls = close_call_rows(appraisers, cases, best, control.part(0.3, 1))
    has_ratio = built is best.within_budget.built and not np.isnan(rows[-1]["bcr"])
    return replace(
        appraisal,
        range=_table(rows if has_ratio else [], first_column="assumption"),
        close_calls=_table(calls, first_column="project_id"),
    )


def _most_valuable(appraiser: Appraiser, npvs: pd.Series) -> Scenario:
    """A variant that rules out a free road is measured against another today, so it comes last."""
    scenarios = appraiser.study.scenarios
    is_comparable = [scenario.built[appraiser.nothing_built].all() for scenario in scenarios]
    comparable = npvs[is_comparable].dropna()
    return scenarios[int((comparable if len(comparable) else npvs).idxmax())]


def _with_best_values(
    appraisal: Benefits, appraiser: Appraiser, best: BestValues, *, brief: bool
) -> Benefits:
    any_cost = float(appraiser.problem.cost[best.at_any_cost.built].sum())
    recommended = as_scenario(appraiser, best.within_budget.built, best.budget)
    best_value = as_scenario(appraiser, best.at_any_cost.built, max(best.budget, any_cost))

    table = pd.DataFrame(best_value_rows(appraiser, best, brief=brief))
    table["routing_cost"] = [recommended.routing_cost, best_value.routing_cost]

    curve = appraisal.curve
    if best.at_any_cost.is_proven and len(curve):  # An estimate above the best cannot be right.
        curve = curve.assign(npv=curve["npv"].clip(upper=table["npv"].max()))
    return replace(
        appraisal, recommended=recommended, best_value=best_value, best_values=table, curve=curve
    )


def recall_or_find_best_values(
    appraiser: Appraiser, time_limit: float | None, control: Control
) -> BestValues | None:
    """The stored answer, if it still holds, so that every export agrees with it."""
    study = appraiser.study
    names = {scenario.name for scenario in study.scenarios}
    has_all_scenarios = any(
        kind == "best_values" and set(about) == names for kind, *about in study.analyses
    )
    is_current = has_all_scenarios and appraiser.economics == stored_economics(study)
    if is_current and (stored := stored_best_values(study)):
        return stored
    return find_best_values(appraiser, time_limit, control)


def _appraise_scenarios(appraiser: Appraiser) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each scenario against building nothing: a row for each, and all their cash flows."""
    rows = []
    named_flows = []
    for scenario in appraiser.study.scenarios:
        nothing_built = nothing_built_beside(appraiser.problem, scenario.built)
        cash_flow = appraiser.cash_flows(nothing_built, scenario.built)
        heading = {"name": scenario.name, "title": scenario.title, "budget": scenario.budget}
        induced = appraiser.savings.induced(scenario.built)
        rows.append({**heading, **appraiser.row(cash_flow), **induced})
        named_flows.append(pd.DataFrame({"name": scenario.name, **cash_flow}))
    return pd.DataFrame(rows), pd.concat(named_flows, ignore_index=True)


def _table(rows: list[Row], first_column: str) -> pd.DataFrame:
    """A table of these rows. Even with no rows it has its first column, as text."""
    if rows:
        return pd.DataFrame(rows)
    return pd.DataFrame({first_column: [""]}).iloc[:0]


def _notes(appraiser: Appraiser) -> Iterator[str]:
    study = appraiser.study
    economics = appraiser.economics
    problem = study.problem
    if any(scenario.saving is None for scenario in study.scenarios):
        yield tr(
            "With nothing built some trips have no route, so only the steps between budgets "
            "have a benefit."
        )
    if facts_of(problem).period == "hour" and economics.periods_per_day == 1:
        yield tr("The trips are for one hour, counted once a day. See --periods-per-day.")
    if economics.counts_km and np.isnan(problem.length[is_on_a_link(problem)]).any():
        yield tr("Some roads have no length, so their costs per km are not counted.")
    if economics.elasticity and not appraiser.savings.elasticity:
        yield tr("Induced trips are not counted, as some trips have no route today.")
    if economics.source:
        yield preset_source(economics.source)


def stored_economics(study: Study) -> Economics | None:
    """The money values that the study was last appraised with."""
    table = last_analysis(study, "economics")
    return None if table is None else Economics.from_row(table.to_dict("records")[0])
