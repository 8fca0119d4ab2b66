"""A study as a GeoPackage, and back. The format is described in docs/geopackage.md."""

from __future__ import annotations

import binascii
import json
import os
import warnings
import zlib
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, replace
from functools import cache, partial
from pathlib import Path
from typing import Any, cast

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
from pyogrio import errors

from .. import __version__
from ..methods.measure import baseline_cost, measure
from ..model.errors import InputError, require_study
from ..model.geometry import has_unit
from ..model.problem import AccessRule, Problem, alternatives, design_of
from ..model.scenario import Scenario
from ..model.study import ANALYSES, Study
from ..model.traffic import PER_ARC, Traffic
from ..routing.paths import is_regional
from ..support.folders import on_disk, scratch_folder
from ..support.language import tr
from .container import changing
from .database import CATALOGUE, Database, copy_database, records, snapshot, table_names
from .flows import FLOWS, flows_table, recall_flows
from .layers import Layer, study_layers

_MODEL = {
    "bnd_model_arcs": ("tail", "head", "time", "weight", "project", "link", "length", "expressway"),
    "bnd_model_projects": ("cost", "forced"),
    "bnd_model_pairs": ("origin", "destination", "demand"),
    "bnd_model_nodes": ("node_ids", "node_names", "no_through"),
}


_TRAFFIC = {"bnd_model_traffic": PER_ARC, "bnd_model_alternatives": ("alternative",)}
_DAMAGE = (
    *(errors.DataSourceError, errors.DataLayerError, KeyError, TypeError),
    *(json.JSONDecodeError, binascii.Error, zlib.error),
)


def _settings(database: Database) -> dict[str, Any]:
    return {row["key"]: json.loads(row["value"]) for row in records(database, "bnd_settings")}


def _model_table(owner: Problem | Traffic, columns: tuple[str, ...]) -> pd.DataFrame:
    return pd.DataFrame({name: getattr(owner, name) for name in columns})


def _format(problem: Problem) -> int:
    """A reader of format 1 would route at free flow, and build several alternatives."""
    return 2 if problem.is_congested or (alternatives(problem) >= 0).any() else 1


def _all_layers(study: Study, breaks: list[float] | None) -> list[Layer]:
    problem, layers = study.problem, study_layers(study, breaks)
    layers += [Layer(n, "model", partial(_model_table, problem, c)) for n, c in _MODEL.items()]
    if traffic := problem.traffic:
        layers += [
            Layer(n, "model", partial(_model_table, traffic, c)) for n, c in _TRAFFIC.items()
        ]
    if problem.is_congested or is_regional(problem):
        flows = tuple(item.flow for item in study.scenarios)
        layers.append(Layer(FLOWS, "model", partial(flows_table, study), sources=flows))
    settings = {
        "format_version": _format(problem),
        **({"congested": True} if problem.is_congested else {}),
        "engine_version": __version__,
        "model": problem.model,
        "minutes_per_unit": problem.minutes_per_unit,
        "demand_total": problem.demand_total,
        "rules": [asdict(rule) for rule in problem.rules],
        "notes": problem.notes,
        "settings": problem.settings,
        "flow_breaks": layers[0].breaks,
    }
    rows = [(k, json.dumps(v, ensure_ascii=False, default=str)) for k, v in settings.items()]
    make = partial(pd.DataFrame, rows, columns=["key", "value"])
    return [*layers, Layer("bnd_settings", "settings", make)]


def write_study(
    path: str | os.PathLike[str], study: Study, *, like: str | os.PathLike[str] | None = None
) -> None:
    """Write a study, styled for QGIS, in place of an earlier one.

    Other layers stay, and so do the columns and styles that the user has given the study's layers.
    Those of the GeoPackage that it is to be ``like`` come along.
    """
    layers, asked = _all_layers(study, None), {}
    with ExitStack() as stack:
        source = None
        if like is not None and Path(like).resolve() != Path(path).resolve():
            source = stack.enter_context(snapshot(on_disk(Path(like))))
            asked = {row["name"]: row.get("asked") for row in records(source, CATALOGUE)}
        container = stack.enter_context(changing(path))
        if container.database and (earlier := _settings(container.database)):
            require_study(earlier, Path(path).name)
        container.write(layers, layers, asked, source)


def _table(path: Path, name: str) -> Any:
    frame = pyogrio.read_dataframe(path, layer=name)
    if isinstance(frame, gpd.GeoDataFrame) and frame.crs and not has_unit(frame.crs):
        frame = frame.set_crs(None, allow_override=True)
    return frame


def _traffic(path: Path, settings: dict[str, Any], listed: Collection[str]) -> Traffic | None:
    if settings["format_version"] == 1 and not all(name in listed for name in _TRAFFIC):
        return None
    frames = {name: _table(path, name) for name in _TRAFFIC}
    fields = {c: frames[name][c].to_numpy() for name, columns in _TRAFFIC.items() for c in columns}
    return Traffic(**fields, congested=settings.get("congested", False))


def _problem(path: Path, settings: dict[str, Any], listed: Collection[str]) -> Problem:
    fields: dict[str, Any] = {}
    for name, columns in _MODEL.items():
        frame = _table(path, name)
        fields |= {column: frame[column].to_numpy() for column in columns}
    for name in ("node_ids", "node_names"):
        fields[name] = tuple(fields[name])
    links = _table(path, "bnd_links")
    rules = [
        {**rule, "places": tuple(rule["places"]), "targets": tuple(rule["targets"])}
        for rule in settings["rules"]
    ]
    return Problem(
        **fields,
        link_ids=tuple(links["link_id"]),
        links=links.drop(columns=["link_id", "candidate"]),
        nodes=_table(path, "bnd_nodes").drop(columns=["node_id", "label", "trips"]),
        rules=tuple(AccessRule(**rule) for rule in rules),
        model=settings["model"],
        minutes_per_unit=settings["minutes_per_unit"],
        notes=tuple(settings["notes"]),
        settings=settings["settings"],
        traffic=_traffic(path, settings, listed),
    )


def same_problem(one: Problem, other: Problem) -> bool:
    """Whether every design has the same figures in both."""

    def same(first: object, second: object, tables: Mapping[str, tuple[str, ...]]) -> bool:
        names = (name for columns in tables.values() for name in columns)
        return all(pd.Index(getattr(first, n)).equals(pd.Index(getattr(second, n))) for n in names)

    def labels(problem: Problem) -> object:
        return (
            problem.link_ids,
            problem.rules,
            problem.settings,
            problem.is_congested,
            not problem.traffic,
        )

    return one is other or (
        labels(one) == labels(other)
        and same(one, other, _MODEL)
        and (one.traffic is None or same(one.traffic, other.traffic, _TRAFFIC))
    )


def _scenarios(problem: Problem, rows: list[dict[str, Any]], known: Study | None) -> list[Scenario]:
    """Only designs that are not ``known`` are routed."""
    routed = {s.selected: s for s in known.scenarios} if known else {}
    unforced = replace(problem, forced=np.where(problem.cost == 0, -1, 0))
    baseline, scenarios = cache(partial(baseline_cost, problem)), []
    for row in rows:
        selected = tuple(json.loads(row["selected"]))
        if selected not in routed:
            is_told = is_regional(problem) and row["saving"] is not None
            nothing = row["routing_cost"] + row["saving"] if is_told else baseline()
            routed[selected] = measure(unforced, design_of(problem, selected), 0, "", nothing)
        kept = ("name", "budget", "method", "seconds", "lower_bound", "gain_over_greedy2")
        told: dict[str, Any] = {
            "notes": tuple((row["notes"] or "").splitlines()),
            "title": str(row.get("title") or ""),
        }
        scenarios.append(replace(routed[selected], **{key: row[key] for key in kept}, **told))
    return scenarios


def _marks(database: Database) -> object:
    """What shows a change even where file times are coarse, as on network drives."""
    return [records(database, name) for name in ("gpkg_contents", CATALOGUE, "scenarios")]


class StudyFile:
    """A stored study that is kept in memory, and read again only when its file has changed.

    ``asked`` has the arguments behind each stored answer, by its layer.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = on_disk(Path(path))
        self.asked: dict[str, str | None] = {}
        self.set_aside = 0
        self._study: Study | None = None
        self.breaks: list[float] | None = None
        self._seen: object = None

    @property
    def last(self) -> Study:
        """The study as it was last read or written."""
        return self._study or self.read()

    def _stamp(self) -> object:
        found = [os.stat(name) for name in (self.path, f"{self.path}-wal") if os.path.exists(name)]
        return [(item.st_mtime_ns, item.st_size, item.st_ino) for item in found if item.st_size]

    def read(self) -> Study:
        """The study as the file has it now. Change it only through ``editing``."""
        with snapshot(self.path) as database:
            seen = (self._stamp(), _marks(database))
            if self._study is None or seen != self._seen:
                try:
                    self._study, self._seen = self._load(database), seen
                except _DAMAGE as error:
                    text = tr(
                        "{file}: a part of the study is missing or has been changed: {reason}"
                    )
                    raise InputError(text.format(file=self.path.name, reason=error)) from error
        return self._study

    def _load(self, database: Database) -> Study:
        settings, listed = _settings(database), records(database, CATALOGUE)
        require_study(settings, self.path.name)
        place = {row["name"]: at for at, row in enumerate(listed)}
        if not (listed and "scenarios" in table_names(database)):
            raise KeyError("scenarios" if listed else CATALOGUE)
        rows = records(database, "scenarios")
        rows.sort(key=lambda row: place.get(f"network_{row['name']}", len(place)))
        # GDAL reads a copy, which cannot change between one table and the next.
        with scratch_folder() as folder, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            copy_database(database, copy := Path(folder, "study.gpkg"))
            problem = _problem(copy, settings, place)
            analyses = {
                (row["kind"], *json.loads(row["about"])): _table(copy, row["name"])
                for row in listed
                if row["kind"] in ANALYSES
            }
        known = self._study if self._study and same_problem(self._study.problem, problem) else None
        self.asked = {row["name"]: row.get("asked") for row in listed}
        self.breaks = settings.get("flow_breaks")
        recall_flows(problem, records(database, FLOWS) if FLOWS in place else ())
        return Study(problem, _scenarios(problem, rows, known), analyses)

    @contextmanager
    def editing(
        self, problem: Problem, about: Sequence[Scenario] = (), asked: dict[str, str] | None = None
    ) -> Iterator[Study]:
        """Change the study as it is now, and write the layers that this changes.

        The change was worked out for ``problem`` and the scenarios it is ``about``, which must
        still be in the file.
        """
        with changing(self.path) as container:
            before = self.read()
            designs = {item.name: item.selected for item in before.scenarios}
            moved = any(designs.get(item.name) != item.selected for item in about)
            if moved or not same_problem(problem, before.problem):
                text = tr("{file} was changed by another program meanwhile. Ask again.")
                raise InputError(text.format(file=self.path.name))
            study = Study(before.problem, list(before.scenarios), dict(before.analyses))
            yield study
            old = _all_layers(before, self.breaks)
            layers = _all_layers(study, old[0].breaks)
            made = {(layer.name, *map(id, layer.sources)) for layer in old}
            made -= {("bnd_settings",)} if self.breaks is None else set()
            fresh = [one for one in layers if (one.name, *map(id, one.sources)) not in made]
            container.write(fresh, layers, asked)
            database = cast(Database, container.database)
            marks, listed = _marks(database), records(database, CATALOGUE)
        self._study, self.breaks, self._seen = study, old[0].breaks, (self._stamp(), marks)
        self.asked = {row["name"]: row["asked"] for row in listed}
        self.set_aside = container.set_aside


def read_study(path: str | os.PathLike[str]) -> Study:
    """The study in a GeoPackage, complete enough to solve again without the input files."""
    return StudyFile(path).read()
