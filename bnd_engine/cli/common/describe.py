"""A problem's input and its scenarios, as the commands that design report them."""

from __future__ import annotations

from dataclasses import replace

from ...model.problem import Problem, facts_of
from ...model.scenario import Scenario, gap_text
from ...model.study import Study
from ...model.words import scenario_words, time_unit
from ...output.geopackage import write_study
from ...planning.comparison import compare
from ...support.language import tr
from .answer import Answer, JsonObject
from .console import Console
from .method_options import SEARCHING_METHODS
from .text_table import text_table

_ROUNDING_SHARE = 1e-9  # A design that is better by less than this share is no better.


def describe_input(problem: Problem) -> JsonObject:
    """The demand that was read, and what the reader had to say."""
    facts = facts_of(problem)
    return {
        "demand_total": problem.demand_total,
        "demand_dropped": facts.demand_dropped,
        "demand_intrazonal": facts.demand_intrazonal,
        "demand_modelled": facts.demand_modelled,
        "notes": list(problem.notes),
        "warnings": list(facts.warnings),
        "understood": list(facts.understood),
        "credits": list(facts.credits),
    }


def describe_scenarios(problem: Problem, scenarios: list[Scenario]) -> Answer:
    """The scenarios as JSON, and as a table with each one's gap and notes beneath."""
    data = describe_input(problem) | {"scenarios": [scenario.to_dict() for scenario in scenarios]}

    table = compare(scenarios).assign(title=[scenario.title for scenario in scenarios])
    lines = [text_table("scenarios", table.to_dict("records"), problem, max_rows=len(scenarios))]
    for scenario in scenarios:
        name = scenario.title or scenario.name
        if scenario.gap is not None:
            lines.append(f"{name}: {gap_text(scenario.gap)}")
        lines += [f"{name}: {note}" for note in scenario.notes]
    return Answer(data, "\n".join(lines))


def describe_and_write(
    problem: Problem, scenarios: list[Scenario], out: str | None, console: Console
) -> Answer:
    """Describe the scenarios and, if there is an ``out`` file, write them to it as a study."""
    answer = describe_scenarios(problem, scenarios)
    if not out:
        return answer

    console.progress(1, tr("Writing the result"))
    write_study(out, Study(problem, scenarios))
    return answer.with_line(tr("Wrote {file}", file=out))


def with_comparison(problem: Problem, scenario: Scenario, optimised: Scenario) -> Scenario:
    """The scenario with a note on how it compares with the optimised one."""
    change = scenario.routing_cost - optimised.routing_cost
    share = change / optimised.routing_cost if optimised.routing_cost else 0.0
    note = tr(
        "Against {name}, travel time changes by {change:+,.1f} {unit} ({share:+.2%}).",
        name=optimised.title or scenario_words(optimised.name),
        change=change,
        unit=time_unit(facts_of(problem), problem.minutes_per_unit),
        share=share,
    )

    if share < -_ROUNDING_SHARE and optimised.method not in SEARCHING_METHODS:
        note += " " + tr("Quick can miss the best design: try the method Best.")
    return replace(scenario, notes=(*scenario.notes, note))
