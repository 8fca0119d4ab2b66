"""A problem as tables of a GeoPackage, and back: its arrays and its settings.

The tables are described in docs/geopackage.md.
"""

from __future__ import annotations

import json
from collections.abc import Collection, Iterable, Mapping
from dataclasses import asdict
from functools import partial
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyogrio

from ... import __version__
from ...model.alternatives import alternatives, has_alternative
from ...model.geometry import has_unit
from ...model.problem import AccessRule, Problem
from ...model.traffic import PER_ARC, Traffic
from ..layers.study_layers import Layer
from .database import Record

SETTINGS_TABLE = "bnd_settings"

# The fields of ``Problem`` and of ``Traffic``, by the table that has them as its columns.
_Tables = Mapping[str, tuple[str, ...]]
PROBLEM_TABLES: _Tables = {
    "bnd_model_arcs": ("tail", "head", "time", "weight", "project", "link", "length", "expressway"),
    "bnd_model_projects": ("cost", "forced"),
    "bnd_model_pairs": ("origin", "destination", "demand"),
    "bnd_model_nodes": ("node_ids", "node_names", "no_through"),
}
TRAFFIC_TABLES: _Tables = {
    "bnd_model_traffic": PER_ARC,
    "bnd_model_alternatives": ("alternative",),
}


def model_layers(problem: Problem) -> list[Layer]:
    """The tables that hold a problem's arrays."""
    layers = _array_layers(problem, PROBLEM_TABLES)
    if problem.traffic is not None:
        layers += _array_layers(problem.traffic, TRAFFIC_TABLES)
    return layers


def _array_layers(owner: Problem | Traffic, tables: _Tables) -> list[Layer]:
    def table_of(fields: tuple[str, ...]) -> pd.DataFrame:
        return pd.DataFrame({field: getattr(owner, field) for field in fields})

    return [Layer(name, "model", partial(table_of, fields)) for name, fields in tables.items()]


def settings_layer(problem: Problem, flow_breaks: list[float]) -> Layer:
    """The table of all else that describes a problem: a key and a JSON value in each row."""
    settings: Record = {"format_version": _format_version(problem)}
    if problem.is_congested:
        settings["congested"] = True
    settings |= {
        "engine_version": __version__,
        "model": problem.model,
        "minutes_per_unit": problem.minutes_per_unit,
        "demand_total": problem.demand_total,
        "rules": [asdict(rule) for rule in problem.rules],
        "notes": problem.notes,
        "settings": problem.settings,
        "flow_breaks": flow_breaks,
    }

    rows = [
        (key, json.dumps(value, ensure_ascii=False, default=str)) for key, value in settings.items()
    ]
    return Layer(SETTINGS_TABLE, "settings", partial(pd.DataFrame, rows, columns=["key", "value"]))


def _format_version(problem: Problem) -> int:
    """The oldest format that will do.

    A reader of format 1 would route at free flow, and build several alternatives of one project.
    """
    has_alternatives = has_alternative(alternatives(problem)).any()
    return 2 if problem.is_congested or has_alternatives else 1


def parse_settings(rows: Iterable[Record]) -> Record:
    """The values in the rows of the settings table, by their keys."""
    return {row["key"]: json.loads(row["value"]) for row in rows}


def read_frame(path: Path, layer: str) -> pd.DataFrame:
    """A layer, through GDAL. A CRS that has no unit counts as none."""
    frame = pyogrio.read_dataframe(path, layer=layer)
    if isinstance(frame, gpd.GeoDataFrame) and frame.crs and not has_unit(frame.crs):
        return frame.set_crs(None, allow_override=True)
    return frame


def read_stored_problem(path: Path, settings: Record, layer_names: Collection[str]) -> Problem:
    """The problem in a GeoPackage that has these settings and lists these layers."""
    arrays = _read_arrays(path, PROBLEM_TABLES)
    arrays["node_ids"] = tuple(arrays["node_ids"])
    arrays["node_names"] = tuple(arrays["node_names"])

    links = read_frame(path, "bnd_links")
    nodes = read_frame(path, "bnd_nodes")
    return Problem(
        **arrays,
        link_ids=tuple(links["link_id"]),
        links=links.drop(columns=["link_id", "candidate"]),
        nodes=nodes.drop(columns=["node_id", "label", "trips"]),
        rules=tuple(_access_rule(fields) for fields in settings["rules"]),
        model=settings["model"],
        minutes_per_unit=settings["minutes_per_unit"],
        notes=tuple(settings["notes"]),
        settings=settings["settings"],
        traffic=_read_traffic(path, settings, layer_names),
    )


def _access_rule(fields: Record) -> AccessRule:
    """A rule from JSON, which has lists in place of its tuples."""
    tuples: Record = {"places": tuple(fields["places"]), "targets": tuple(fields["targets"])}
    return AccessRule(**(fields | tuples))


def _read_traffic(path: Path, settings: Record, layer_names: Collection[str]) -> Traffic | None:
    """The problem's traffic data. Only a study of format 1 may have none."""
    has_tables = all(name in layer_names for name in TRAFFIC_TABLES)
    if settings["format_version"] == 1 and not has_tables:
        return None

    arrays = _read_arrays(path, TRAFFIC_TABLES)
    return Traffic(**arrays, congested=settings.get("congested", False))


def _read_arrays(path: Path, tables: _Tables) -> Record:
    arrays = {}
    for name, fields in tables.items():
        frame = read_frame(path, name)
        for field in fields:
            arrays[field] = frame[field].to_numpy()
    return arrays


def same_arrays(first: object, second: object, tables: _Tables) -> bool:
    """Whether two problems, or their traffic, agree in all that these tables store."""
    for fields in tables.values():
        for field in fields:
            # An index takes NaN to equal NaN, and compares texts as well as numbers.
            if not pd.Index(getattr(first, field)).equals(pd.Index(getattr(second, field))):
                return False
    return True
