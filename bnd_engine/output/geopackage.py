"""A study as a GeoPackage, and back. The format is described in docs/geopackage.md."""

from __future__ import annotations

import binascii
import json
import os
import warnings
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from sqlite3 import Connection
from typing import NamedTuple

import numpy as np
import pandas as pd
from pyogrio.errors import DataLayerError, DataSourceError

from ..methods.measure import baseline_cost, measure_design
from ..methods.network import route_choice
from ..model.alternatives import is_free_project, nothing_built_beside
from ..model.errors import InputError, require_study
from ..model.problem import RULED_OUT, UNDECIDED, Problem, design_of, is_ruled_out
from ..model.scenario import Scenario
from ..model.study import ANALYSES, Study
from ..routing.paths import is_large_network
from ..support.folders import on_disk, scratch_folder
from ..support.language import tr
from .layers.study_layers import Layer, study_layers
from .storage.container import open_for_writing
from .storage.database import (
    CATALOGUE_TABLE,
    Record,
    copy_database,
    open_for_reading,
    read_rows,
    table_names,
)
from .storage.flows import FLOWS_TABLE, flows_table, recall_flows
from .storage.model_tables import (
    PROBLEM_TABLES,
    SETTINGS_TABLE,
    TRAFFIC_TABLES,
    model_layers,
    parse_settings,
    read_frame,
    read_stored_problem,
    same_arrays,
    settings_layer,
)

# What reading raises if a table or a column is missing, or a cell has been overwritten.
_DAMAGE_ERRORS = (
    DataSourceError,
    DataLayerError,
    KeyError,
    TypeError,
    json.JSONDecodeError,
    binascii.Error,
    zlib.error,
)

# Their rows show a change even where file times are coarse, as on network drives.
_WATCHED_TABLES = ("gpkg_contents", CATALOGUE_TABLE, "scenarios")


def write_study(
    path: str | os.PathLike[str], study: Study, *, like: str | os.PathLike[str] | None = None
) -> None:
    """Write a study to a GeoPackage, styled for QGIS, in place of an earlier study in it.

    Other layers stay, and so do the columns and styles that the user has given the study's layers.

    Parameters
    ----------
    path
        The GeoPackage. It is created if it does not exist.
    study
        The problem, with its scenarios and analyses.
    like
        Another GeoPackage of the study. The columns and styles that the user has added there are
        copied too.

    Raises
    ------
    InputError
        If the file cannot be written, holds a study of a newer format, or has a layer of its own
        under a name that the study needs. The file is then unchanged.
    """
    layers = _all_layers(study, flow_breaks=None)
    with ExitStack() as stack:
        template = None
        questions = {}
        if like is not None and Path(like).resolve() != Path(path).resolve():
            template = stack.enter_context(open_for_reading(on_disk(Path(like))))
            questions = _question_by_layer(read_rows(template, CATALOGUE_TABLE))

        container = stack.enter_context(open_for_writing(path))
        earlier_settings = parse_settings(container.read_rows(SETTINGS_TABLE))
        if earlier_settings:
            require_study(earlier_settings, Path(path).name)
        container.write_study(layers, changed=layers, questions=questions, template=template)


def read_study(path: str | os.PathLike[str]) -> Study:
    """Read the study in a GeoPackage.

    Parameters
    ----------
    path
        A GeoPackage that ``write_study``, the command or the plugin has written.

    Returns
    -------
    Study
        The problem with its scenarios and analyses, complete enough to solve again without the
        input files.

    Raises
    ------
    InputError
        If the file cannot be read, or holds no study, a damaged one or one of a newer format.
    """
    return StudyFile(path).read()


class _FileStamp(NamedTuple):
    """What the file system says of a file."""

    modified_ns: int
    size: int
    inode: int


class _FileState(NamedTuple):
    """What is compared to see whether a file has changed."""

    stamps: list[_FileStamp]
    watched_rows: list[list[Record]]


class StudyFile:
    """A stored study that is kept in memory, and read again only when its file has changed.

    ``question_by_layer`` has the *question* of each stored answer: the arguments that it was worked
    out for, as JSON. ``flow_breaks`` are the limits of the classes of flow on the maps, if the file
    has them. ``orphaned_value_count`` counts the user's values whose row the last edit removed.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = on_disk(Path(path))
        self.question_by_layer: dict[str, str | None] = {}
        self.flow_breaks: list[float] | None = None
        self.orphaned_value_count = 0
        self._study: Study | None = None
        self._state: _FileState | None = None

    @property
    def last_read(self) -> Study:
        """The study as it was last read or written. The file is read only if it never was."""
        return self.read() if self._study is None else self._study

    def read(self) -> Study:
        """The study as the file has it now. Change it only through ``editing``."""
        with open_for_reading(self.path) as database:
            stamps = _file_stamps(self.path)
            state = _FileState(stamps, [read_rows(database, name) for name in _WATCHED_TABLES])
            if self._study is not None and state == self._state:
                return self._study

            try:
                self._study = self._load(database)
            except _DAMAGE_ERRORS as error:
                text = tr("{file}: a part of the study is missing or has been changed: {reason}")
                raise InputError(text.format(file=self.path.name, reason=error)) from error
            self._state = state
            return self._study

    def _load(self, database: Connection) -> Study:
        """Read the study, and set ``question_by_layer`` and ``flow_breaks`` to go with it."""
        settings = parse_settings(read_rows(database, SETTINGS_TABLE))
        catalogue = read_rows(database, CATALOGUE_TABLE)
        require_study(settings, self.path.name)
        if not catalogue:
            raise KeyError(CATALOGUE_TABLE)

        layer_names = [entry["name"] for entry in catalogue]
        scenario_rows = _scenario_rows(database, layer_names)
        with _copy_for_gdal(database) as copy:
            problem = read_stored_problem(copy, settings, layer_names)
            analyses = _read_analyses(copy, catalogue)

        if FLOWS_TABLE in layer_names:
            recall_flows(problem, read_rows(database, FLOWS_TABLE))

        already_routed = []
        if self._study is not None and same_problem(self._study.problem, problem):
            already_routed = self._study.scenarios
        scenarios = _restore_scenarios(problem, scenario_rows, already_routed)

        # Only now that nothing can fail, so that these always belong to the study in memory.
        self.question_by_layer = _question_by_layer(catalogue)
        self.flow_breaks = settings.get("flow_breaks")
        return Study(problem, scenarios, analyses)

    @contextmanager
    def editing(
        self,
        problem: Problem,
        about: Sequence[Scenario] = (),
        questions: Mapping[str, str] | None = None,
    ) -> Iterator[Study]:
        """Give the study as it is now to be changed, then write the layers that have changed.

        The change was worked out for ``problem`` and the scenarios it is ``about``, which must
        still be in the file. ``questions`` has the arguments behind the new answers, by layer.
        It is read only after the change.
        """
        with open_for_writing(self.path) as container:
            before = self.read()
            self._require_unchanged(before, problem, about)
            study = Study(before.problem, list(before.scenarios), dict(before.analyses))
            yield study

            old_layers = _all_layers(before, self.flow_breaks)
            # All visible layers share the breaks. They stay, so that maps keep their line widths.
            breaks = old_layers[0].flow_breaks
            layers = _all_layers(study, breaks)
            changed = self._changed_layers(old_layers, layers)
            container.write_study(layers, changed=changed, questions=questions or {})

            watched_rows = [container.read_rows(name) for name in _WATCHED_TABLES]
            catalogue = container.read_rows(CATALOGUE_TABLE)

        # The file's stamps are final only now that the transaction is committed.
        self._state = _FileState(_file_stamps(self.path), watched_rows)
        self._study = study
        self.flow_breaks = breaks
        self.question_by_layer = _question_by_layer(catalogue)
        self.orphaned_value_count = container.orphaned_value_count

    def _require_unchanged(
        self, stored: Study, problem: Problem, scenarios: Sequence[Scenario]
    ) -> None:
        """Refuse to go on unless the stored study still has this problem and these designs."""
        stored_designs = {scenario.name: scenario.selected for scenario in stored.scenarios}
        has_designs = all(
            stored_designs.get(scenario.name) == scenario.selected for scenario in scenarios
        )
        if not (has_designs and same_problem(problem, stored.problem)):
            text = tr("{file} was changed by another program meanwhile. Ask again.")
            raise InputError(text.format(file=self.path.name))

    def _changed_layers(self, old_layers: list[Layer], layers: list[Layer]) -> list[Layer]:
        stored = {layer.identity for layer in old_layers}
        if self.flow_breaks is None:  # The file's settings lack the breaks, and are to get them.
            stored = {layer.identity for layer in old_layers if layer.name != SETTINGS_TABLE}
        return [layer for layer in layers if layer.identity not in stored]


def same_problem(first: Problem, second: Problem) -> bool:
    """Whether every design has the same figures in the two problems."""
    if first is second:
        return True

    is_described_alike = (
        first.link_ids == second.link_ids
        and first.rules == second.rules
        and first.settings == second.settings
        and first.is_congested == second.is_congested
    )
    if not (is_described_alike and same_arrays(first, second, PROBLEM_TABLES)):
        return False

    if first.traffic is None or second.traffic is None:
        return first.traffic is None and second.traffic is None
    return same_arrays(first.traffic, second.traffic, TRAFFIC_TABLES)


def _all_layers(study: Study, flow_breaks: list[float] | None) -> list[Layer]:
    """The layers to look at, then the tables from which the study is read back."""
    problem = study.problem
    visible_layers = study_layers(study, flow_breaks)
    layers = visible_layers + model_layers(problem)

    if problem.is_congested or is_large_network(problem):  # Routing these again would take long.
        flows = tuple(scenario.flow for scenario in study.scenarios)
        layers.append(Layer(FLOWS_TABLE, "model", partial(flows_table, study), made_from=flows))

    layers.append(settings_layer(problem, visible_layers[0].flow_breaks))
    return layers


def _question_by_layer(catalogue: Iterable[Record]) -> dict[str, str | None]:
    return {entry["name"]: entry.get("asked") for entry in catalogue}


def _file_stamps(path: Path) -> list[_FileStamp]:
    """The stamps of a database and of its write-ahead log, unless that is empty."""
    statuses = [os.stat(name) for name in (path, f"{path}-wal") if os.path.exists(name)]
    return [
        _FileStamp(status.st_mtime_ns, status.st_size, status.st_ino)
        for status in statuses
        if status.st_size
    ]


@contextmanager
def _copy_for_gdal(database: Connection) -> Iterator[Path]:
    """A temporary copy, which cannot change between the reading of one table and the next."""
    with scratch_folder() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        copy = Path(folder, "study.gpkg")
        copy_database(database, copy)
        yield copy


def _read_analyses(path: Path, catalogue: Iterable[Record]) -> dict[tuple[str, ...], pd.DataFrame]:
    """The stored analyses, keyed as in ``Study.analyses``."""
    analyses = {}
    for entry in catalogue:
        if entry["kind"] in ANALYSES:
            key = (entry["kind"], *json.loads(entry["about"]))
            analyses[key] = read_frame(path, entry["name"])
    return analyses


def _scenario_rows(database: Connection, layer_names: Sequence[str]) -> list[Record]:
    """The table of scenarios, in the order of their layers. Its rows keep their old numbers."""
    if "scenarios" not in table_names(database):
        raise KeyError("scenarios")

    positions = {name: position for position, name in enumerate(layer_names)}
    rows = read_rows(database, "scenarios")
    return sorted(rows, key=lambda row: positions.get(f"network_{row['name']}", len(positions)))


def _restore_scenarios(
    problem: Problem, rows: Iterable[Record], already_routed: Iterable[Scenario]
) -> list[Scenario]:
    """The scenarios of these rows. Their figures are worked out anew, once for each design."""
    routed_by_design = {scenario.selected: scenario for scenario in already_routed}
    routed_baseline = cache(partial(baseline_cost, problem))

    # The stored saving spares routing a large network. It also stands where a project that costs
    # nothing has alternatives, since earlier versions counted that project as there already.
    costs_nothing = problem.cost == 0
    is_free = is_free_project(problem)
    has_free_choices = (costs_nothing & ~is_free & ~is_ruled_out(problem)).any()
    keeps_baseline = is_large_network(problem) or has_free_choices

    # A stored design is complete, so neither forced nor free projects may be added to it.
    as_stored = replace(problem, forced=np.where(costs_nothing, RULED_OUT, UNDECIDED))

    scenarios = []
    for row in rows:
        selected = tuple(json.loads(row["selected"]))
        if selected not in routed_by_design:
            built = design_of(problem, selected)
            rules_out_free_project = (is_free & ~built).any()
            if keeps_baseline and row["saving"] is not None:
                baseline = row["routing_cost"] + row["saving"]
            elif rules_out_free_project:
                baseline = route_choice(problem).load(nothing_built_beside(problem, built)).cost
            else:
                baseline = routed_baseline()
            routed_by_design[selected] = measure_design(
                as_stored, built, budget=0, method="", baseline=baseline
            )
        scenarios.append(_with_stored_fields(routed_by_design[selected], row))
    return scenarios


def _with_stored_fields(scenario: Scenario, row: Record) -> Scenario:
    """Add to a routed design what only its row can tell: its names, and how it was found."""
    return replace(
        scenario,
        notes=tuple((row["notes"] or "").splitlines()),
        title=str(row.get("title") or ""),
        name=row["name"],
        budget=row["budget"],
        method=row["method"],
        seconds=row["seconds"],
        lower_bound=row["lower_bound"],
        gain_over_greedy2=row["gain_over_greedy2"],
    )
