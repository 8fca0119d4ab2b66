"""All that the link tables say of each link, apart from where it lies and its capacity."""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from ...model.arrays import BoolArray, FloatArray, IntArray, ObjectArray
from ...model.errors import InputError
from ...model.problem import FORCED_IN, RULED_OUT, UNDECIDED
from ...support.language import tr
from ..tables.cells import DASHES
from ..tables.directions import BOTH_WAYS, FORWARD, open_directions
from ..tables.table import Table
from .closed_directions import close_empty_directions
from .codes import read_directions
from .links import EXISTING_PREFIX, Links
from .model_choice import cost_like_columns
from .road_kinds import read_road_kinds
from .statuses import read_statuses
from .travel_times import highway_offer, plain_offer
from .upgrades import Picks, name_projects, pick_upgrades

_FORCES = {
    **dict.fromkeys(("0", "open", "free"), UNDECIDED),
    **dict.fromkeys(("1", "in", "build"), FORCED_IN),
    **dict.fromkeys(("-1", "out", "skip"), RULED_OUT),
}


@dataclass
class LinkValues:
    """One entry a link."""

    length: FloatArray  # km
    # In the study's unit, by [link, direction]. NaN where there is no such road.
    time_today: FloatArray
    time_built: FloatArray
    is_expressway: BoolArray  # Today.
    builds_expressway: BoolArray
    is_kind_stated: BoolArray
    cost: FloatArray
    direction: IntArray  # BOTH_WAYS, ALONG or AGAINST.
    project: ObjectArray  # A name, or "".
    force: IntArray  # FORCED_IN, RULED_OUT or UNDECIDED.
    road_class: ObjectArray  # OpenStreetMap's, or "".
    name: ObjectArray
    meets_at_nodes_only: BoolArray  # It meets others where its source says; nothing snaps.
    off_the_ground: BoolArray  # A tunnel, a bridge or a ferry.
    is_access_only: BoolArray  # By [link, direction]. Closed to through traffic today.
    has_junctions: BoolArray  # A proposal that joins the roads that it crosses.

    @property
    def exists(self) -> BoolArray:
        return ~np.isnan(self.time_today[:, FORWARD])

    @property
    def is_buildable(self) -> BoolArray:
        return ~np.isnan(self.time_built[:, FORWARD])

    @property
    def is_driven(self) -> BoolArray:
        """By [link, direction]."""
        return open_directions(self.direction)

    @property
    def is_one_way(self) -> BoolArray:
        return self.direction != BOTH_WAYS

    @property
    def is_ruled_out(self) -> BoolArray:
        return self.force == RULED_OUT

    @property
    def is_forced_in(self) -> BoolArray:
        return self.force == FORCED_IN

    @property
    def is_used(self) -> BoolArray:
        return self.exists | self.is_buildable

    def leave_out(self, links: int | BoolArray) -> None:
        """These links are no road today, and cannot be built."""
        self.time_today[links] = np.nan
        self.time_built[links] = np.nan

    def of(self, links: slice) -> LinkValues:
        """The values of only these links."""
        return LinkValues(*(getattr(self, item.name)[links] for item in fields(self)))

    def joined(self, other: LinkValues) -> LinkValues:
        """These links, followed by the others."""
        names = [item.name for item in fields(self)]
        return LinkValues(
            *(np.concatenate([getattr(self, name), getattr(other, name)]) for name in names)
        )


def read_link_values(links: Links) -> LinkValues:
    """Read and check the attributes of the one or two link tables."""
    if len(links.tables) == 1:
        default_status = "upgrade" if links.model == "highway" else "new"
        picks = _picks(links, links.tables[0], links.ids)
        return _read_table(links, links.tables[0], default_status, picks)

    candidates_table, existing_table = links.tables
    candidates = _read_table(links, candidates_table, "new", picks=None)
    existing_ids = [
        name.removeprefix(EXISTING_PREFIX) for name in links.ids[len(candidates_table) :]
    ]
    existing = _read_table(
        links, existing_table, "existing", _picks(links, existing_table, existing_ids)
    )
    if candidates.is_buildable.any() and existing.is_buildable.any():
        _refuse_mixed_costs(links)
    return candidates.joined(existing)


def _picks(links: Links, table: Table, ids: list[str]) -> Picks | None:
    if not table.reading.options.upgrades:
        return None
    if links.model != "highway":
        raise InputError(tr("Upgrades can be picked only in the highway model."))
    return pick_upgrades(table, ids)


def _refuse_mixed_costs(links: Links) -> None:
    """One table's money cannot be added to the other's kilometres."""
    priced = [table.label for table in links.tables if table.heading("cost")]
    unpriced = [table.label for table in links.tables if not table.heading("cost")]
    is_in_km = links.model == "highway" and links.reading.options.cost_per_km is None
    if priced and unpriced and is_in_km:
        text = tr("{file} has costs, and {other} has none. Give a cost per km with --cost-per-km.")
        raise InputError(text.format(file=priced[0], other=unpriced[0]))


def _read_table(links: Links, table: Table, default_status: str, picks: Picks | None) -> LinkValues:
    if picks is None:
        picks = Picks.none_of(len(table))
    else:
        default_status = "existing"
    status = read_statuses(table, default_status, picks.is_picked)

    if links.model == "highway":
        offer = highway_offer(table, status)
    else:
        offer = plain_offer(table, status, links.minutes_per_unit)
    offer.time_today[table.is_left_out] = np.nan
    offer.time_built[table.is_left_out] = np.nan
    is_candidate = ~np.isnan(offer.time_built[:, FORWARD])

    force = table.choices("force", _FORCES, UNDECIDED, tr("Use in or out, or leave it empty."))
    has_project_column = bool(table.heading("project"))
    project = _read_projects(table, status == "upgrade", picks)
    if has_project_column:
        _warn_of_a_single_project(table, project[is_candidate])
    if is_candidate.any():
        _warn_of_unused_costs(table)
    for row in np.flatnonzero(~is_candidate & (force == RULED_OUT)):
        table.fault("force", row, tr("it exists already, so it cannot be ruled out."))
    if links.model == "plain" and not table.heading("status"):
        _warn_of_free_links(table, project, is_candidate)

    exists = ~np.isnan(offer.time_today[:, FORWARD])
    direction = close_empty_directions(
        table, read_directions(table), exists | is_candidate, exists & is_candidate
    )
    name = _read_names(table)
    is_from_a_graph = table.trait(
        "meets_at_nodes_only", default=table.conventions.meets_at_nodes_only
    )
    kinds = read_road_kinds(table, offer, links)
    return LinkValues(
        length=offer.length,
        time_today=offer.time_today,
        time_built=offer.time_built,
        is_expressway=kinds.is_expressway,
        builds_expressway=kinds.builds_expressway,
        is_kind_stated=kinds.is_stated,
        cost=np.where(is_candidate, np.nan_to_num(offer.cost), 0.0),
        direction=direction,
        project=project,
        force=force,
        road_class=table.trait("road_class", default="").astype(object),
        name=name,
        meets_at_nodes_only=is_from_a_graph & (status != "new"),
        off_the_ground=table.trait("off_the_ground", default=False),
        is_access_only=np.column_stack(
            [
                table.trait("access_only", default=False),
                table.trait("reverse_access_only", default=False),
            ]
        ),
        has_junctions=table.flags("junctions") | table.reading.options.join_crossings,
    )


def _read_names(table: Table) -> ObjectArray:
    """Each road's name or, failing that, its number."""
    number = table.cells(table.heading_named("ref"))
    name = table.cells(table.heading_named("name"))
    return name.where(name != "", number).to_numpy()


def _read_projects(table: Table, is_upgrade: BoolArray, picks: Picks) -> ObjectArray:
    """Each link's project name. An upgrade without one takes its road's, if picked or from OSM."""
    project = table.cells(table.heading("project")).to_numpy(copy=True)
    table.texts("project")  # Records that the column has played its role.
    project[pd.Series(project).isin(DASHES)] = ""

    may_be_named = picks.is_picked | table.is_openstreetmap
    unnamed = np.flatnonzero(is_upgrade & (project == "") & may_be_named)
    if len(unnamed):
        project[unnamed] = name_projects(table, unnamed, picks.road_name)
        table.add_column("project", "project", np.where(project == "", None, project))
        table.used_columns[table.roles["project"]] = ""
    return project


def _warn_of_a_single_project(table: Table, projects: ObjectArray) -> None:
    if len(projects) > 1 and len(set(projects)) == 1 and projects[0]:
        text = tr('{file}: all candidates form one project, "{name}", built whole or not at all.')
        table.reading.findings.warn("project", text.format(file=table.label, name=projects[0]))


def _warn_of_unused_costs(table: Table) -> None:
    is_settled = table.heading("cost") or "cost" in (*table.reading.options.columns, *table.roles)
    likely = cost_like_columns(table)
    if likely and not is_settled:
        text = tr("{file}: lengths serve as costs. To use {name} instead, use --column cost=NAME.")
        table.reading.findings.warn("cost", text.format(file=table.label, name=likely[0]))


def _warn_of_free_links(table: Table, project: ObjectArray, is_candidate: BoolArray) -> None:
    for_sale = set(project[is_candidate]) - {""}
    for row in np.flatnonzero(~is_candidate):
        if project[row] in for_sale:
            text = tr("{where}: it costs 0, so it exists whether or not its project is built.")
            table.reading.findings.warn("free_link", text.format(where=table.where(row)))
