"""Demand files to OD pairs of nodes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import coo_matrix

from ..model.arrays import Array
from ..model.columns import DEMAND_ROLES, plain_name
from ..model.errors import InputError
from ..model.names import NameIndex, loose
from ..support.language import figure, listing, tr
from .formats.sources import Source, open_source
from .tables.cells import cell_text, is_total, looks_numeric
from .tables.context import Reading
from .tables.matrix import Axis, Trips, read_matrix
from .tables.table import Grid, Table, header_row, missing_column, table_from_grid

_ATTRIBUTES = ("id", "zone", "name")


@dataclass(frozen=True)
class Demand:
    """OD pairs, and the trips that are not among them."""

    origin: Array
    destination: Array
    demand: Array
    dropped: float = 0.0
    intrazonal: float = 0.0


class Zones:
    """Finds the nodes that a demand file's zones stand for."""

    def __init__(self, ids: list[str], zones: list[str], names: list[str], weights: Array) -> None:
        self.index = dict(zip(_ATTRIBUTES, map(NameIndex, (ids, zones, names))))
        self.weights = weights
        self.has_names = any(zones) or any(names)
        self.zone_count = len(set(zones) - {""})

    def knows(self, label: str) -> bool:
        return bool(label) and any(index.find(label) for index in self.index.values())

    def match(self, labels: set[str], label: str, reading: Reading) -> dict[str, list[int]]:
        """One attribute serves a whole file, since numbers could match another by accident."""
        labels = labels - {""}
        forced = reading.options.zones_by
        found = {
            attribute: {name: rows for name in labels if (rows := self.index[attribute].find(name))}
            for attribute in ([forced] if forced else _ATTRIBUTES)
        }
        every_zone = len(found.get("zone", ())) == self.zone_count < len(self.weights)
        ranked = sorted(
            found, key=lambda key: (-len(found[key]), not (key == "zone" and every_zone))
        )
        matched = found[ranked[0]]
        for other in ranked[1:]:
            if len(found[other]) == len(matched) and found[other] != matched:
                text = tr(
                    "{file}: its zones match both the nodes' {used} and their {other}, "
                    "differently. "
                    "{used} is used; --zones-by chooses."
                )
                reading.findings.warn("zones", text.format(file=label, used=ranked[0], other=other))
        for other in ranked[1:]:
            matched = {k: v for k, v in found[other].items() if not looks_numeric(k)} | matched
        for name, rows in matched.items():
            if len(rows) > 1 and rows == found.get("name", {}).get(name) != self.index["zone"].find(
                name
            ):
                text = tr(
                    '{file}: {count} nodes are called "{name}". Use ids, or give them a zone.'
                )
                reading.findings.add("zones", text.format(file=label, count=len(rows), name=name))
        return matched

    def hint(self, name: str) -> str:
        return next(filter(None, (self.index[key].hint(name) for key in reversed(_ATTRIBUTES))), "")


def _is_long(roles: set[str]) -> bool:
    return bool(roles & {"origin", "origin_name"} and roles & {"destination", "destination_name"})


def _long_axis(table: Table, role: str) -> tuple[Axis, Array]:
    both = table.heading(role) and table.heading(role + "_name")
    codes, names = (
        np.array(table.texts(key, required=not both), object) for key in (role, role + "_name")
    )
    for row in np.flatnonzero((codes == "") & (names == "")) if both else ():
        table.fault("empty", row, tr("{column} is empty.", column=table.heading(role)), role)
    keys = pd.factorize(codes)[0].astype(np.int64) * len(table) + pd.factorize(names)[0]
    _, first, place = np.unique(keys, return_index=True, return_inverse=True)
    return Axis(list(codes[first]), list(names[first]), lambda at: table.where(first[at])), place


def _choose_rows(table: Table) -> None:
    """Keep the rows that the user asks for, such as those of one mode."""
    for column, value in table.reading.options.demand_where.items():
        if (name := table.named(plain_name(column))) is None:
            raise missing_column(table.label, column, list(table.frame), table.reading)
        cells = table.cells(name)
        if not (kept := (cells.map(loose) == loose(value)).to_numpy()).any():
            text = tr('{file}: no row has {column} "{value}". It has: {names}.')
            raise InputError(
                text.format(
                    file=table.label, column=name, value=value, names=listing(sorted(set(cells)))
                )
            )
        table.keep(kept)


def _counted_once(table: Table, pair: Array, demand: Array) -> Array:
    """Rows for one pair add up, unless one of them is the total of the others."""
    findings, repeated = table.reading.findings, pd.Series(pair).duplicated(keep=False).to_numpy()
    if not repeated.any():
        return demand
    others = {name: table.cells(name)[repeated] for name in table.frame if name not in table.read}
    kinds = {
        name: cells
        for name, cells in others.items()
        if cells.nunique() < min(len(cells), 200) or len(cells) < 9
    }
    for name, cells in kinds.items():
        totals = cells.isin(
            [cell for cell in cells.unique() if is_total(cell) or cell.lower().startswith("all ")]
        ).to_numpy()
        if totals.any() and not totals.all():
            rest = [
                pair[repeated],
                *(
                    other
                    for key, other in kinds.items()
                    if key != name
                    and not pd.Series(other.to_numpy())
                    .groupby(cells.to_numpy())
                    .nunique()
                    .eq(1)
                    .all()
                    and not other.map(looks_numeric).all()
                ),
            ]
            summed = pd.Series(totals, cells.index).groupby(rest).transform("any").to_numpy()
            demand[np.flatnonzero(repeated)[summed & ~totals]] = 0.0
            text = tr(
                "{file}: where {column} has a total, only that row counts. To use one of its other "
                "values, use --demand-where {column}=VALUE."
            )
            findings.warn("totals", text.format(file=table.label, column=name))
    live = pd.Series(pair[demand > 0])
    if count := live[live.duplicated()].nunique():
        text = tr(
            "{file}: {count:,} OD pairs are there more than once, and their rows are added up."
        )
        text = text.format(file=table.label, count=count)
        varied = [name for name, cells in kinds.items() if cells.nunique() > 1]
        if varied:
            hint = tr("To use only some rows, use --demand-where {column}=VALUE.", column=varied[0])
            findings.warn("repeated", f"{text} {hint}")
        else:
            findings.notes.append(text)
    return demand


def _long_trips(table: Table) -> Trips:
    table.require("demand")
    _choose_rows(table)
    (origins, origin), (destinations, destination) = (
        _long_axis(table, role) for role in ("origin", "destination")
    )
    demand = np.nan_to_num(table.numbers("demand", dash=0.0))
    used = ", ".join(f"{name} \u2192 {role}" for name, role in table.read.items() if role)
    said = [tr("{file}: {columns}.", file=table.label, columns=used)]
    if left := [name for name in table.frame if name not in table.read and name != "fid"]:
        said.append(tr("{file}: not used: {names}.", file=table.label, names=listing(left)))
    table.reading.findings.understood += said
    pair = origin.astype(np.int64) * len(destinations.codes) + destination
    return Trips(origins, destinations, origin, destination, _counted_once(table, pair, demand))


def _only_a_total(grid: Grid, start: int, reading: Reading) -> bool:
    """A matrix too may have a column called Total."""
    return all(map(is_total, reading.headings_for("demand", map(cell_text, grid.rows[start]))))


def _trips(source: Source, zones: Zones, reading: Reading) -> tuple[Trips, str]:
    opened = open_source(source, "demand", reading)
    if isinstance(opened, Table):
        if _is_long({role for role in DEMAND_ROLES if opened.heading(role)}):
            return _long_trips(opened), opened.label
        frame = opened.frame.drop(columns="fid", errors="ignore")
        if isinstance(source, pd.DataFrame) and zones.knows(cell_text(frame.columns[0])):
            frame.insert(0, "", source.index)
        rows = [list(frame.columns), *frame.to_numpy(object).tolist()]
        opened = Grid(opened.label, rows, list(range(len(rows))))
    start, roles = header_row(opened, DEMAND_ROLES, reading)
    if not (_is_long(roles) and "demand" in roles):
        is_header = (
            "demand" in roles and len(roles) > 1 and not _only_a_total(opened, start, reading)
        )
        if not is_header and (trips := read_matrix(opened, zones.knows, reading)):
            if reading.options.demand_where:
                raise InputError(
                    tr("{file} is a matrix, so it has no rows to choose.", file=opened.label)
                )
            return trips, opened.label
        headings = [cell_text(cell) for cell in opened.rows[start]]
        absent = next(
            r for r in ("origin", "destination", "demand") if not {r, r + "_name"} & roles
        )
        error = missing_column(opened.label, absent, headings, reading)
        hint = tr("If it is a matrix, no row of it lists zones that match the nodes.")
        raise InputError(f"{error} {hint}" if len(roles) < 2 else str(error))
    return _long_trips(table_from_grid(opened, start, reading)), opened.label


def _resolve(trips: Trips, zones: Zones, label: str, reading: Reading) -> list[list[list[int]]]:
    """For both axes, the nodes of each zone. Names win over codes."""
    axes, findings = (trips.origins, trips.destinations), reading.findings
    by_code = zones.match({code for axis in axes for code in axis.codes}, label, reading)
    by_name = zones.match({name for axis in axes for name in axis.names}, label, reading)
    paired = {pair for axis in axes for pair in zip(axis.codes, axis.names) if all(pair)}
    use_names = bool(by_name) or (zones.has_names and reading.options.zones_by != "id")
    if paired and not use_names:
        text = tr("{file}: the nodes have no matching names, so its codes are taken as node ids.")
        findings.warn("codes", text.format(file=label))
    differing = sorted(
        (code, name)
        for code, name in paired
        if by_code.get(code, by_name.get(name)) != by_name.get(name)
    )
    if differing and by_name:
        text = tr(
            "{file}: codes and names point to different nodes for {count} zones, such as {code} "
            '"{name}". The names are used.'
        )
        code, name = differing[0]
        findings.warn("codes", text.format(file=label, count=len(differing), code=code, name=name))
    # A code that stands alone means what it means where it stands beside a name.
    by_code |= {code: by_name.get(name, []) for code, name in paired if use_names}
    return [
        [
            by_name.get(name, []) if name and (use_names or not code) else by_code.get(code, [])
            for code, name in zip(axis.codes, axis.names)
        ]
        for axis in axes
    ]


def _shares(nodes: list[list[int]], weights: Array) -> coo_matrix:
    """Zones x nodes: the part of each zone's demand that each node takes."""
    zone = np.repeat(np.arange(len(nodes)), [len(rows) for rows in nodes])
    node = np.array([row for rows in nodes for row in rows], int)
    weight = weights[node]
    weight = np.where(np.bincount(zone, weight, len(nodes))[zone] > 0, weight, 1.0)
    share = weight / np.bincount(zone, weight, len(nodes))[zone]
    return coo_matrix((share, (zone, node)), shape=(len(nodes), len(weights))).tocsr()


def read_demand(source: Source, zones: Zones, reading: Reading) -> Demand:
    """Read a long table or a matrix, and share each zone's trips among its nodes."""
    trips, label = _trips(source, zones, reading)
    findings, resolved = reading.findings, _resolve(trips, zones, label, reading)
    unknown: dict[str, str] = {}
    known, counted, identity = [], [], []
    numbered: dict[tuple[int, ...], int] = {}
    for axis, nodes in zip((trips.origins, trips.destinations), resolved):
        names = [name or code for code, name in zip(axis.codes, axis.names)]
        totals = [not rows and is_total(name) for name, rows in zip(names, nodes)]
        for at, name in enumerate(names):
            if name and not nodes[at] and not totals[at]:
                unknown.setdefault(name, axis.where(at))
        known.append(np.array([bool(rows) for rows in nodes], bool))
        counted.append(~np.array(totals, bool))
        identity.append(
            np.array([numbered.setdefault(tuple(r), len(numbered)) for r in nodes], int)
        )
    real = counted[0][trips.origin] & counted[1][trips.destination]
    placed = known[0][trips.origin] & known[1][trips.destination]
    within = placed & (identity[0][trips.origin] == identity[1][trips.destination])
    dropped, intrazonal = (float(trips.demand[part].sum()) for part in (real & ~placed, within))
    values = {"names": listing(list(unknown), 30), "trips": figure(dropped), "file": label}
    if unknown and reading.options.drop_unknown_zones:
        text = tr("{file}: {trips} trips were dropped with the unknown zones {names}.")
        findings.warn("dropped_zones", text.format(**values))
    elif unknown:
        first = next(iter(unknown))
        text = tr(
            "{where}: these zones match no node's id, zone or name: {names}.{hint} To leave out "
            "their {trips} trips, use --drop-unknown-zones."
        )
        findings.add(
            "unknown_zone", text.format(where=unknown[first], hint=zones.hint(first), **values)
        )
    if intrazonal:
        text = tr("{file}: {trips} trips start and end in one zone, and are not routed.")
        findings.notes.append(text.format(file=label, trips=figure(intrazonal)))

    kept = placed & ~within & (trips.demand > 0)
    shape = (len(resolved[0]), len(resolved[1]))
    table = coo_matrix((trips.demand[kept], (trips.origin[kept], trips.destination[kept])), shape)
    pairs = (
        _shares(resolved[0], zones.weights).T @ table.tocsr() @ _shares(resolved[1], zones.weights)
    )
    pairs = pairs.tocsr().sorted_indices().tocoo()
    moving = (pairs.row != pairs.col) & (pairs.data > 0)
    if not moving.any() and not findings.failed:
        raise InputError(tr("{file} holds no demand between two different nodes.", file=label))
    return Demand(pairs.row[moving], pairs.col[moving], pairs.data[moving], dropped, intrazonal)
