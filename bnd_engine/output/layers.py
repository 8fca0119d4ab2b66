"""The layers and tables that show a study: for the GeoPackage, the CSV files and the report."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property, partial

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..model.frames import (
    comparison_frame,
    connectors_frame,
    links_frame,
    network_frame,
    nodes_frame,
)
from ..model.problem import facts_of
from ..model.scenario import Scenario
from ..model.study import ONE_A_STUDY, Study, budget_scenarios
from ..model.words import scenario_words
from ..planning.comparison import compare
from ..support.language import tr
from .headings import provenance
from .legends import Symbol, flow_breaks, legend


@dataclass(eq=False)
class Layer:
    """A table, made on first use from its ``sources``. It is ``about`` some scenarios."""

    name: str
    kind: str
    make: Callable[[], pd.DataFrame]
    title: str = ""
    about: tuple[str, ...] = ()
    sources: tuple[object, ...] = ()
    breaks: list[float] = field(default_factory=list)
    source: str = ""

    @cached_property
    def frame(self) -> pd.DataFrame:
        return self.make()

    @cached_property
    def symbols(self) -> list[Symbol]:
        mapped = isinstance(self.frame, gpd.GeoDataFrame)
        return legend(self.kind, self.frame, self.breaks) if mapped else []

    @property
    def shape(self) -> str:
        if self.kind not in ("nodes", "zones", "findings"):
            return "line"
        areas = shapely.get_dimensions(self.frame.geometry.to_numpy()) == 2
        return "area" if areas.any() else "point"


def scenario_title(study: Study, scenario: Scenario) -> str:
    """A scenario as a planner would name it."""
    unit = " km" if study.problem.settings.get("cost_in_km") else ""
    return scenario.title or scenario_words(scenario.name, unit)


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
        "counts": tr("Fit to the traffic counts"),
        "today": tr("Volume / capacity today"),
        "benefits": tr("Benefits and costs"),
        "benefit_steps": tr("Each step up in budget"),
        "benefit_projects": tr("Each road on its own"),
        "benefit_programme": tr("Staged programme"),
        "benefit_curve": tr("Net present value"),
        "sensitivity": tr("Sensitivity"),
        "cash_flows": tr("Cash flow"),
        "economics": tr("Money values"),
        "traffic": tr("Volume / capacity"),
        "moved": tr("Where traffic moved"),
    }
    if not about or kind in ONE_A_STUDY:
        return titles[kind]
    return f"{titles[kind]}: " + " \u2192 ".join(
        scenario_title(study, study.scenario(name)) for name in about
    )


def analysis_name(kind: str, *about: str) -> str:
    """The table that holds an analysis."""
    return "_".join(["bnd", kind, *(() if kind in ONE_A_STUDY else about)])


def width_breaks(networks: Iterable[Layer]) -> list[float]:
    """The classes of flow that all of a study's networks share, so that their widths compare."""
    frames = [layer.frame for layer in networks if layer.kind == "network"]
    flows = [frame["flow"][frame["built"] == 1].to_numpy(float) for frame in frames]
    if sum(map(len, flows)) < 20 * len(flows):  # A few links say little of the network's traffic.
        flows = [frame["flow"].to_numpy(float) for frame in frames]
    return flow_breaks(np.concatenate([np.empty(0), *flows]))


def _scenario_table(scenarios: list[Scenario], source: str) -> pd.DataFrame:
    table = compare(scenarios)
    table["selected"] = [json.dumps(item.selected, ensure_ascii=False) for item in scenarios]
    table["notes"] = ["\n".join(item.notes) for item in scenarios]
    table["title"] = [item.title for item in scenarios]
    return table.assign(source=source) if source else table


def study_layers(study: Study, breaks: list[float] | None = None) -> list[Layer]:
    """Everything that there is to look at, in the order in which it is stacked."""
    problem, scenarios = study.problem, list(study.scenarios)
    layers = [Layer("bnd_nodes", "nodes", partial(nodes_frame, problem), tr("Places"))]
    for (kind, *about), frame in study.analyses.items():
        name, title = analysis_name(kind, *about), _analysis_title(study, kind, tuple(about))
        layers = [layer for layer in layers if layer.name != name]
        layers.append(Layer(name, kind, frame.copy, title, tuple(about), (frame,)))
    if len(rising := budget_scenarios(study)) > 1:
        make, designs = partial(comparison_frame, problem, rising), [s.built for s in rising]
        title = tr("Comparison of budgets")
        layers.append(Layer("bnd_comparison", "comparison", make, title, (), tuple(designs)))
    for item in scenarios:
        make, title = partial(network_frame, problem, item), scenario_title(study, item)
        layers.append(
            Layer(f"network_{item.name}", "network", make, title, (item.name,), (item.built,))
        )
    if problem.settings.get("connectors"):
        layers.append(
            Layer(
                "bnd_connectors", "connectors", partial(connectors_frame, problem), tr("Connectors")
            )
        )
    make = partial(_scenario_table, scenarios, provenance(facts_of(problem)))
    layers += [
        Layer("bnd_links", "links", partial(links_frame, problem), tr("Candidates and roads")),
        Layer("scenarios", "scenarios", make, tr("Scenarios"), (), tuple(scenarios)),
    ]
    shared = width_breaks(layers) if breaks is None else breaks
    for layer in layers:
        layer.breaks, layer.source = shared, provenance(facts_of(problem))
    return layers
