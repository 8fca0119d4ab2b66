"""Step 4, design: the commands that read the input and design networks."""

from __future__ import annotations

from argparse import Namespace
from dataclasses import replace

from ..methods import solver
from ..model.economics import budget_for
from ..model.problem import with_facts
from ..support.language import amount, tr
from .common.answer import Answer
from .common.console import Console
from .common.declare import JAPAN_DEMO, RANDOM_INSTANCE, Example, command, list_option, option
from .common.describe import describe_and_write, with_comparison
from .common.method_options import (
    BOUND_ARGUMENT,
    IN_MONEY_ARGUMENT,
    METHOD_ARGUMENTS,
    solve_keywords,
)
from .common.problem_options import PROBLEM_ARGUMENTS, load_study

_TITLE_FIGURES = 9  # A title shows the money as it was given, not rounded as figures usually are.
_COST_FIGURES = 14  # Rounding to so many takes the noise off a sum of costs.


@command(
    list_option(
        "--budget",
        "B",
        "what may be spent, in the unit of the links' cost; in km if they have none",
        type=float,
        required=True,
    ),
    IN_MONEY_ARGUMENT,
    *PROBLEM_ARGUMENTS,
    METHOD_ARGUMENTS,
    BOUND_ARGUMENT,
    example=Example(
        "design a random instance for two budgets",
        RANDOM_INSTANCE,
        "bnd solve --nodes random/nodes.csv --links random/links.csv --demand random/demand.csv"
        " --model plain --budget 300 500 --out study.gpkg",
    ),
)
def solve(arguments: Namespace, console: Console) -> Answer:
    if arguments.in_money is not None:
        return _solve_in_money(arguments, console)

    study = load_study(arguments, console)
    scenarios = solver.solve(study.problem, arguments.budget, **solve_keywords(arguments, console))
    return describe_and_write(study, scenarios, arguments.out, console)


def _solve_in_money(arguments: Namespace, console: Console) -> Answer:
    """Solve for what each sum of money buys, and call each scenario by its sum."""
    unit_cost = arguments.in_money
    study = load_study(arguments, console)
    study.problem = with_facts(study.problem, unit_cost=unit_cost)
    budgets = [budget_for(money, unit_cost) for money in arguments.budget]
    scenarios = solver.solve(study.problem, budgets, **solve_keywords(arguments, console))

    titled = []
    for scenario, money in zip(scenarios, arguments.budget):
        title = tr("Budget {budget}", budget=amount(money, figures=_TITLE_FIGURES))
        titled.append(replace(scenario, title=title))
    return describe_and_write(study, titled, arguments.out, console)


@command(
    option(
        "--value-of-time",
        "V",
        "the design cost that it is worth spending to save one unit of routing cost",
        type=float,
        required=True,
    ),
    option("--time-limit", "SECONDS", "for the bound (default: 10)", type=float),
    BOUND_ARGUMENT,
    *PROBLEM_ARGUMENTS,
    example=Example(
        "build in Japan wherever a km saves 1,000 hours a day",
        JAPAN_DEMO,
        "bnd minoux --study japan.gpkg --value-of-time 0.001",
    ),
)
def minoux(arguments: Namespace, console: Console) -> Answer:
    study = load_study(arguments, console)
    scenario = solver.solve_fixed_charge(
        study.problem,
        arguments.value_of_time,
        bound=arguments.bound,
        time_limit=arguments.time_limit,
        progress=console.progress,
    )
    return describe_and_write(study, [scenario], arguments.out, console)


@command(
    list_option("--select", "ID", "the links you would build", nargs="*", required=True),
    option(
        "--budget",
        "B",
        "what the optimised designs may spend, in the unit of the links' cost "
        "(default: what your links cost)",
        type=float,
        nargs="+",
    ),
    *PROBLEM_ARGUMENTS,
    METHOD_ARGUMENTS,
    BOUND_ARGUMENT,
    example=Example(
        "three links of the Japan sample, against the best for their cost",
        JAPAN_DEMO,
        "bnd evaluate --study japan.gpkg --select 1 2 3",
    ),
)
def evaluate(arguments: Namespace, console: Console) -> Answer:
    study = load_study(arguments, console)
    problem = study.problem
    selection = solver.evaluate(problem, arguments.select)

    budgets = arguments.budget or [float(f"{selection.design_cost:.{_COST_FIGURES}g}")]
    optimised = solver.solve(problem, budgets, **solve_keywords(arguments, console))

    nearest = min(optimised, key=lambda scenario: abs(scenario.budget - selection.budget))
    scenarios = [with_comparison(problem, selection, nearest), *optimised]
    return describe_and_write(study, scenarios, arguments.out, console)
