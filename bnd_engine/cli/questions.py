"""Step 5, decision: the commands that put questions to a study, and store the answers in it."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager

import pandas as pd

from ..model.errors import InputError
from ..model.scenario import Scenario
from ..model.study import budget_scenarios, last_analysis
from ..output.text.choice import one_row_a_project, with_verdicts
from ..output.text.headings import Row
from ..planning.assignment import traffic_loads
from ..planning.assumption_range import calibration_error
from ..planning.budget_curve import budget_curve
from ..planning.comparison import difference, zone_times
from ..planning.link_worth import appraise_links, link_users
from ..planning.project_list import project_list
from ..planning.robustness import robustness as solve_under_changes
from ..planning.stages import stage
from ..support.language import tr
from .common.answer import Answer, JsonObject
from .common.console import Console
from .common.declare import JAPAN_DEMO, TOWN_DEMO, Example, command, list_option, option
from .common.describe import describe_projects, describe_scenarios
from .common.method_options import (
    METHOD_ARGUMENTS,
    SEED_ARGUMENT,
    deciding_keywords,
    solve_keywords,
)
from .common.stored import (
    AGAIN_ARGUMENT,
    SCENARIO_ARGUMENT,
    STUDY_ARGUMENT,
    AnalysisTable,
    analyse_once,
    chosen_scenario,
    json_rows,
    open_study,
)
from .common.text_table import text_table

_CURVE_POINTS_SHOWN = 20  # A screenful. The JSON and the file have every point.
_USUAL_SPREAD = 0.2  # That of ``robustness`` itself.
_CONNECT_SECONDS = 10  # A mistyped address should not keep the user waiting.

_SCHEDULER_ARGUMENT = option(
    "--scheduler", "ADDRESS", "run on this Dask cluster instead of local cores"
)


@command(
    STUDY_ARGUMENT,
    option(
        "--between",
        ("FIRST", "SECOND"),
        "list the links that differ between these two scenarios",
        nargs=2,
    ),
    AGAIN_ARGUMENT,
    example=Example(
        "what changes from 7,000 to 8,000 km",
        JAPAN_DEMO,
        "bnd compare japan.gpkg --between 7000 8000",
    ),
)
def compare(arguments: Namespace, console: Console) -> Answer:
    study = open_study(arguments.study).read()
    if not arguments.between:
        return describe_scenarios(study.problem, study.scenarios, in_full=True)

    first, second = (study.scenario(name) for name in arguments.between)

    def work() -> list[pd.DataFrame]:
        table = difference(study.problem, first, second)
        is_unchanged = ~table["change"].isin(["added", "dropped"])
        changed_first = is_unchanged.argsort(kind="stable")
        return [table.iloc[changed_first].reset_index(drop=True)]

    return analyse_once(
        arguments, console, [AnalysisTable("difference", [first, second])], work
    ).answer


@command(
    STUDY_ARGUMENT,
    AGAIN_ARGUMENT,
    example=Example("the Japan sample's budget curve", JAPAN_DEMO, "bnd curve japan.gpkg"),
)
def curve(arguments: Namespace, console: Console) -> Answer:
    problem = open_study(arguments.study).read().problem

    def work() -> list[pd.DataFrame]:
        return [budget_curve(problem, progress=console.progress)]

    data = analyse_once(arguments, console, [AnalysisTable("curve")], work).answer.data
    return Answer(data, text_table("curve", _thinned(data["curve"]), problem))


def _thinned(points: list[JsonObject]) -> list[JsonObject]:
    """Some of a curve's points: both ends, and most at low budgets, where it bends most."""
    last_step = _CURVE_POINTS_SHOWN - 1
    shares = [(step / last_step) ** 2 for step in range(_CURVE_POINTS_SHOWN)]
    rows = {round((len(points) - 1) * share) for share in shares}
    return [points[row] for row in sorted(rows)]


@command(
    STUDY_ARGUMENT,
    SCENARIO_ARGUMENT,
    list_option("--link", "ID", "list the OD pairs on these links"),
    _SCHEDULER_ARGUMENT,
    AGAIN_ARGUMENT,
    example=Example(
        "the links that matter most at 7,000 km",
        JAPAN_DEMO,
        "bnd appraise japan.gpkg --scenario 7000",
    ),
)
def appraise(arguments: Namespace, console: Console) -> Answer:
    problem, scenario = chosen_scenario(arguments)

    def find_users() -> list[pd.DataFrame]:
        return [link_users(problem, scenario, arguments.link)]

    def find_worth() -> list[pd.DataFrame]:
        with _cluster(arguments.scheduler) as executor:
            return [appraise_links(problem, scenario, progress=console.progress, executor=executor)]

    if arguments.link:
        users = [AnalysisTable("users", [scenario])]
        question = {"links": arguments.link}
        return analyse_once(arguments, console, users, find_users, depends_on=question).answer
    answer = analyse_once(
        arguments, console, [AnalysisTable("appraisal", [scenario])], find_worth
    ).answer
    rows = _with_stored_verdicts(arguments, scenario, one_row_a_project(answer.data["appraisal"]))
    return answer._replace(text=text_table("appraisal", rows, problem))


@command(
    STUDY_ARGUMENT,
    SCENARIO_ARGUMENT,
    AGAIN_ARGUMENT,
    example=Example(
        "the roads of the 7,000 km scenario", JAPAN_DEMO, "bnd projects japan.gpkg --scenario 7000"
    ),
)
def projects(arguments: Namespace, console: Console) -> Answer:
    problem, scenario = chosen_scenario(arguments)
    analysis = AnalysisTable("projects", [scenario])
    stored = open_study(arguments.study).last_read.analyses.get(analysis.key)
    if stored is not None and "value" not in stored:  # The savings were left for later.
        arguments.again = True

    def work() -> list[pd.DataFrame]:
        return [project_list(problem, scenario, progress=console.progress)]

    answer = analyse_once(arguments, console, [analysis], work).answer
    rows = _with_stored_verdicts(arguments, scenario, answer.data["projects"])
    text = describe_projects(problem, scenario, rows, max_rows=len(rows))
    has_money_values = last_analysis(open_study(arguments.study).last_read, "economics") is not None
    if has_money_values and any("pays" not in row for row in rows):
        text += "\n" + tr(
            "Whether these roads pay is not worked out yet. Appraise the study again."
        )
    return Answer(answer.data | {"projects": rows}, text)


def _with_stored_verdicts(
    arguments: Namespace, scenario: Scenario, rows: Sequence[Row]
) -> list[JsonObject]:
    """The rows, with whether each built project pays, if the study has been appraised."""
    roads = last_analysis(open_study(arguments.study).last_read, "benefit_roads")
    return with_verdicts(rows, [] if roads is None else json_rows(roads), scenario.name)


@command(
    STUDY_ARGUMENT,
    SCENARIO_ARGUMENT,
    AGAIN_ARGUMENT,
    example=Example("who gains from 8,000 km", JAPAN_DEMO, "bnd zones japan.gpkg --scenario 8000"),
)
def zones(arguments: Namespace, console: Console) -> Answer:
    problem, scenario = chosen_scenario(arguments)

    def work() -> list[pd.DataFrame]:
        return [zone_times(problem, scenario)]

    return analyse_once(arguments, console, [AnalysisTable("zones", [scenario])], work).answer


@command(
    STUDY_ARGUMENT,
    SCENARIO_ARGUMENT,
    AGAIN_ARGUMENT,
    example=Example(
        "the sample town's busiest roads after 50 million is spent",
        TOWN_DEMO,
        "bnd traffic town.gpkg --scenario 50",
    ),
)
def traffic(arguments: Namespace, console: Console) -> Answer:
    problem, scenario = chosen_scenario(arguments)
    if not problem.is_congested:
        raise InputError(tr("This study ignores congestion. Solve it again with --congestion."))

    # A scenario has no saving where today's roads cannot carry all the demand.
    has_today = scenario.saving is not None
    analyses = [AnalysisTable("traffic", [scenario])]
    if has_today:
        analyses += [AnalysisTable("moved", [scenario]), AnalysisTable("today")]

    def work() -> list[pd.DataFrame]:
        loads = traffic_loads(problem, scenario)
        if not has_today:
            return [loads]
        return [loads, loads.copy(), traffic_loads(problem)]  # "moved" differs only in its style.

    return analyse_once(arguments, console, analyses, work).answer


@command(
    STUDY_ARGUMENT,
    METHOD_ARGUMENTS,
    AGAIN_ARGUMENT,
    example=Example("build Japan's three budgets in turn", JAPAN_DEMO, "bnd stages japan.gpkg"),
)
def stages(arguments: Namespace, console: Console) -> Answer:
    study = open_study(arguments.study).read()
    scenarios = budget_scenarios(study)
    keywords = solve_keywords(arguments, console)

    def work() -> list[pd.DataFrame]:
        return list(stage(study.problem, scenarios, **keywords))

    analyses = [AnalysisTable("stages", scenarios), AnalysisTable("stage_links", scenarios)]
    answer, tables = analyse_once(
        arguments, console, analyses, work, depends_on=deciding_keywords(arguments)
    )
    _stages, stage_links = tables
    return answer.with_data(stage_links=json_rows(stage_links))


@command(
    STUDY_ARGUMENT,
    option("--runs", "N", "how many times to solve again", type=int, default=20),
    option(
        "--demand-spread",
        "SHARE",
        "how much demand varies: a standard deviation, as a fraction "
        "(default: the calibration's error, or else 0.2)",
        type=float,
    ),
    option("--cost-spread", "SHARE", "the same for each project's cost", type=float, default=0.2),
    option("--iterations", "N", "search this many moves in each run (default: greedy 2)", type=int),
    _SCHEDULER_ARGUMENT,
    SEED_ARGUMENT,
    AGAIN_ARGUMENT,
    example=Example(
        "two quick runs in which costs are uncertain by 30 per cent",
        JAPAN_DEMO,
        "bnd robustness japan.gpkg --cost-spread 0.3 --runs 2",
    ),
)
def robustness(arguments: Namespace, console: Console) -> Answer:
    study = open_study(arguments.study).read()
    scenarios = study.scenarios
    demand_spread = arguments.demand_spread
    if demand_spread is None:
        demand_spread = calibration_error(study.problem) or _USUAL_SPREAD
    keywords = {
        "runs": arguments.runs,
        "demand_spread": demand_spread,
        "cost_spread": arguments.cost_spread,
        "seed": arguments.seed,
        "iterations": arguments.iterations,
    }

    def work() -> list[pd.DataFrame]:
        with _cluster(arguments.scheduler) as executor:
            regret, link_tables = solve_under_changes(
                study.problem, scenarios, executor=executor, progress=console.progress, **keywords
            )
        return [regret, *link_tables]

    analyses = [AnalysisTable("regret", scenarios)]
    analyses += [AnalysisTable("robustness", [scenario]) for scenario in scenarios]
    answer, tables = analyse_once(arguments, console, analyses, work, depends_on=keywords)

    _regret, *link_tables = tables
    links_by_scenario = {
        scenario.name: json_rows(table) for scenario, table in zip(scenarios, link_tables)
    }
    return answer.with_data(robustness=links_by_scenario)


@contextmanager
def _cluster(address: str | None) -> Iterator[Executor | None]:
    """The executor of the Dask cluster at this address; None without an address."""
    if address is None:
        yield None
        return

    try:
        from distributed import Client

        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except ImportError:
        text = tr(
            "A cluster needs the Python package distributed. The solver set-up installs it; so "
            "does the extra named dask."
        )
        raise InputError(text) from None
    except (OSError, ValueError) as error:
        text = tr("No Dask scheduler answers at {address}: {reason}", address=address, reason=error)
        raise InputError(text) from error

    with client:
        yield client.get_executor(pure=False)
