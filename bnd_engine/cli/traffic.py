"""The commands that show where traffic goes."""

from __future__ import annotations

from argparse import Namespace

import pandas as pd

from ..model.errors import InputError
from ..output.container import changing
from ..output.layers import Layer
from ..planning import assignment as planning
from ..support.language import tr
from .commands import option, several, takes
from .console import Answer, Console, text_table
from .design import about_input
from .inputs import PROBLEM, problem_of
from .stored import AGAIN, SCENARIO, STUDY, chosen_scenario, records, stored_answer


@takes(
    several("--select", "ID", "the candidates that are built", nargs="*"),
    option("--gap", "G", "the relative gap to reach (default: 1e-10; portable: 1e-7)", type=float),
    *PROBLEM,
)
def assign(arguments: Namespace, console: Console) -> Answer:
    arguments.congestion = True
    problem = problem_of(arguments, console)
    found = planning.assign(problem, arguments.select, gap=arguments.gap, progress=console.progress)
    links = pd.DataFrame(found.links.drop(columns="geometry")).astype(object)
    figures = ("routing_cost", "travel_time", "objective", "relative_gap", "seconds", "gaps")
    data = {name: getattr(found, name) for name in figures}
    data["links"] = links.where(links.notna(), None).to_dict("records")
    lines = [text_table("traffic", records(found.loads.head(10)), problem), str(found)]
    if arguments.out:
        with changing(arguments.out) as container:
            container.write(
                [
                    Layer("bnd_assignment", "assignment", found.links.copy),
                    Layer("bnd_loads", "traffic", found.loads.copy, tr("Volume / capacity")),
                ]
            )
        lines.append(tr("Wrote {file}", file=arguments.out))
    return about_input(problem) | data, "\n".join(lines)


@takes(STUDY, SCENARIO, AGAIN)
def traffic(arguments: Namespace, console: Console) -> Answer:
    problem, scenario = chosen_scenario(arguments)
    if not problem.is_congested:
        raise InputError(tr("This study ignores congestion. Solve it again with --congestion."))
    count = 1 if scenario.saving is None else 3

    def work() -> list[pd.DataFrame]:
        after = planning.traffic_loads(problem, scenario)
        return [after, after.copy(), planning.traffic_loads(problem)][:count]

    tables = [("traffic", [scenario]), ("moved", [scenario]), ("today", [])][:count]
    return stored_answer(arguments, console, tables, work)[0]
