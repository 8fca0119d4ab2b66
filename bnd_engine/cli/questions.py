"""The commands that put questions to a stored study, and store the answers in it."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from importlib import import_module

import pandas as pd

from ..demand.counts import count_fit
from ..model.errors import InputError
from ..model.study import budget_scenarios
from ..output.files import check_target, replace_file
from ..output.headings import count_summary
from ..output.report import count_plot
from ..output.three_part import three_part_layer
from ..planning.budget_curve import budget_curve
from ..planning.comparison import difference, zone_times
from ..planning.link_worth import appraise_links, link_users
from ..planning.robustness import robustness as stress
from ..planning.stages import stage
from ..support.language import tr
from .commands import option, several, takes
from .console import Answer, Console, text_table, wrote
from .design import describe
from .inputs import METHOD, READING, SEED, method_arguments, method_choices, read_options
from .stored import AGAIN, SCENARIO, STUDY, chosen_scenario, open_study, records, stored_answer

_SCHEDULER = option("--scheduler", "ADDRESS", "run on this Dask cluster instead of local cores")


@takes(STUDY, option("--between", ("FIRST", "SECOND"), nargs=2), AGAIN)
def compare(arguments: Namespace, console: Console) -> Answer:
    study = open_study(arguments.study).read()
    if not arguments.between:
        return describe(study.problem, study.scenarios)
    pair = [study.scenario(name) for name in arguments.between]

    def work() -> list[pd.DataFrame]:
        table = difference(study.problem, *pair)
        order = (~table["change"].isin(["added", "dropped"])).argsort(kind="stable")
        return [table.iloc[order].reset_index(drop=True)]

    return stored_answer(arguments, console, [("difference", pair)], work)[0]


@takes(STUDY, AGAIN)
def curve(arguments: Namespace, console: Console) -> Answer:
    problem = open_study(arguments.study).read().problem
    (data, _), _ = stored_answer(
        arguments,
        console,
        [("curve", ())],
        lambda: [budget_curve(problem, progress=console.progress)],
    )
    rows = data["curve"]
    picked = sorted({round((len(rows) - 1) * (step / 19) ** 2) for step in range(20)})
    return data, text_table("curve", [rows[place] for place in picked], problem)


@takes(
    STUDY, SCENARIO, several("--link", "ID", "list the OD pairs on these links"), _SCHEDULER, AGAIN
)
def appraise(arguments: Namespace, console: Console) -> Answer:
    (problem, scenario), links = chosen_scenario(arguments), arguments.link

    def work() -> list[pd.DataFrame]:
        if links:
            return [link_users(problem, scenario, links)]
        with _cluster(arguments.scheduler) as executor:
            return [appraise_links(problem, scenario, progress=console.progress, executor=executor)]

    tables = [("users" if links else "appraisal", [scenario])]
    return stored_answer(arguments, console, tables, work, {"links": links} if links else None)[0]


@takes(STUDY, SCENARIO, AGAIN)
def zones(arguments: Namespace, console: Console) -> Answer:
    problem, scenario = chosen_scenario(arguments)
    tables = [("zones", [scenario])]
    return stored_answer(arguments, console, tables, lambda: [zone_times(problem, scenario)])[0]


@takes(STUDY, METHOD, AGAIN)
def stages(arguments: Namespace, console: Console) -> Answer:
    study = open_study(arguments.study).read()
    rising, options = budget_scenarios(study), method_arguments(arguments, console)
    (data, text), (_, links) = stored_answer(
        arguments,
        console,
        [("stages", rising), ("stage_links", rising)],
        lambda: stage(study.problem, rising, **options),
        method_choices(arguments),
    )
    return data | {"stage_links": records(links)}, text


@contextmanager
def _cluster(address: str | None) -> Iterator[Executor | None]:
    if address is None:
        yield None
        return
    try:
        client = import_module("distributed").Client(address, timeout=10, set_as_default=False)
    except ImportError:
        raise InputError(
            tr(
                "A cluster needs the Python package distributed. The solver set-up installs it; so "
                "does the extra named dask."
            )
        ) from None
    except (OSError, ValueError) as error:
        text = tr("No Dask scheduler answers at {address}: {reason}", address=address, reason=error)
        raise InputError(text) from error
    with client:
        yield client.get_executor(pure=False)


@takes(
    STUDY,
    option("--runs", "N", type=int, default=20),
    option("--demand-spread", "SHARE", type=float, default=0.2),
    option("--cost-spread", "SHARE", type=float, default=0.2),
    option("--iterations", "N", "search this many moves in each run (default: greedy 2)", type=int),
    _SCHEDULER,
    SEED,
    AGAIN,
)
def robustness(arguments: Namespace, console: Console) -> Answer:
    study = open_study(arguments.study).read()
    names = ("runs", "demand_spread", "cost_spread", "seed", "iterations")
    options, scenarios = {name: getattr(arguments, name) for name in names}, study.scenarios

    def work() -> list[pd.DataFrame]:
        with _cluster(arguments.scheduler) as executor:
            table, frames = stress(
                study.problem, scenarios, executor=executor, progress=console.progress, **options
            )
        return [table, *frames]

    tables = [("regret", scenarios), *(("robustness", [item]) for item in scenarios)]
    (data, text), (_, *frames) = stored_answer(arguments, console, tables, work, options)
    return data | {"robustness": {s.name: records(f) for s, f in zip(scenarios, frames)}}, text


@takes(
    STUDY,
    option("--counts", "FILE", "points or link ids with a count (default: the links' own column)"),
    option("--plot", "FILE.svg", "write the scatter plot"),
    READING,
)
def counts(arguments: Namespace, console: Console) -> Answer:
    problem, arguments.again = open_study(arguments.study).read().problem, True
    found = count_fit(problem, arguments.counts, **read_options(arguments))
    (data, text), _ = stored_answer(arguments, console, [("counts", ())], lambda: [found])
    if arguments.plot:
        replace_file(check_target(arguments.plot, ".svg"), count_plot(found).encode())
    rows = data["counts"]
    fit = {"scale": rows[0]["scale"], "geh_below_5": float((found["geh"] < 5).mean())}
    return data | fit, f"{text}\n{count_summary(rows)}"


@takes(STUDY)
def three_part(arguments: Namespace, console: Console) -> Answer:
    file = open_study(arguments.study)
    if ("three_part",) not in (study := file.read()).analyses:
        table = three_part_layer(study.problem)
        with file.editing(study.problem) as now:
            now.attach("three_part", table)
    return wrote(arguments.study)
