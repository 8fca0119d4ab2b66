"""The layers and tables that show a study: for the GeoPackage, the CSV files and the report."""

from __future__ import annotations

import json

import geopandas as gpd
import numpy as np

from ..model.frames import comparison_frame, links_frame, network_frame, nodes_frame
from ..model.scenario import Scenario, budget_name
from ..model.study import Study, budget_scenarios
from ..planning.comparison import compare
from ..support.language import figure, tr
from .container import Layer
from .legends import flow_breaks, legend


def scenario_title(study: Study, scenario: Scenario) -> str:
    """A scenario as a planner would name it."""
    unit = " km" if study.problem.settings.get("cost_in_km") else ""
    title = tr("Budget {budget}", budget=figure(scenario.budget) + unit)
    extra = scenario.name.removeprefix(budget_name(scenario.budget)).lstrip("_")
    words = {"own": tr("own selection"), "wish": tr("with forced links"), "minoux": "Minoux"}
    return f"{title} ({words.get(extra, extra)})" if extra else title


def _analysis_title(study: Study, kind: str, about: tuple[str, ...]) -> str:
    titles = {
        "curve": tr("Budget curve"),
        "difference": tr("Difference"),
        "appraisal": tr("Link appraisal"),
        "users": tr("OD pairs on the chosen links"),
        "zones": tr("Time saved by zone"),
        "stages": tr("Stages"),
        "stage_links": tr("Staged programme"),
        "robustness": tr("How often each link is chosen"),
        "regret": tr("Regret"),
        "three_part": tr("Three-part network"),
    }
    if not about or kind in ("stages", "stage_links", "regret"):
        return titles[kind]
    return f"{titles[kind]}: " + " \u2192 ".join(
        scenario_title(study, study.scenario(name)) for name in about
    )


def study_layers(study: Study) -> list[Layer]:
    """Everything that there is to look at, in the order in which it is stacked."""
    problem = study.problem
    layers = [Layer("bnd_nodes", "nodes", nodes_frame(problem), tr("Places"))]
    for (kind, *about), frame in study.analyses.items():
        # There is one programme and one regret table, whichever scenarios they cover.
        named = [] if kind in ("stages", "stage_links", "regret") else about
        name = "_".join(["bnd", kind, *named])
        layers = [layer for layer in layers if layer.name != name]
        layers.append(
            Layer(name, kind, frame, _analysis_title(study, kind, tuple(about)), tuple(about))
        )
    if len(rising := budget_scenarios(study)) > 1:
        frame = comparison_frame(problem, rising)
        layers.append(Layer("bnd_comparison", "comparison", frame, tr("Comparison of budgets")))
    networks = [
        Layer(
            f"network_{item.name}",
            "network",
            network_frame(problem, item),
            scenario_title(study, item),
            (item.name,),
        )
        for item in study.scenarios
    ]
    layers += [
        *networks,
        Layer("bnd_links", "links", links_frame(problem), tr("Candidates and roads")),
    ]
    flows = [layer.frame["flow"][layer.frame["built"] == 1].to_numpy(float) for layer in networks]
    if sum(map(len, flows)) < 20 * len(flows):  # A few links say little of the network's traffic.
        flows = [layer.frame["flow"].to_numpy(float) for layer in networks]
    breaks = flow_breaks(np.concatenate([np.empty(0), *flows]))
    for layer in layers:
        if isinstance(layer.frame, gpd.GeoDataFrame):
            layer.symbols = legend(layer.kind, layer.frame, breaks)
    table = compare(study.scenarios)
    table["selected"] = [json.dumps(item.selected, ensure_ascii=False) for item in study.scenarios]
    table["notes"] = ["\n".join(item.notes) for item in study.scenarios]
    return [*layers, Layer("scenarios", "scenarios", table, tr("Scenarios"))]
