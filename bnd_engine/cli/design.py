"""The commands that read the input and design networks."""

from __future__ import annotations

from argparse import Namespace
from dataclasses import replace
from typing import Any

from ..inputs.pipeline import read_problem
from ..methods import solver
from ..model.economics import budget_for
from ..model.problem import Problem, facts_of
from ..model.scenario import Scenario, gap_text
from ..model.study import Study
from ..model.words import scenario_words, time_unit
from ..output.files import check_target
from ..output.geopackage import write_study
from ..planning.comparison import compare
from ..samples.files import JAPAN_BUDGETS, TOWN_BUDGETS, TOWN_OPTIONS, sample_files, town_files
from ..support.language import amount, tr
from .commands import option, several, takes
from .console import Answer, Console, text_table
from .inputs import BOUND, IN_MONEY, METHOD, OUT, PROBLEM, method_arguments, problem_of


def about_input(problem: Problem) -> dict[str, Any]:
    return {
        "demand_total": problem.demand_total,
        "demand_dropped": problem.settings.get("demand_dropped", 0.0),
        "demand_intrazonal": problem.settings.get("demand_intrazonal", 0.0),
        "demand_modelled": problem.settings.get("demand_modelled"),
        "notes": list(problem.notes),
        **{key: problem.settings.get(key, []) for key in ("warnings", "understood", "credits")},
    }


def describe(problem: Problem, scenarios: list[Scenario]) -> Answer:
    """Scenarios as the contract's JSON and as a table."""
    data = about_input(problem) | {"scenarios": [scenario.to_dict() for scenario in scenarios]}
    table = compare(scenarios).assign(title=[scenario.title for scenario in scenarios])
    lines = [text_table("scenarios", table.to_dict("records"), problem, len(scenarios))]
    for scenario in scenarios:
        remarks = [*([] if scenario.gap is None else [gap_text(scenario.gap)]), *scenario.notes]
        lines += [f"{scenario.title or scenario.name}: {remark}" for remark in remarks]
    return data, "\n".join(lines)


def _finish(
    problem: Problem, scenarios: list[Scenario], out: str | None, console: Console
) -> Answer:
    data, text = describe(problem, scenarios)
    if out:
        console.progress(1, tr("Writing the result"))
        write_study(out, Study(problem, scenarios))
        text += "\n" + tr("Wrote {file}", file=out)
    return data, text


@takes(OUT, option("--congestion", text="the made-up congested town instead"))
def demo(arguments: Namespace, console: Console) -> Answer:
    if arguments.out:
        check_target(arguments.out, ".gpkg")
    if arguments.congestion:
        problem = read_problem(*town_files(), **TOWN_OPTIONS)
        found = solver.solve(problem, TOWN_BUDGETS, method="search", progress=console.progress)
    else:
        problem = read_problem(*sample_files(), period="day")
        found = solver.solve(problem, JAPAN_BUDGETS, progress=console.progress)
    return _finish(problem, found, arguments.out, console)


@takes(several("--budget", "B", type=float, required=True), IN_MONEY, *PROBLEM, METHOD, BOUND)
def solve(arguments: Namespace, console: Console) -> Answer:
    problem, budgets, price = problem_of(arguments, console), arguments.budget, arguments.in_money
    if price is not None:
        budgets = [budget_for(money, price) for money in budgets]
        problem = replace(problem, settings=problem.settings | {"unit_cost": price})
    scenarios = solver.solve(problem, budgets, **method_arguments(arguments, console))
    if price is not None:
        titles = (
            tr("Budget {budget}", budget=amount(money, figures=9)) for money in arguments.budget
        )
        scenarios = [replace(item, title=title) for item, title in zip(scenarios, titles)]
    return _finish(problem, scenarios, arguments.out, console)


@takes(
    option("--value-of-time", "V", "design cost of a unit routing cost", type=float, required=True),
    option("--time-limit", "SECONDS", "for the bound (default: 10)", type=float),
    BOUND,
    *PROBLEM,
)
def minoux(arguments: Namespace, console: Console) -> Answer:
    problem = problem_of(arguments, console)
    scenario = solver.solve_fixed_charge(
        problem,
        arguments.value_of_time,
        bound=arguments.bound,
        time_limit=arguments.time_limit,
        progress=console.progress,
    )
    return _finish(problem, [scenario], arguments.out, console)


def against(problem: Problem, scenario: Scenario, other: Scenario) -> Scenario:
    """The scenario with a note on how it compares with the optimised one."""
    more = scenario.routing_cost - other.routing_cost
    text = tr("Against {name}, travel time changes by {change:+,.1f} {unit} ({share:+.2%}).")
    share = more / other.routing_cost if other.routing_cost else 0.0
    name, unit = (
        other.title or scenario_words(other.name),
        time_unit(facts_of(problem), problem.minutes_per_unit),
    )
    note = text.format(name=name, change=more, unit=unit, share=share)
    if share < -1e-9 and other.method not in ("search", "exact"):
        note += " " + tr("Quick can miss the best design: try the method Best.")
    return replace(scenario, notes=(*scenario.notes, note))


@takes(
    several("--select", "ID", "the links you would build", nargs="*", required=True),
    option("--budget", "B", "default: what your links cost", type=float, nargs="+"),
    *(*PROBLEM, METHOD, BOUND),
)
def evaluate(arguments: Namespace, console: Console) -> Answer:
    problem = problem_of(arguments, console)
    own = solver.evaluate(problem, arguments.select)
    budgets = arguments.budget or [float(f"{own.design_cost:.14g}")]
    found = solver.solve(problem, budgets, **method_arguments(arguments, console))
    nearest = min(found, key=lambda item: abs(item.budget - own.budget))
    return _finish(problem, [against(problem, own, nearest), *found], arguments.out, console)
