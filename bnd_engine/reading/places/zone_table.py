"""A table of zones that has no positions, joined to the network's centroids by their ids."""

from __future__ import annotations

import numpy as np

from ...model.arrays import BoolArray, IntArray
from ...model.columns import plain_name
from ...model.errors import InputError
from ...model.names import NameIndex
from ...support.language import listing, tr
from ..tables.columns_used import describe_columns
from ..tables.table import Table
from .nodes import Nodes, gateway_volumes, through_shares

# The plain names of the columns that may hold a zone's centroid. Its values decide which does.
_KEY_NAMES = (
    *("id", "nodeid", "node", "n", "centroid", "centroidid", "centroidnode"),
    *("zone", "zoneid", "zoneno", "z", "taz", "tazid", "no", "ゾーン", "ゾーン番号"),
)
_FIGURE_ROLES = ("population", "jobs", "gateway_volume")
_NO_NODE = -1


def is_zone_table(table: Table) -> bool:
    """Whether zones have figures, but no place on the map."""
    has_positions = table.geometry is not None or table.heading("lon") or table.heading("x")
    return not has_positions and any(table.heading(role) for role in _FIGURE_ROLES)


def join_zone_table(nodes: Nodes, table: Table) -> None:
    """Give the nodes the people, jobs and gateways of their zones."""
    table.keep(_has_figures(table))  # Others are blank, or a file's last stray character.
    key, node = _centroids_of_rows(nodes, table)
    table.used_columns[key] = "centroid_id"

    for role in ("population", "jobs"):
        if table.heading(role):
            by_node = np.full(len(nodes.ids), np.nan)
            by_node[node] = np.nan_to_num(table.numbers(role, required=False))
            nodes.table.add_column(role, role, by_node)
    if table.heading("gateway_volume"):
        nodes.gateway_volume[node] = gateway_volumes(table)
        nodes.through_share[node] = through_shares(table)
    describe_columns(table)


def _has_figures(table: Table) -> BoolArray:
    filled = [table.peek(table.heading(role)) != "" for role in _FIGURE_ROLES]
    return np.any(filled, axis=0)


def _centroids_of_rows(nodes: Nodes, table: Table) -> tuple[str, IntArray]:
    """The column that names each row's node, and those nodes.

    A table often has a row number too, which matches most nodes by chance. So a column must match
    in every row, and if several do, they must agree.
    """
    named = table.heading("centroid_id")
    keys = [named] if named else [name for name in table.frame if plain_name(name) in _KEY_NAMES]
    if not keys:
        raise table.missing("centroid_id")

    matches = {key: _best_match(nodes, table.peek(key).tolist()) for key in keys}
    whole = {key: node for key, node in matches.items() if (node != _NO_NODE).all()}
    if not whole:
        key = min(matches, key=lambda key: (matches[key] == _NO_NODE).sum())
        row = int(np.argmax(matches[key] == _NO_NODE))
        text = tr(
            '{where}: {column} "{value}" is not a centroid of the network, or is listed twice.'
        )
        raise InputError(
            text.format(where=table.where(row), column=key, value=table.peek(key)[row])
        )

    if len({node.tobytes() for node in whole.values()}) > 1:
        text = tr("{file}: {names} all suit the role {role}. Choose with --column {role}=NAME.")
        raise InputError(
            text.format(file=table.label, names=listing(list(whole)), role="centroid_id")
        )
    return next(iter(whole.items()))


def _best_match(nodes: Nodes, keys: list[str]) -> IntArray:
    """Each key's node: by the nodes' zones or, if that finds no more, by their ids."""
    by_id = _match(keys, nodes.ids, nodes)
    by_zone = _match(keys, nodes.zones, nodes)
    return by_zone if (by_zone != _NO_NODE).sum() >= (by_id != _NO_NODE).sum() else by_id


def _match(keys: list[str], names: list[str], nodes: Nodes) -> IntArray:
    """Where several nodes bear a name, the one that is marked as a centroid is meant."""
    index = NameIndex(names)
    matched = np.full(len(keys), _NO_NODE)
    taken = set()
    for row, key in enumerate(keys):
        found = index.find(key)
        if len(found) > 1:
            found = [node for node in found if nodes.no_through[node]]
        if len(found) == 1 and found[0] not in taken:
            matched[row] = found[0]
            taken.add(found[0])
    return matched
