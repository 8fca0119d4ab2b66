"""The commands that add, try, rename and delete the scenarios of a stored study."""

from __future__ import annotations

import json
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np

from ..methods.measure import measure
from ..methods.solver import solve
from ..model.economics import budget_for
from ..model.errors import require_number
from ..model.frames import link_flows, named_links
from ..model.problem import Problem, built_links, design_of
from ..model.scenario import Scenario, budget_name
from ..model.study import Study
from ..output.briefing import assumption_lines
from ..output.files import check_target
from ..output.geopackage import StudyFile, same_problem
from ..output.legends import BLUE, built_widths, flow_breaks
from ..planning.sweep import Sweep
from ..support.control import Control
from ..support.language import tr
from .commands import option, takes
from .console import Answer, Console
from .design import against, describe
from .inputs import ASSUMPTIONS, BOUND, IN_MONEY, METHOD, assumed, method_arguments, method_choices
from .stored import AGAIN, STUDY, open_study, set_aside

_BUDGET = option("--budget", "B", type=float, required=True)
_sweeps: dict[Problem, Sweep] = {}


def _listed(file: StudyFile, **more: str) -> Answer:
    data, text = describe(file.last.problem, file.last.scenarios)
    return set_aside(file, (data | more, text))


def _changes(arguments: Namespace, problem: Problem) -> Iterator[str]:
    """What a variant does differently, in words."""
    for links, text in (
        (arguments.force_in, tr("Forced in: {links}.")),
        (arguments.force_out, tr("Ruled out: {links}.")),
    ):
        if links:
            yield text.format(links=named_links(problem, design_of(problem, links)))
    if arguments.rule or arguments.weight:
        yield from assumption_lines(problem)


def _variant(study: Study, arguments: Namespace, options: dict[str, Any]) -> Scenario:
    """The design under other assumptions, measured under the study's own so that it compares."""
    changed = assumed(study.problem, arguments, anew=bool(arguments.rule or arguments.weight))
    found = solve(changed, [arguments.budget], **options)[0]
    if not np.array_equal(changed.weight, study.problem.weight):
        figures = measure(study.problem, found.built, found.budget, found.method)
        found = replace(figures, seconds=found.seconds, notes=found.notes)
    return replace(found, notes=(*_changes(arguments, changed), *found.notes))


def _free_name(study: Study, arguments: Namespace) -> str:
    """A new wish takes the place of the last, unless that was given a title. What-ifs add up."""
    supposed = bool(arguments.rule or arguments.weight)
    stem = budget_name(arguments.budget) + ("_whatif" if supposed else "_wish")
    taken = {item.name for item in study.scenarios if item.title or supposed}
    return next(name for n in count(1) if (name := stem + str(n) * (n > 1)) not in taken)


@takes(
    *(STUDY, _BUDGET, option("--title", "TEXT", "what to call it")),
    *(IN_MONEY, ASSUMPTIONS, METHOD, BOUND, AGAIN),
)
def add(arguments: Namespace, console: Console) -> Answer:
    if arguments.in_money is not None:
        arguments.budget = budget_for(arguments.budget, arguments.in_money)
    file = open_study(arguments.study)
    study, name = file.read(), budget_name(require_number(arguments.budget, tr("A budget")))
    options, known = method_arguments(arguments, console), {s.name: s for s in study.scenarios}
    varied = {key: getattr(arguments, key) for key in ("force_in", "force_out", "rule", "weight")}
    asked = json.dumps(method_choices(arguments) | varied | {"budget": name}, sort_keys=True)
    stored = [item for item in study.scenarios if file.asked.get(f"network_{item.name}") == asked]
    base, found = known.get(name), []
    if base and not any(varied.values()):
        timed = arguments.method in ("search", "exact") or arguments.bound
        stored += [base] * (base.method == arguments.method and not timed)
    if stored and not arguments.again:
        name = stored[0].name
    else:
        check_target(file.path, ".gpkg")
        variant = _variant(study, arguments, options) if any(varied.values()) else None
        if not (base and variant):
            title = base.title if base else ""
            found.append(
                base := replace(solve(study.problem, [arguments.budget], **options)[0], title=title)
            )
        if variant:
            name, title = (
                (stored[0].name, stored[0].title) if stored else (_free_name(study, arguments), "")
            )
            found.append(against(study.problem, replace(variant, name=name, title=title), base))
    file.set_aside = 0
    if found or arguments.title:
        marked = {} if console.stop.is_set() else {f"network_{name}": asked}
        with file.editing(study.problem, (), marked) as now:
            for scenario in found:
                now.add(scenario)
            if arguments.title:
                now.rename(name, arguments.title)
    return _listed(file, added=name)


@takes(STUDY, _BUDGET)
def preview(arguments: Namespace, console: Console) -> Answer:
    problem = (file := open_study(arguments.study)).read().problem
    if not any(same_problem(problem, other) for other in _sweeps):
        _sweeps.clear()
        _sweeps[problem] = Sweep(problem, Control(console.progress))
    (sweep,) = _sweeps.values()
    scenario = sweep.at(require_number(arguments.budget, tr("A budget")))
    flows = np.add(*link_flows(problem, scenario))[built_links(problem, scenario.built)]
    data, text = describe(problem, [scenario])
    widths = built_widths(flows, flow_breaks(flows) if file.breaks is None else file.breaks)
    return data | {"flows": flows.tolist(), "widths": widths.tolist(), "colour": BLUE}, text


@takes(STUDY, option("scenario", "NAME"), option("title", "TITLE", "empty: by its budget again"))
def rename(arguments: Namespace, console: Console) -> Answer:
    file = open_study(arguments.study)
    with file.editing(file.read().problem) as study:
        study.rename(arguments.scenario, arguments.title)
    return _listed(file)


@takes(STUDY, option("scenarios", "NAME", nargs="+"))
def delete(arguments: Namespace, console: Console) -> Answer:
    file = open_study(arguments.study)
    with file.editing(file.read().problem) as study:
        for name in arguments.scenarios:
            study.remove(name)
    return _listed(file)
