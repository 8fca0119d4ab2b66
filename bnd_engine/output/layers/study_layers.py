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

from ...model.frames import (
    comparison_frame,
    connectors_frame,
    links_frame,
    network_frame,
    nodes_frame,
)
from ...model.problem import facts_of
from ...model.scenario import Scenario
from ...model.study import SINGLE_INSTANCE_KINDS, Study, budget_scenarios
from ...model.words import scenario_words
from ...planning.comparison import compare
from ...support.language import tr
from ..text.headings import provenance
from .legends import flow_breaks, legend
from .symbols import Symbol

# Fewer built links than this in a scenario, on average, say little of the network's traffic.
_FEWEST_LINKS_FOR_BREAKS = 20


@dataclass(eq=False)
class Layer:
    """A table, with or without geometry. Its rows are made on first use."""

    name: str  # The table's name in the GeoPackage.
    kind: str  # What it shows, such as "network" or "zones". This chooses its legend.
    make_frame: Callable[[], pd.DataFrame]
    title: str = ""
    about: tuple[str, ...] = ()  # The names of the scenarios that it is about.
    made_from: tuple[object, ...] = ()  # What its rows depend on, besides the problem.
    flow_breaks: list[float] = field(default_factory=list)  # The limits of its classes of flow.
    provenance: str = ""

    @cached_property
    def frame(self) -> pd.DataFrame:
        return self.make_frame()

    @cached_property
    def symbols(self) -> list[Symbol]:
        """Its legend; none without geometry."""
        if not isinstance(self.frame, gpd.GeoDataFrame):
            return []
        return legend(self.kind, self.frame, self.flow_breaks)

    @property
    def columns(self) -> list[str]:
        """The names of its columns, less the geometry."""
        return [name for name in self.frame.columns if name != "geometry"]

    @property
    def shape(self) -> str:
        """Its geometry: "line", "point" or "area"."""
        if self.kind not in ("nodes", "zones", "findings", "gateways"):
            return "line"
        is_area = shapely.get_dimensions(self.frame.geometry.to_numpy()) == 2
        return "area" if is_area.any() else "point"

    @property
    def identity(self) -> tuple[object, ...]:
        """A value that two layers of one problem share only if their rows are the same.

        It is found without making the rows.
        """
        return (self.name, *map(id, self.made_from))


def study_layers(study: Study, breaks: list[float] | None = None) -> list[Layer]:
    """Everything that there is to look at, in the order in which it is stacked.

    ``breaks`` are the limits of the classes of flow; by default they are fitted to the study.
    """
    problem = study.problem
    facts = facts_of(problem)

    layers = [Layer("bnd_nodes", "nodes", partial(nodes_frame, problem), title=tr("Places"))]
    layers += _analysis_layers(study)
    if len(budget_scenarios(study)) > 1:
        layers.append(_comparison_layer(study))
    network_layers = [_network_layer(study, scenario) for scenario in study.scenarios]
    layers += network_layers
    if facts.connectors:
        make_connectors = partial(connectors_frame, problem)
        layers.append(
            Layer("bnd_connectors", "connectors", make_connectors, title=tr("Connectors"))
        )
    make_links = partial(links_frame, problem)
    layers.append(Layer("bnd_links", "links", make_links, title=tr("Candidates and roads")))
    layers.append(_scenarios_layer(study))

    if breaks is None:
        breaks = _shared_flow_breaks(network_layers)
    for layer in layers:
        layer.flow_breaks = breaks
        layer.provenance = provenance(facts)
    return layers


def scenario_title(study: Study, scenario: Scenario) -> str:
    """A scenario as a planner would name it."""
    return scenario.title or scenario_words(scenario.name, facts_of(study.problem).cost_unit)


def scenario_titles(study: Study) -> dict[str, str]:
    """Each scenario's title, by its name."""
    return {scenario.name: scenario_title(study, scenario) for scenario in study.scenarios}


def analysis_name(kind: str, *about: str) -> str:
    """The name of the table that holds an analysis of these scenarios."""
    if kind in SINGLE_INSTANCE_KINDS:
        return f"bnd_{kind}"
    return "_".join(["bnd", kind, *about])


def analysis_titles() -> dict[str, str]:
    """The title of each kind of analysis."""
    return {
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
        "benefit_roads": tr("Whether each built road pays"),
        "best_values": tr("Best value"),
        "projects": tr("Roads to build"),
        "benefit_programme": tr("Staged programme"),
        "benefit_curve": tr("Net present value"),
        "sensitivity": tr("Sensitivity"),
        "cash_flows": tr("Cash flow"),
        "economics": tr("Money values"),
        "traffic": tr("Volume / capacity"),
        "benefit_range": tr("Range of assumptions"),
        "close_calls": tr("Close calls"),
        "closures": tr("Critical roads"),
        "closure_risks": tr("Days shut a year"),
        "closure_relief": tr("Some of the worst closures today"),
        "moved": tr("Where traffic moved"),
    }


def _analysis_layers(study: Study) -> list[Layer]:
    """A layer for each analysis. Of several that would share a table, the last is taken."""
    layers: dict[str, Layer] = {}
    for (kind, *about), frame in study.analyses.items():
        name = analysis_name(kind, *about)
        title = _analysis_title(study, kind, about)
        layers.pop(name, None)  # So that the later layer keeps its own position.
        layers[name] = Layer(name, kind, frame.copy, title, about=tuple(about), made_from=(frame,))
    return list(layers.values())


def _analysis_title(study: Study, kind: str, about: list[str]) -> str:
    title = analysis_titles()[kind]
    if not about or kind in SINGLE_INSTANCE_KINDS:
        return title

    scenarios = " \u2192 ".join(scenario_title(study, study.scenario(name)) for name in about)
    return f"{title}: {scenarios}"


def _comparison_layer(study: Study) -> Layer:
    scenarios = budget_scenarios(study)
    return Layer(
        name="bnd_comparison",
        kind="comparison",
        make_frame=partial(comparison_frame, study.problem, scenarios),
        title=tr("Comparison of budgets"),
        made_from=tuple(scenario.built for scenario in scenarios),
    )


def _network_layer(study: Study, scenario: Scenario) -> Layer:
    return Layer(
        name=f"network_{scenario.name}",
        kind="network",
        make_frame=partial(network_frame, study.problem, scenario),
        title=scenario_title(study, scenario),
        about=(scenario.name,),
        made_from=(scenario.built,),
    )


def _scenarios_layer(study: Study) -> Layer:
    scenarios = list(study.scenarios)
    return Layer(
        name="scenarios",
        kind="scenarios",
        make_frame=partial(_scenarios_table, scenarios, provenance(facts_of(study.problem))),
        title=tr("Scenarios"),
        made_from=tuple(scenarios),
    )


def _scenarios_table(scenarios: list[Scenario], source: str) -> pd.DataFrame:
    table = compare(scenarios)
    table["selected"] = [
        json.dumps(scenario.selected, ensure_ascii=False) for scenario in scenarios
    ]
    table["notes"] = ["\n".join(scenario.notes) for scenario in scenarios]
    table["title"] = [scenario.title for scenario in scenarios]
    if source:
        table["source"] = source
    return table


def _shared_flow_breaks(network_layers: Iterable[Layer]) -> list[float]:
    """The classes of flow that all of a study's networks share, so that their widths compare."""
    frames = [layer.frame for layer in network_layers]
    if not frames:
        return []

    flows = np.concatenate([frame["flow"].to_numpy(float) for frame in frames])
    is_built = np.concatenate([frame["built"] == 1 for frame in frames])
    if is_built.sum() < _FEWEST_LINKS_FOR_BREAKS * len(frames):
        return flow_breaks(flows)
    return flow_breaks(flows[is_built])
