"""The commands that put a price on a study's roads."""

from __future__ import annotations

from argparse import BooleanOptionalAction, Namespace
from dataclasses import asdict, replace

import pandas as pd

from ..model.economics import JAPAN_COST_A_KM, NEEDED, PRESETS, Economics, economics_labels
from ..model.problem import facts_of
from ..model.study import MONEY, Study
from ..output.verdict import money_lines
from ..planning import benefits as planning
from ..proposals import try_road as tryout
from .commands import Option, group, option, several, takes
from .console import Answer, Console, text_table
from .stored import AGAIN, SCENARIO, STUDY, chosen_scenario, open_study, records, stored_answer


def _figure(name: str, label: str) -> Option:
    flag = f"--{name.replace('_', '-')}"
    if name == "upkeep_off_benefits":
        return lambda parser: parser.add_argument(flag, action=BooleanOptionalAction, help=label)
    return option(flag, "X", label, type=str if name == "currency" else float)


_FIGURES = group(
    "money values; rates and shares are fractions. Without a preset or all that are needed, the "
    "rest are as last used",
    option("--preset", text="a country's figures, which the others change", choices=tuple(PRESETS)),
    *(_figure(name, label) for name, label in economics_labels().items()),
)


def _economics(arguments: Namespace, study: Study) -> Economics:
    given = {name: getattr(arguments, name) for name in economics_labels()}
    given = {name: value for name, value in given.items() if value is not None}
    is_whole = arguments.preset or given.keys() >= set(NEEDED)
    if not is_whole and (stored := planning.stored_economics(study)):
        return replace(stored, **given)
    settings = study.problem.settings
    if "unit_cost" in settings:
        given.setdefault("unit_cost", settings["unit_cost"])
    elif arguments.preset == "japan" and settings.get("cost_in_km"):
        given.setdefault("unit_cost", JAPAN_COST_A_KM)
    return Economics.preset(arguments.preset or "", **given)


@takes(
    STUDY,
    _FIGURES,
    several("--stage-years", "YEAR", "when each budget's stage of a programme is begun", type=int),
    option("--brief", text="leave out the projects, the curve and the sensitivity"),
    AGAIN,
)
def benefits(arguments: Namespace, console: Console) -> Answer:
    study = open_study(arguments.study).read()
    economics, more = (
        _economics(arguments, study),
        {"stage_years": arguments.stage_years, "brief": arguments.brief},
    )

    def work() -> list[pd.DataFrame]:
        found = planning.benefits(study, economics, progress=console.progress, **more).tables()
        return [found[kind] for kind in MONEY]

    # The money values outlast any change to the scenarios.
    kinds = [(kind, study.scenarios * (kind != "economics")) for kind in MONEY]
    (data, text), frames = stored_answer(arguments, console, kinds, work, asdict(economics) | more)
    tables = dict(zip(MONEY, map(records, frames)))
    (verdict,) = tables["economics"]
    parts = [text] + [
        text_table(kind, tables[kind], study.problem, 15)
        for kind in ("benefit_steps", "benefit_projects", "benefit_programme", "sensitivity")
        if tables[kind]
    ]
    notes = verdict.pop("notes").splitlines()
    data |= {kind.removeprefix("benefit_"): rows for kind, rows in tables.items()}
    data |= {key: verdict.pop(key) for key in ("best", "cost_overrun", "demand_shortfall")}
    said = money_lines(data, tables["benefits"], tables["benefit_curve"], facts_of(study.problem))
    return data | {"economics": verdict, "notes": notes}, "\n\n".join(
        [*parts, "\n".join([*said, *notes])]
    )


@takes(
    STUDY,
    option(
        "--line", "WKT", "the road, such as 'LINESTRING (139.7 35.7, 138.2 36.6)'", required=True
    ),
    option("--crs", "CRS", "of the line (default: the links')"),
    option("--snap", "METRES", "how near a road each end must be", type=float, default=100.0),
    option("--cost", "C", "default: as the candidates' for its length", type=float),
    option("--speed", "KMH", "default: the candidates'", type=float),
    option("--capacity", "N", "default: the candidates'", type=float),
    SCENARIO,
)
def try_road(arguments: Namespace, console: Console) -> Answer:
    options = {
        name: getattr(arguments, name) for name in ("crs", "snap", "cost", "speed", "capacity")
    }
    problem, scenario = chosen_scenario(arguments)
    economics = planning.stored_economics(open_study(arguments.study).last)
    found = tryout.try_road(problem, scenario, arguments.line, economics=economics, **options)
    return asdict(found), str(found)
