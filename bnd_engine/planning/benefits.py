"""Is it worth the money?"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ..model.arrays import Array
from ..model.economics import Economics, preset_source
from ..model.errors import InputError
from ..model.frames import project_labels
from ..model.problem import alternatives, design_of, project_of, with_project
from ..model.scenario import Scenario
from ..model.study import Study, budget_scenarios
from ..support.control import Control, Progress
from ..support.language import tr
from .budget_curve import budget_curve
from .cash_flow import Savings, cash_flows, demand_factors, present_values
from .link_worth import appraise_links
from .stages import stage

_MOST_REJECTED = 20
_LEAST_DEMAND = 0.02


@dataclass(frozen=True, eq=False)
class Benefits:
    """An appraisal in money. Most tables have ``present_benefit``, ``present_cost``, ``npv``,
    ``bcr`` and ``irr``.

    ``scenarios`` holds each against building nothing, and ``steps`` each budget against the one
    before. ``best`` names the scenario with the greatest net present value. For that scenario,
    ``projects`` has each one built, against leaving it out, and the best of those rejected, against
    adding it; ``sensitivity`` changes one assumption at a time; ``cost_overrun`` and
    ``demand_shortfall`` are the shares at which its ratio falls to 1. ``curve`` has the net present
    value of every budget, and ``programme`` the stages. ``cash_flows`` is by scenario and year.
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

    def tables(self) -> dict[str, pd.DataFrame]:
        """By the kinds that ``Study.attach`` takes. The first row of ``economics`` has the rest."""
        verdict = {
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
            "economics": pd.DataFrame([asdict(self.economics) | verdict]).astype(
                {"later_rate": float}
            ),
        }


def stored_economics(study: Study) -> Economics | None:
    """The money values that the study was last appraised with."""
    tables = [table for key, table in study.analyses.items() if key[0] == "economics"]
    return Economics.from_row(tables[-1].to_dict("records")[0]) if tables else None


class Appraiser:
    """Values the change from one design to another."""

    def __init__(self, study: Study, economics: Economics) -> None:
        self.study, self.problem, self.economics = study, study.problem, economics
        self.savings, self.nothing = Savings(study.problem), study.problem.cost == 0
        for scenario in study.scenarios:
            self.savings.know(scenario)

    def flows(
        self, base: Array, built: Array, start: int = 0, demand: float = 1.0, **changes: Any
    ) -> pd.DataFrame:
        economics = replace(self.economics, **changes)
        saved = self.savings.between(base, built, demand * demand_factors(economics, start))
        cost = self.problem.cost[built].sum() - self.problem.cost[base].sum()
        return cash_flows(economics, saved, cost, start)

    def row(self, flows: pd.DataFrame, **first: Any) -> dict[str, Any]:
        hours = flows["hours"].to_numpy()
        opened = hours[hours != 0][0] if hours.any() else 0.0
        values = present_values(self.economics, flows)
        return first | values | {"hours_saved": opened, "currency": self.economics.currency}

    def projects(self, scenario: Scenario, control: Control) -> Iterator[dict[str, Any]]:
        problem, economics, built = self.problem, self.economics, scenario.built
        worth = self.study.analyses.get(("appraisal", scenario.name))
        if worth is None:
            worth = appraise_links(problem, scenario, progress=control.part(0, 0.5).report)
        number = project_of(problem, worth["link_id"])
        worth = worth.assign(project=number).drop_duplicates("project")
        worth = worth[worth["cost"] > 0]
        rows = pd.concat(
            [worth[worth["built"] == 1], worth[worth["built"] == 0].head(_MOST_REJECTED)]
        )
        by_time = not (economics.counts_km or problem.settings.get("weights"))
        by_time &= not (problem.is_congested and economics.growth)
        labels, groups = project_labels(problem), alternatives(problem)
        for done, item in enumerate(rows.itertuples()):
            control.report(0.5 + 0.5 * done / len(rows), tr("Appraising links"))
            more = with_project(groups, built, item.project)
            less = built & (np.arange(len(built)) != item.project)
            if by_time:
                saved = [item.value * problem.minutes_per_unit / 60, 0, 0]
                cost = problem.cost[more].sum() - problem.cost[less].sum()
                flows = cash_flows(economics, np.outer(demand_factors(economics), saved), cost)
            else:
                flows = self.flows(less, more)
            yield self.row(
                flows, link_id=item.link_id, label=labels[item.project], built=item.built
            )

    def sensitivity(self, built: Array) -> Iterator[dict[str, Any]]:
        economics, shift = self.economics, tr("{what} {change:+g} %")
        cases: dict[str, dict[str, Any]] = {tr("As assumed"): {}}
        for what, name, steps in (
            (tr("Cost"), "unit_cost", (-10, 10, 30)),
            (tr("Value of time"), "value_of_time", (-25, 25)),
            (tr("Demand"), "demand", (-10, 10)),
        ):
            for step in steps:
                value = getattr(economics, name, 1.0) * (1 + step / 100)
                cases[shift.format(what=what, change=step)] = {name: value}
        for points in (-0.02, 0.02):
            rate, later = economics.discount_rate + points, economics.later_rate
            if 0 <= rate < 1:
                rates = {"discount_rate": rate, "later_rate": later and max(later + points, 0)}
                cases[tr("Discount rate {rate:.3g} %", rate=100 * rate)] = rates
        cases[tr("Opens a year later")] = {"building_years": max(economics.building_years, 1) + 1}
        cases |= {tr("No growth of demand"): {"growth": 0.0}} if economics.growth else {}
        for case, changes in cases.items():
            yield self.row(self.flows(self.nothing, built, **changes), case=case)

    def switching(self, built: Array) -> tuple[float | None, float | None]:
        """The overrun of all costs, and the shortfall of demand, at which nothing is gained."""
        from scipy.optimize import brentq  # Slow to import.

        def net(demand: float = 1.0, **changes: Any) -> float:
            flows = self.flows(self.nothing, built, demand=demand, **changes)
            return present_values(self.economics, flows, rate=False)["npv"]

        gain = net()
        if not (gain > 0 and (cost := gain - net(unit_cost=2 * self.economics.unit_cost)) > 0):
            return None, None
        if not self.problem.is_congested:
            return gain / cost, gain / (gain + cost)
        low = next((d for d in (0.8, 0.6, 0.3, 0.1, _LEAST_DEMAND) if net(d) < 0), None)
        return gain / cost, 1 - (_LEAST_DEMAND if low is None else brentq(net, low, 1, xtol=1e-4))

    def curve(self, table: pd.DataFrame, control: Control) -> pd.DataFrame:
        """A point's saving is valued as that of the scenarios nearest in cost."""
        study, economics = self.study, self.economics
        curve = study.analyses.get(("curve",))
        curve = budget_curve(self.problem, progress=control.report) if curve is None else curve
        gross = table[[name for name in table if name.startswith("present_")][2:]].sum(axis=1)
        rates = sorted(
            (item.design_cost, value / item.saving)
            for item, value in zip(study.scenarios, gross)
            if item.saving
        )
        factors = demand_factors(economics)
        unit = [self.problem.minutes_per_unit / 60, 0, 0]
        usual = present_values(economics, cash_flows(economics, np.outer(factors, unit), 0), False)
        costing = present_values(
            economics, cash_flows(economics, np.outer(factors, [0] * 3), 1), False
        )
        own = [(item.design_cost, item.routing_cost) for item in study.scenarios]
        points = np.array(sorted([*zip(curve["budget"], curve["routing_cost"]), *own]))
        points = points[points[:, 1] < np.append(np.inf, np.minimum.accumulate(points[:, 1])[:-1])]
        first = study.scenarios[0]
        saved = (
            first.routing_cost + (np.nan if first.saving is None else first.saving) - points[:, 1]
        )
        rate = np.interp(points[:, 0], *np.array(rates or [(0, usual["npv"])]).T)
        npv = saved * rate + costing["npv"] * points[:, 0]
        columns = {"budget": points[:, 0], "routing_cost": points[:, 1], "npv": npv}
        return pd.DataFrame(columns | {"currency": economics.currency})

    def programme(self, years: Sequence[int], control: Control) -> Iterator[dict[str, Any]]:
        rising = budget_scenarios(self.study)
        last = self.economics.years - 1
        if (
            len(years) != len(rising)
            or list(years) != sorted(set(years))
            or not 0 <= years[0] <= years[-1] <= last
        ):
            text = tr("Give {count} rising years from 0 to {last}, one for each budget's stage.")
            raise InputError(text.format(count=len(rising), last=last))
        links = self.study.analyses.get(("stage_links", *(item.name for item in rising)))
        links = stage(self.problem, rising, progress=control.report)[1] if links is None else links
        before, parts = self.nothing, []
        for number, year in enumerate(years, 1):
            built = self.nothing | design_of(
                self.problem, links["link_id"][links["stage"] <= number]
            )
            parts.append(self.flows(before, built, int(year)))
            yield self.row(
                parts[-1], case=tr("Stage {stage}, from year {year}", stage=number, year=year)
            )
            before = built
        whole = sum(parts[1:], parts[0]).assign(
            year=parts[0]["year"], discount=parts[0]["discount"]
        )
        yield self.row(whole, case=tr("The whole programme"))

    def notes(self) -> Iterator[str]:
        problem, economics = self.problem, self.economics
        if any(item.saving is None for item in self.study.scenarios):
            yield tr(
                "With nothing built some trips have no route, so only the steps between budgets "
                "have a benefit."
            )
        if problem.settings.get("period") == "hour" and economics.periods_per_day == 1:
            yield tr("The trips are for one hour, counted once a day. See --periods-per-day.")
        if economics.counts_km and np.isnan(problem.length[problem.link >= 0]).any():
            yield tr("Some roads have no length, so their costs per km are not counted.")
        if economics.source:
            yield preset_source(economics.source)


def _table(rows: Any, *first: str) -> pd.DataFrame:
    table = pd.DataFrame(list(rows))
    return table if len(table) else pd.DataFrame({name: [""] for name in first}).iloc[:0]


def benefits(
    study: Study,
    economics: Economics,
    *,
    stage_years: Sequence[int] = (),
    brief: bool = False,
    progress: Progress | None = None,
) -> Benefits:
    """Appraise a study's scenarios in money.

    ``stage_years`` has the year in which each stage of a programme is begun, one for each budget.
    ``brief`` leaves out the projects, the curve and the sensitivity, which take the most time.
    """
    if not study.scenarios:
        raise InputError(tr("There is no scenario to work on."))
    control, appraiser = Control(progress), Appraiser(study, economics)
    control.report(0, tr("Counting benefits and costs"))
    flows = [appraiser.flows(appraiser.nothing, item.built) for item in study.scenarios]
    named = [{"name": s.name, "title": s.title, "budget": s.budget} for s in study.scenarios]
    table = _table(appraiser.row(own, **first) for own, first in zip(flows, named))
    rising, known = budget_scenarios(study), table["npv"].notna().any()
    best = study.scenarios[int(table["npv"].idxmax())] if known else rising[-1]
    steps = (
        appraiser.row(
            appraiser.flows(before.built if before else appraiser.nothing, item.built),
            name=item.name,
            title=item.title,
            from_budget=before.budget if before else 0.0,
        )
        for before, item in zip([None, *rising], rising)
    )
    full = known and not brief
    switching = appraiser.switching(best.built) if full else (None, None)
    staged = appraiser.programme(stage_years, control.part(0.1, 0.3)) if stage_years else ()
    return Benefits(
        economics=economics,
        best=best.name,
        scenarios=table,
        steps=_table(steps),
        cash_flows=pd.concat(
            [pd.DataFrame({"name": s.name, **own}) for s, own in zip(study.scenarios, flows)],
            ignore_index=True,
        ),
        programme=_table(staged, "case"),
        projects=_table(
            () if brief else appraiser.projects(best, control.part(0.3, 0.7)), "link_id"
        ),
        sensitivity=_table(appraiser.sensitivity(best.built) if full else (), "case"),
        curve=appraiser.curve(table, control.part(0.7, 1)) if full else _table((), "budget"),
        cost_overrun=switching[0],
        demand_shortfall=switching[1],
        notes=tuple(appraiser.notes()),
    )
