"""The commands that put questions to a stored study, and store the answers in it."""

from __future__ import annotations

import json
from argparse import Namespace
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module
from typing import Any

import pandas as pd

from ..making.three_part import three_part_layer
from ..methods.solver import solve
from ..model.errors import InputError
from ..model.scenario import Scenario
from ..model.study import Study, budget_scenarios
from ..output.container import check_target
from ..output.geopackage import read_study, write_study
from ..output.report import write_report
from ..output.spreadsheet import write_tables
from ..planning.appraisal import appraise_links, link_users
from ..planning.comparison import difference, zone_times
from ..planning.curve import budget_curve
from ..planning.robustness import robustness as stress
from ..planning.stages import stage
from ..support.language import listing, tr
from .commands import option, several, takes
from .console import Answer, Console, text_table, wrote
from .design import against, describe
from .inputs import BOUND, METHOD, SEED, WISHES, method_arguments

STUDY = option("study", "FILE.gpkg", "a result of solve --out; answers are stored in it")
_SCENARIO = option("--scenario", "NAME", "default: the largest budget")


def _open(arguments: Namespace) -> Study:
    study = read_study(arguments.study)
    check_target(arguments.study, ".gpkg")
    return study


def _chosen(study: Study, arguments: Namespace) -> Scenario:
    return study.scenario(arguments.scenario) if arguments.scenario else budget_scenarios(study)[-1]


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    plain = pd.DataFrame(table.drop(columns="geometry", errors="ignore"))
    return json.loads(plain.to_json(orient="records", double_precision=15))


def _store(
    arguments: Namespace, study: Study, kind: str, table: pd.DataFrame, *about: Scenario
) -> Answer:
    study.analyses.pop(
        (kind, *(scenario.name for scenario in about)), None
    )  # The newest comes last.
    study.attach(kind, table, *about)
    write_study(arguments.study, study)
    rows = _records(table)
    return {kind: rows}, text_table(kind, rows, study.problem)


@takes(STUDY, option("--between", ("FIRST", "SECOND"), nargs=2))
def compare(arguments: Namespace, console: Console) -> Answer:
    if not arguments.between:
        study = read_study(arguments.study)
        return describe(study.problem, study.scenarios)
    study = _open(arguments)
    pair = [study.scenario(name) for name in arguments.between]
    table = difference(study.problem, *pair)
    table = table.iloc[(~table["change"].isin(["added", "dropped"])).argsort(kind="stable")]
    return _store(arguments, study, "difference", table.reset_index(drop=True), *pair)


@takes(STUDY)
def curve(arguments: Namespace, console: Console) -> Answer:
    study = _open(arguments)
    data, _ = _store(
        arguments, study, "curve", budget_curve(study.problem, progress=console.progress)
    )
    rows = data["curve"]
    picked = sorted({round((len(rows) - 1) * (step / 19) ** 2) for step in range(20)})
    return data, text_table("curve", [rows[place] for place in picked], study.problem)


@takes(STUDY, option("--budget", "B", type=float, required=True), *WISHES, METHOD, BOUND)
def add(arguments: Namespace, console: Console) -> Answer:
    study, options = _open(arguments), method_arguments(arguments, console)
    wished = study.problem.with_forced(arguments.force_in, arguments.force_out)
    scenario = solve(wished, [arguments.budget], **options)[0]
    if arguments.force_in or arguments.force_out:
        if scenario.name not in [item.name for item in study.scenarios]:
            study.add(solve(study.problem, [arguments.budget], **options)[0])
        wishes = (
            (arguments.force_in, tr("Forced in: {links}.")),
            (arguments.force_out, tr("Ruled out: {links}.")),
        )
        notes = tuple(text.format(links=listing(links, 30)) for links, text in wishes if links)
        wish = replace(scenario, name=f"{scenario.name}_wish", notes=notes + scenario.notes)
        scenario = against(wish, study.scenario(scenario.name))
    study.add(scenario)
    write_study(arguments.study, study)
    data, text = describe(study.problem, study.scenarios)
    return data | {"added": scenario.name}, text


@takes(STUDY, _SCENARIO, several("--link", "ID", "list the OD pairs on these links"))
def appraise(arguments: Namespace, console: Console) -> Answer:
    study = _open(arguments)
    scenario = _chosen(study, arguments)
    if arguments.link:
        return _store(
            arguments, study, "users", link_users(study.problem, scenario, arguments.link), scenario
        )
    table = appraise_links(study.problem, scenario, progress=console.progress)
    return _store(arguments, study, "appraisal", table, scenario)


@takes(STUDY, _SCENARIO)
def zones(arguments: Namespace, console: Console) -> Answer:
    study = _open(arguments)
    scenario = _chosen(study, arguments)
    return _store(arguments, study, "zones", zone_times(study.problem, scenario), scenario)


def _forget(study: Study, *kinds: str) -> None:
    study.analyses = {key: table for key, table in study.analyses.items() if key[0] not in kinds}


@takes(STUDY, METHOD)
def stages(arguments: Namespace, console: Console) -> Answer:
    study = _open(arguments)
    rising = budget_scenarios(study)
    table, links = stage(study.problem, rising, **method_arguments(arguments, console))
    _forget(study, "stages", "stage_links")
    study.attach("stage_links", links, *rising)
    data, text = _store(arguments, study, "stages", table, *rising)
    return data | {"stage_links": _records(links)}, text


@contextmanager
def _cluster(address: str | None) -> Iterator[Executor | None]:
    if address is None:
        yield None
        return
    try:
        client = import_module("distributed").Client(address, timeout=10, set_as_default=False)
    except ImportError:
        raise InputError(tr("--scheduler needs Dask: install the extra named dask.")) from None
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
    option("--scheduler", "ADDRESS", "run on this Dask cluster instead of local cores"),
    SEED,
)
def robustness(arguments: Namespace, console: Console) -> Answer:
    study = _open(arguments)
    options = {
        name: getattr(arguments, name)
        for name in ("runs", "demand_spread", "cost_spread", "seed", "iterations")
    }
    with _cluster(arguments.scheduler) as executor:
        table, frames = stress(
            study.problem, study.scenarios, executor=executor, progress=console.progress, **options
        )
    _forget(study, "regret", "robustness")
    for scenario, frame in zip(study.scenarios, frames):
        study.attach("robustness", frame, scenario)
    data, text = _store(arguments, study, "regret", table, *study.scenarios)
    return data | {
        "robustness": {s.name: _records(f) for s, f in zip(study.scenarios, frames)}
    }, text


@takes(STUDY)
def three_part(arguments: Namespace, console: Console) -> Answer:
    study = _open(arguments)
    study.attach("three_part", three_part_layer(study.problem))
    write_study(arguments.study, study)
    return wrote(arguments.study)


@takes(
    STUDY,
    option("--out", "FILE.html", required=True),
    option("--title", "TEXT"),
    option("--basemap", "FILE", "land polygons to draw beneath the maps"),
)
def report(arguments: Namespace, console: Console) -> Answer:
    check_target(arguments.out, ".html", ".htm")
    study = read_study(arguments.study)
    write_report(
        arguments.out,
        study,
        title=arguments.title,
        basemap=arguments.basemap,
        progress=console.progress,
    )
    return wrote(arguments.out)


@takes(STUDY, option("--out", "FOLDER", required=True))
def tables(arguments: Namespace, console: Console) -> Answer:
    return wrote(*write_tables(arguments.out, read_study(arguments.study)))


@takes(STUDY, option("--out", "FILE.gpkg", required=True), several("--scenario", "NAME"))
def export(arguments: Namespace, console: Console) -> Answer:
    check_target(arguments.out, ".gpkg")
    study = read_study(arguments.study)
    console.progress(0.5, tr("Writing the result"))
    write_study(arguments.out, study.only(arguments.scenario) if arguments.scenario else study)
    return wrote(arguments.out)
