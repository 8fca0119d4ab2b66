"""The commands that read the input and design networks."""

from __future__ import annotations

from argparse import Namespace
from dataclasses import replace
from typing import Any

from ..making.sample import BUDGETS, TOWN_BUDGETS, TOWN_OPTIONS, sample_files, town_files
from ..methods import solver
from ..model.problem import Problem
from ..model.scenario import Scenario, gap_text
from ..model.study import Study
from ..output.files import check_target
from ..output.geopackage import write_study
from ..planning.comparison import compare
from ..reading.pipeline import read_problem
from ..support.language import tr
from .commands import option, several, takes
from .console import Answer, Console, text_table
from .inputs import BOUND, METHOD, OUT, PROBLEM, method_arguments, problem_of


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
        problem = read_problem(*sample_files())
        found = solver.solve(problem, BUDGETS, progress=console.progress)
    return _finish(problem, found, arguments.out, console)


@takes(several("--budget", "B", type=float, required=True), *PROBLEM, METHOD, BOUND)
def solve(arguments: Namespace, console: Console) -> Answer:
    problem = problem_of(arguments, console)
    scenarios = solver.solve(problem, arguments.budget, **method_arguments(arguments, console))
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


def against(scenario: Scenario, other: Scenario) -> Scenario:
    """The scenario with a note on how it compares with the optimised one."""
    more = scenario.routing_cost - other.routing_cost
    text = tr("Against scenario {name}, the routing cost changes by {change:+,.1f} ({share:+.2%}).")
    share = more / other.routing_cost if other.routing_cost else 0.0
    note = text.format(name=other.title or other.name, change=more, share=share)
    if share < -1e-9 and other.method not in ("search", "exact"):
        note += " " + tr("The quick methods can miss the best design: try the search.")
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
    return _finish(problem, [against(own, nearest), *found], arguments.out, console)
