"""GMNS networks: their directions, lanes and centroids, put in the plain model's columns.

A network of the General Modeling Network Specification is a folder of tables. Beside the links
may lie config.csv, with the units and the CRS, geometry.csv, with the lines, and the tables that
explain their allowed_uses.
"""

from __future__ import annotations

from functools import partial
from pathlib import Path

import numpy as np

from ....model.arrays import BoolArray, FloatArray
from ....support.language import tr
from ...tables.bans import states_a_ban
from ...tables.cells import cell_text
from ...tables.context import parse_crs
from ...tables.table import Conventions, Table
from .folder import Config, read_config, take_lines
from .times import set_times
from .uses import closed_to_cars
from .vdf import PeriodColumns, bare_name, choose_period, is_vdf_column, take_curves

_TYPICAL_NAMES = {"freespeed", "directed", "dirflag"}
_YES = ("1", "true", "yes", "y")
# If a larger share of the nodes have a zone, it is only the zone that they lie in.
_MOST_ZONES = 0.5
_TYPE_NAMES = ("facilitytype", "linktypename", "linktype")


def is_gmns(links: Table) -> bool:
    """Whether the links have GMNS's names.

    At free flow a time column makes them a plain table, unless they leave no doubt.
    """
    names = set(map(bare_name, links.frame))
    if not {"fromnodeid", "tonodeid"} <= names:
        return False
    if any(map(is_vdf_column, links.frame)):
        return True

    telling_names = names & _TYPICAL_NAMES
    if links.heading("time") and not links.reading.options.congestion:
        return bool(telling_names) and len(names & {*_TYPICAL_NAMES, "alloweduses"}) > 1
    return bool(telling_names)


def adapt(links: Table, folder: Path | None) -> None:
    """Put a GMNS link table, which lies in ``folder``, in plain terms."""
    config = read_config(folder, links.reading)
    period = choose_period(links)
    take_lines(links, folder)
    _bar_other_uses(links, period, folder)
    _set_directions(links)
    if cost := links.heading("cost"):  # A link without a cost exists.
        links.frame[cost] = np.nan_to_num(
            links.numbers_in(cost, required=False, allow="non_negative")
        )

    crs = links.reading.options.crs or config.crs
    if crs and links.geometry is not None:
        links.geometry = links.geometry.set_crs(links.geometry.crs or parse_crs(crs))

    links.conventions = Conventions(
        required_model="plain",
        crs=config.crs or None,
        closed_nodes=_close_centroids,
        finish=partial(_finish, links, config, period),
        meets_at_nodes_only=True,
        exists_without_cost=True,
        has_hourly_capacities=True,
    )


def _finish(links: Table, config: Config, period: PeriodColumns, nodes: Table | None) -> None:
    """Settle what the nodes help to tell: which links are connectors, and the lengths' unit."""
    lanes = _lanes(links)
    has_no_lanes = lanes == 0
    is_connector = has_no_lanes & _are_connectors(links, nodes, has_no_lanes)
    is_filled_in = (lanes > 0).any()  # Zeros throughout say nothing.
    is_laneless_road = has_no_lanes & ~is_connector & is_filled_in
    _warn_of_laneless_roads(links, is_laneless_road & links.trait("lists_cars", default=False))
    links.leave_out_closed_to_cars(links.is_left_out | is_laneless_road)

    links.traits["lanes"] = np.where(lanes > 0, lanes, 1.0)
    take_curves(links, period, is_connector)
    set_times(links, nodes, config, period.get("time"), is_connector)


# The links


def _bar_other_uses(links: Table, period: PeriodColumns, folder: Path | None) -> None:
    if "modes" in links.reading.options.columns:
        heading = links.heading("modes")
    else:  # A shapefile cuts the name short.
        heading = period.get("modes") or links.heading_named(
            "alloweduses", "allowuses", "allowedus"
        )

    if heading and not states_a_ban(heading):  # The general rules read a list of bans.
        links.is_left_out = closed_to_cars(links, heading, folder)
        links.traits["lists_cars"] = (links.cells(heading) != "") & ~links.is_left_out
        links.roles["modes"] = ""  # Nothing is left for the general rules to do.


def _lanes(links: Table) -> FloatArray:
    heading = links.heading("lanes")
    if not heading:
        return np.full(len(links), np.nan)
    return links.numbers_in(heading, required=False, allow="non_negative")


def _warn_of_laneless_roads(links: Table, is_doubtful: BoolArray) -> None:
    text = tr("it allows cars but has 0 lanes, so it is left out. If it is a road, give it lanes.")
    for row in np.flatnonzero(is_doubtful):
        links.warn("lanes", row, text)


def _are_connectors(links: Table, nodes: Table | None, has_no_lanes: BoolArray) -> BoolArray:
    """The links that are called so, or end at a centroid or at a zone that no lane leads to."""
    is_connector = np.zeros(len(links), bool)
    if not has_no_lanes.any():
        return is_connector
    for heading in map(links.heading_named, _TYPE_NAMES):
        if heading:
            link_types = links.peek(heading)
            is_connector |= link_types.str.contains("(?i)connector|centroid").to_numpy(bool)
    if nodes is None:
        return is_connector

    tails = links.peek(links.heading("from_id"))
    heads = links.peek(links.heading("to_id"))
    ids = nodes.peek(nodes.heading("node_id"))
    has_lanes = ids.isin({*tails[~has_no_lanes], *heads[~has_no_lanes]})
    zones = nodes.peek(nodes.heading("zone"))
    is_a_zone = (zones != "") & ~zones.duplicated(keep=False)  # And not one of many that lie in it.
    is_centroid = nodes.peek(nodes.heading("no_through")).str.lower().isin(_YES)

    centroids = ids[is_centroid | (is_a_zone & ~has_lanes)]
    return is_connector | (tails.isin(centroids) | heads.isin(centroids)).to_numpy()


def _set_directions(links: Table) -> None:
    """Give the role ``oneway`` from the column directed, unless a column plays it already."""
    if links.heading("oneway"):
        return

    flag = links.cells(links.heading_named("dirflag"))
    directed = links.cells(links.heading_named("directed"))
    if links.heading_named("directed"):
        one_way = directed.where(directed != "", "1")
    else:
        # dir_flag is the order of the shape's points. Only older files use its 0 for both ways.
        one_way = np.where(flag == "0", "0", "1").astype(object)
    source = links.heading_named("directed", "dirflag")
    links.add_column("oneway", "oneway", one_way, source=source)


# The nodes


def _close_centroids(nodes: Table) -> BoolArray | bool:
    """Keep through traffic out of centroids, unless the nodes have a column for that."""
    if nodes.heading("no_through"):
        return False
    is_centroid = _find_centroids(nodes)
    if is_centroid is None:
        return False
    if is_centroid.all():  # They will be opened again, and the user told of that.
        return True

    nodes.frame["no_through"] = is_centroid.astype(int)
    if is_centroid.any():
        text = tr("{file}: routes do not pass through its {count} zone centroids.")
        nodes.note(text.format(file=nodes.label, count=is_centroid.sum()))
    return is_centroid


def _find_centroids(nodes: Table) -> BoolArray | None:
    """The nodes that are marked as centroids, or else numbered as their zones; None if unclear."""
    if heading := nodes.heading_named("nodetype"):
        node_types = [cell_text(cell).lower() for cell in nodes.frame[heading]]
        if "centroid" in node_types:
            return np.array(node_types) == "centroid"

    zones = np.array(nodes.texts("zone"))
    ids = np.array(nodes.texts("node_id"))
    has_zone = zones != ""
    if has_zone.mean() >= _MOST_ZONES or (zones != ids)[has_zone].any():
        return None
    return has_zone
