"""OpenStreetMap's tags, in whichever layer they come: which ways are roads, and what kind."""

from __future__ import annotations

import re
from collections.abc import Container
from pathlib import Path

import numpy as np
import pandas as pd

from ...model.arrays import Array
from ...model.columns import plain_name
from ...model.errors import InputError
from ...model.options import RANKS, ROAD_CLASSES
from ...model.units import SIZES
from ...support.folders import on_disk
from ...support.language import listing, tr
from ..tables.context import Reading
from ..tables.measures import speeds_in, unit_of
from ..tables.table import Table, table_from_grid
from .text import parse_grid, read_text

CREDIT = "© OpenStreetMap contributors, ODbL"
_EXPRESSWAY_CAPACITY = 4000.0  # An hour, each way, for an expressway beside a picked road.
_ACCESS = ("motorcar", "motor_vehicle", "vehicle", "access")
TAGS = (
    *("name", "ref", "highway", "route", "oneway", "junction", "bridge", "tunnel", *_ACCESS),
    *(f"{tag}{side}" for tag in ("maxspeed", "lanes") for side in ("", ":forward", ":backward")),
)
_NOT_FOR_CARS = "footway path cycleway steps pedestrian track bridleway construction proposed"
_AHEAD, _BACK = ("yes", "true", "1", "f"), ("-1", "reverse", "reversed", "t")


def _class_table(path: Path, reading: Reading) -> pd.DataFrame:
    encoding = None if path == ROAD_CLASSES else reading.options.encoding
    grid = parse_grid(read_text(path, path.name, encoding, reading.findings.notes), path.name)
    if len(grid.rows) < 2:
        raise InputError(tr("{file} is empty.", file=path.name))
    heads = (at for at, row in enumerate(grid.rows) if "class" in map(plain_name, map(str, row)))
    table = table_from_grid(grid, next(heads, 0), reading)
    numbers = ("speed_kmh", "lanes", "lane_capacity")
    found = {name: table.named(plain_name(name)) for name in ("class", *numbers)}
    for name in (name for name in ("class", "speed_kmh") if not found[name]):
        text = tr('{file} needs a column "{name}".')
        raise InputError(text.format(file=path.name, name=name))
    if others := [
        name
        for name in table.frame
        if name not in found.values() and re.search("(?i)speed|lane|capac", name)
    ]:
        text = tr('{file}: the column "{name}" is not understood. Use {names}.')
        raise InputError(text.format(file=path.name, name=others[0], names=", ".join(found)))
    columns = {
        name: table.numbers_in(n, False, "positive") for name in numbers if (n := found[name])
    }
    frame = pd.DataFrame(columns, index=table.cells(found["class"]).str.lower().to_numpy())
    return frame[~frame.index.duplicated(keep="last")]


def road_classes(reading: Reading) -> pd.DataFrame:
    """The classes that count as roads, with their defaults: ours, and over them the user's."""
    classes, options = _class_table(ROAD_CLASSES, reading), reading.options
    if options.classes:
        own = _class_table(on_disk(Path(options.classes)), reading)
        classes = own.combine_first(classes).fillna(classes.loc["unclassified"])
    if options.min_class:
        kept = (*RANKS[: RANKS.index(options.min_class) + 1], "ferry")
        classes = classes[[name.removesuffix("_link") in kept for name in classes.index]]
    return classes


def _unpack_other_tags(table: Table) -> None:
    """GDAL packs most tags into one column, as "key"=>"value"; pyrosm does so as JSON."""
    packed = table.named("othertags", "alltags", "tags")
    cells = table.cells(packed)
    for tag in TAGS if packed else ():
        values = cells.str.extract(rf'"{tag}"\s*(?:=>|:)\s*"((?:[^"\\]|\\.)*)"', expand=False)
        if values.notna().any():
            name = table.named(plain_name(tag)) or tag.replace(":", "_")
            own = table.cells(name if name in table.frame else None)
            table.frame[name] = own.where(
                own != "", values.str.replace(r"\\(.)", r"\1", regex=True)
            )
    if packed and plain_name(packed) != "tags":
        del table.frame[packed]


def _tag(table: Table, tag: str) -> pd.Series:
    # A shapefile cuts headings to ten letters.
    return table.cells(table.named(plain_name(tag), plain_name(tag[:10]))).str.lower()


def _words(cells: pd.Series, wanted: Container[str]) -> pd.Series:
    """Of each cell's words, the first that is wanted. OSMnx gives lists."""
    found = {
        cell: next((word for word in re.findall(r"\w+", cell) if word in wanted), "")
        for cell in cells.unique()
    }
    return cells.map(found).astype(object)


def is_osm(table: Table) -> bool:
    """Whether it has OpenStreetMap's road classes, and not a column that just shares the name."""
    name = table.named("highway", "fclass")
    if name is None:
        return bool(table.named("othertags") and table.named("osmid"))
    known = {*RANKS, "service", "living_street", *_NOT_FOR_CARS.split()}
    known |= {f"{rank}_link" for rank in RANKS}
    cells = table.frame[name].dropna().astype(str).str.lower()
    cells = cells[cells != ""].head(5000)
    return bool(table.named("othertags")) or (
        len(cells) > 0 and (_words(cells, known) != "").mean() > 0.5
    )


def _directions(table: Table, kind: pd.Series) -> Array:
    said = _tag(table, "oneway")
    if not (table.named("fclass") or (said == "b").any()):  # Only Geofabrik means from and to.
        said = said.replace({"t": "yes", "f": "no"})
    circle = _tag(table, "junction").str.contains("roundabout|circular")
    implied = (said == "") & (circle | (kind == "motorway"))
    return np.where(said.isin(_BACK), -1, said.isin(_AHEAD) | implied)


def _lanes(table: Table, direction: Array, usual: Array) -> list[Array]:
    total, ahead, back = (
        speeds_in(_tag(table, f"lanes{s}")) for s in ("", ":forward", ":backward")
    )
    shared = np.where(direction == 0, np.maximum(total / 2, 0.5), total)
    sides = (
        pd.Series(a).fillna(pd.Series(np.maximum(total - b, 1)))
        for a, b in ((ahead, back), (back, ahead))
    )
    return [side.fillna(pd.Series(shared)).fillna(pd.Series(usual)).to_numpy() for side in sides]


def _speeds(table: Table) -> None:
    """Give the speed roles from the limits, unless the layer has worked out speeds itself."""
    own, limit = table.heading("speed"), table.named("maxspeed")
    if own and own != limit and not plain_name(own).startswith("maxspeed"):
        return
    size = SIZES["speed"][unit_of(table, limit or "maxspeed", "speed") or "km/h"]
    general, *sides = (
        speeds_in(_tag(table, f"maxspeed{s}"), size) for s in ("", ":forward", ":backward")
    )
    if (
        any(np.isfinite(side).any() for side in sides)
        and "speed" not in table.reading.options.columns
    ):
        for role, side in zip(("speed", "reverse_speed"), sides):
            table.give(role, f"{role}_kmh", np.where(np.isnan(general), side, general))
            table.units[table.roles[role]] = "km/h!"


def adapt(table: Table, drawn: Array) -> None:
    """Keep and describe the roads that cars may use. Rows that the user has ``drawn`` stay too."""
    classes, findings = road_classes(table.reading), table.reading.findings
    _unpack_other_tags(table)
    given = table.cells(table.named("highway", "fclass")).str.lower()
    kind, access = _words(given, classes.index), pd.Series("", table.frame.index, object)
    for tag in _ACCESS:
        access = access.where(access != "", _tag(table, tag))
    for_cars = (
        _tag(table, "motorcar") + _tag(table, "motor_vehicle") + _tag(table, "vehicle")
    ) != ""
    kind = kind.mask((_tag(table, "route") == "ferry") & for_cars & (kind == ""), "ferry")
    closed = (kind != "") & (_words(access, ("no", "private")) != "")
    is_road = ((kind != "") & ~closed).to_numpy()
    if not (is_road | drawn).any():
        text = tr("{file} has no roads for cars. Its road classes: {names}.")
        raise InputError(
            text.format(file=table.label, names=listing(sorted(set(given) - {""})) or "-")
        )
    text = tr(
        "{file} is OpenStreetMap data. Left out: {closed:,} roads closed to cars, and all that "
        "is no road."
    )
    findings.understood.append(text.format(file=table.label, closed=closed.sum()))
    if table.named("fclass"):
        table.note(
            tr("{file} has no access tags, so private roads count as open.", file=table.label)
        )
    findings.credits.append(CREDIT)
    for name in classes.index.difference(
        [*_class_table(ROAD_CLASSES, table.reading).index, *kind.unique()]
    ):
        text = tr('{file}: no road has the {field} "{value}".')
        findings.warn("class", text.format(file=table.label, field="class", value=name))
    table.traits["kind"] = kind.where(~drawn, "")
    table.traits["exact"] = ~drawn
    table.keep(is_road | drawn)
    kind = table.traits["kind"]
    usual, direction = classes.reindex(kind), _directions(table, kind)
    if "oneway" not in table.roles:
        table.give("oneway", "direction", direction)
    _speeds(table)
    apart = [~_tag(table, tag).isin(["", "no", "f", "false", "0"]) for tag in ("tunnel", "bridge")]
    ahead, back = _lanes(table, direction, usual["lanes"].to_numpy())
    table.traits = table.traits.assign(
        speed=usual["speed_kmh"].to_numpy(),
        capacity=ahead * usual["lane_capacity"].to_numpy(),
        reverse_capacity=back * usual["lane_capacity"].to_numpy(),
        lane_capacity=usual["lane_capacity"].to_numpy(),
        new_capacity=_EXPRESSWAY_CAPACITY,
        is_fast=kind.isin(["motorway", "motorway_link"]),
        off_the_ground=apart[0] | apart[1] | (kind == "ferry"),
    )
    table.conventions.exact = table.conventions.own_ids = table.conventions.hourly = True
