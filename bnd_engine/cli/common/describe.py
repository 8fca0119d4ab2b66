"""A problem's input and its scenarios, as the commands that design report them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ...model.problem import Problem, facts_of
from ...model.scenario import Scenario
from ...model.study import Study
from ...model.words import scenario_words, time_unit
from ...output.assumptions import terms_of
from ...output.geopackage import write_study
from ...output.text.choice import choice_line, saving_line, with_today
from ...output.text.headings import ANALYSTS_COLUMNS
from ...output.text.proof import proof_lines
from ...output.text.traffic_fit import fit_line
from ...planning.comparison import compare
from ...planning.project_list import quick_project_list
from ...support.language import tr
from .answer import Answer, JsonObject
from .console import Console
from .method_options import SEARCHING_METHODS
from .stored import json_rows
from .text_table import text_table

_ROADS_SHOWN = 10  # For each scenario. `bnd projects` lists them all.
_ROUNDING_SHARE = 1e-9  # A design that is better by less than this share is no better.


def describe_input(problem: Problem) -> JsonObject:
    """The demand that was read, and what the reader had to say."""
    facts = facts_of(problem)
    return {
        "demand_total": problem.demand_total,
        "demand_dropped": facts.demand_dropped,
        "demand_intrazonal": facts.demand_intrazonal,
        "demand_modelled": facts.demand_modelled,
        "calibration": facts.calibration,
        "notes": list(problem.notes),
        "warnings": list(facts.warnings),
        "understood": list(facts.understood),
        "credits": list(facts.credits),
    }


def describe_scenarios(
    problem: Problem, scenarios: list[Scenario], *, in_full: bool = False
) -> Answer:
    """The scenarios as JSON, and as a table with what is known of each one beneath."""
    lines = [_scenario_table(problem, scenarios, in_full=in_full)]
    for scenario in scenarios:
        name = scenario.title or scenario.name
        lines += [f"{name}: {remark}" for remark in _remarks(problem, scenario)]
    return Answer(_scenarios_data(problem, scenarios), "\n".join(lines))


def describe_and_write(
    unsolved: Study, scenarios: list[Scenario], out: str | None, console: Console
) -> Answer:
    """Say what each scenario builds and, if there is an ``out`` file, write the study to it."""
    study = replace(unsolved, scenarios=scenarios)
    problem = study.problem
    paragraphs = [_scenario_table(problem, scenarios, in_full=False)]
    projects = {}
    for scenario in study.scenarios:
        table = quick_project_list(problem, scenario)
        study.attach("projects", table, scenario)
        projects[scenario.name] = json_rows(table)
        paragraphs.append(
            describe_projects(problem, scenario, projects[scenario.name], _ROADS_SHOWN)
        )

    if facts_of(problem).calibration:
        paragraphs.append(fit_line(facts_of(problem), sites=[]))

    data = _scenarios_data(problem, scenarios) | {"projects": projects}
    if out:
        console.progress(1, tr("Writing the result"))
        write_study(out, study)
        paragraphs.append(tr("Wrote {file}", file=out))
    return Answer(data, "\n\n".join(paragraphs))


def describe_projects(
    problem: Problem, scenario: Scenario, projects: Sequence[JsonObject], max_rows: int
) -> str:
    """What a scenario builds, as a sentence and a table, and then the remarks on it."""
    terms = terms_of(problem)
    lines = [choice_line(scenario.to_dict(), projects, terms)]
    if projects:
        lines[0] += " " + saving_line(scenario.to_dict(), terms)
        lines.append(text_table("projects", projects, problem, max_rows, with_source=False))
    return "\n".join([*lines, *_remarks(problem, scenario)])


def _scenarios_data(problem: Problem, scenarios: list[Scenario]) -> JsonObject:
    return describe_input(problem) | {"scenarios": [scenario.to_dict() for scenario in scenarios]}


def _scenario_table(problem: Problem, scenarios: list[Scenario], *, in_full: bool) -> str:
    table = compare(scenarios).assign(title=[scenario.title for scenario in scenarios])
    rows = with_today(table.to_dict("records"))
    without = () if in_full else ANALYSTS_COLUMNS
    return text_table("scenarios", rows, problem, max_rows=len(rows), without=without)


def _remarks(problem: Problem, scenario: Scenario) -> list[str]:
    """What is proven of a scenario, and its notes."""
    proof = " ".join(proof_lines(scenario.to_dict(), terms_of(problem)))
    return [remark for remark in (proof, *scenario.notes) if remark]


def with_comparison(problem: Problem, scenario: Scenario, optimised: Scenario) -> Scenario:
    """The scenario with a note on how it compares with the optimised one."""
    change = scenario.routing_cost - optimised.routing_cost
    share = change / optimised.routing_cost if optimised.routing_cost else 0.0
    facts = facts_of(problem)
    if facts.weights:
        text = tr("Against {name}, the cost changes by {change:+,.1f} {unit} ({share:+.2%}).")
    else:
        text = tr("Against {name}, travel time changes by {change:+,.1f} {unit} ({share:+.2%}).")
    note = text.format(
        name=optimised.title or scenario_words(optimised.name, facts.cost_unit),
        change=change,
        unit=time_unit(facts, problem.minutes_per_unit),
        share=share,
    )

    if share < -_ROUNDING_SHARE and optimised.method not in SEARCHING_METHODS:
        note += " " + tr("Quick can miss the best design: try the method Best.")
    return replace(scenario, notes=(*scenario.notes, note))
