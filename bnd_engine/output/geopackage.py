"""A study as a GeoPackage, and back. The format is described in docs/geopackage.md."""

from __future__ import annotations

import json
import os
import warnings
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
from pyogrio import errors

from .. import __version__
from ..methods.measure import baseline_cost, measure
from ..model.errors import InputError, require_study
from ..model.geometry import has_unit
from ..model.options import FORMAT_VERSION
from ..model.problem import AccessRule, Problem, design_of
from ..model.scenario import Scenario
from ..model.study import ANALYSES, Study
from ..support.language import tr
from .container import CATALOGUE, Layer, write_layers
from .layers import study_layers

_MODEL = {
    "bnd_model_arcs": ("tail", "head", "time", "weight", "project", "link", "length", "expressway"),
    "bnd_model_projects": ("cost", "forced"),
    "bnd_model_pairs": ("origin", "destination", "demand"),
    "bnd_model_nodes": ("node_ids", "node_names", "no_through"),
}


def _check_version(path: Path) -> dict[str, Any]:
    """The settings of the study that a file holds; none if it holds none."""
    try:
        rows = pyogrio.read_dataframe(path, layer="bnd_settings")
        settings = {key: json.loads(value) for key, value in zip(rows["key"], rows["value"])}
    except (errors.DataSourceError, errors.DataLayerError):
        return {}
    require_study(settings, path.name)
    return settings


def write_study(path: str | os.PathLike[str], study: Study) -> None:
    """Write a study, styled for QGIS. It replaces an earlier study; other layers are kept."""
    problem, layers = study.problem, study_layers(study)
    if Path(path).exists():
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            _check_version(Path(path))
    for name, columns in _MODEL.items():
        layers.append(Layer(name, "model", pd.DataFrame({c: getattr(problem, c) for c in columns})))
    settings = {
        "format_version": FORMAT_VERSION,
        "engine_version": __version__,
        "model": problem.model,
        "minutes_per_unit": problem.minutes_per_unit,
        "demand_total": problem.demand_total,
        "rules": [asdict(rule) for rule in problem.rules],
        "notes": problem.notes,
        "settings": problem.settings,
    }
    rows = [
        (key, json.dumps(value, ensure_ascii=False, default=str)) for key, value in settings.items()
    ]
    layers.append(Layer("bnd_settings", "settings", pd.DataFrame(rows, columns=["key", "value"])))
    listed = [(layer.name, layer.kind, layer.title, json.dumps(layer.about)) for layer in layers]
    layers.append(
        Layer(
            CATALOGUE, "catalogue", pd.DataFrame(listed, columns=["name", "kind", "title", "about"])
        )
    )
    write_layers(path, layers, replacing=True)


def _scenario(problem: Problem, row: dict[str, Any], baseline: float) -> Scenario:
    unforced = replace(problem, forced=np.where(problem.cost == 0, -1, 0))
    found = measure(
        unforced,
        design_of(problem, json.loads(row["selected"])),
        row["budget"],
        row["method"],
        baseline,
    )
    stored: dict[str, Any] = {
        key: None if pd.isna(row[key]) else row[key] for key in ("lower_bound", "gain_over_greedy2")
    }
    notes = tuple((row["notes"] or "").splitlines())
    return replace(found, name=row["name"], seconds=row["seconds"], notes=notes, **stored)


def _read(path: Path) -> Study:
    settings = _check_version(path)
    require_study(settings, path.name)

    def table(name: str) -> Any:
        frame = pyogrio.read_dataframe(path, layer=name)
        if isinstance(frame, gpd.GeoDataFrame) and frame.crs and not has_unit(frame.crs):
            frame = frame.set_crs(None, allow_override=True)
        return frame

    fields: dict[str, Any] = {}
    for name, columns in _MODEL.items():
        frame = table(name)
        fields |= {column: frame[column].to_numpy() for column in columns}
    for name in ("node_ids", "node_names"):
        fields[name] = tuple(fields[name])
    links = table("bnd_links")
    rules = [
        {**rule, "places": tuple(rule["places"]), "targets": tuple(rule["targets"])}
        for rule in settings["rules"]
    ]
    problem = Problem(
        **fields,
        link_ids=tuple(links["link_id"]),
        links=links.drop(columns=["link_id", "candidate"]),
        nodes=table("bnd_nodes").drop(columns=["node_id", "label", "trips"]),
        rules=tuple(AccessRule(**rule) for rule in rules),
        model=settings["model"],
        minutes_per_unit=settings["minutes_per_unit"],
        notes=tuple(settings["notes"]),
        settings=settings["settings"],
    )
    baseline = baseline_cost(problem)
    scenarios = [_scenario(problem, row, baseline) for row in table("scenarios").to_dict("records")]
    listed = table(CATALOGUE)
    analyses = {
        (kind, *json.loads(about)): table(name)
        for name, kind, about in zip(listed["name"], listed["kind"], listed["about"])
        if kind in ANALYSES
    }
    return Study(problem, scenarios, analyses)


def read_study(path: str | os.PathLike[str]) -> Study:
    """The study in a GeoPackage, complete enough to solve again without the input files."""
    if not Path(path).is_file():
        raise InputError(tr("{file}: there is no such file.", file=path))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return _read(Path(path))
    except (errors.DataLayerError, KeyError, json.JSONDecodeError) as error:
        text = tr("{file}: a part of the study is missing or has been changed: {reason}")
        raise InputError(text.format(file=Path(path).name, reason=error)) from error
