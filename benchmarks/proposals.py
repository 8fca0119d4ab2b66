"""Roads for Andorra: python -m benchmarks.proposals [lengths | hidden | saving | speed]."""

from __future__ import annotations

import resource
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import geopandas as gpd
import numpy as np
import osmium
import pandas as pd

import bnd_engine
from bnd_engine.model.frames import network_frame
from bnd_engine.model.geometry import lengths_km

from .common import DATA, command_seconds, peak_megabytes, run_parts

_AREA = DATA / "terrain" / "andorra"
_ROADS = _AREA / "andorra.osm.pbf"
_PLACES = _AREA / "places.csv"
_TRIPS = _AREA / "od.csv"
_TERRAIN = _AREA / "N42E001.hgt.zip"

_HIDDEN_COUNT = 6
_SHORT_KM = 0.5
_LEAST_LOSS = 0.002  # Of all travel time. A road that is hardly missed is no test.
_APART_METRES = 500  # So that the hidden roads are not all parts of one.
_BUDGET = 10


def lengths() -> None:
    sections = gpd.read_file(_AREA / "sections.geojson")
    roads = bnd_engine.align_roads(sections, bnd_engine.Survey(_TERRAIN, tunnels=False))
    for name, km in (
        ("aligned", roads["length_km"]),
        ("straight", lengths_km(sections.geometry, "")),
    ):
        print(f"{name}: median error {np.median(abs(km / sections['real_km'] - 1)):.1%}")


def _today(roads: Path) -> tuple[bnd_engine.Problem, bnd_engine.Scenario]:
    problem = bnd_engine.read_problem(_PLACES, roads, _TRIPS)
    return problem, bnd_engine.evaluate(problem, [])


def _write_without(way: str, path: Path) -> None:
    with osmium.SimpleWriter(str(path), overwrite=True) as writer:
        for item in osmium.FileProcessor(str(_ROADS)):
            if not (item.is_way() and str(item.id) == way):
                writer.add(item)


def _hidden_roads(path: Path) -> Iterator[tuple[str, float]]:
    """Write the map without each much-used short road in turn. Gives its id and the time lost."""
    problem, today = _today(_ROADS)
    used = network_frame(problem, today).sort_values("flow", ascending=False, kind="stable")
    used = used.to_crs(used.estimate_utm_crs())
    is_main = used["highway"].isin(["trunk", "primary", "secondary"]) & used["tunnel"].isna()
    short = used[(used["bridge"].notna() | is_main) & (used.length < 1000 * _SHORT_KM)]

    hidden: list[object] = []
    for way, line in zip(short["link_id"], short.geometry):
        if len(hidden) == _HIDDEN_COUNT or any(
            line.distance(other) < _APART_METRES for other in hidden
        ):
            continue
        _write_without(way, path)
        damaged, without = _today(path)
        moves_a_place = damaged.settings["connectors"] != problem.settings["connectors"]
        loss = without.routing_cost - today.routing_cost
        if loss > _LEAST_LOSS * today.routing_cost and not moves_a_place:
            hidden.append(line)
            yield way, loss


def hidden() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "damaged.osm.pbf")
        for way, loss in _hidden_roads(path):
            roads = bnd_engine.propose_roads(_PLACES, path, _TRIPS, bnd_engine.Survey(_TERRAIN))
            first_five = roads.head(5)

            # Only what a proposal saves beyond its saving on the whole map is won back.
            whole = bnd_engine.read_problem(_PLACES, first_five, _TRIPS, existing=_ROADS)
            anyway = [bnd_engine.evaluate(whole, [road]).saving for road in first_five["id"]]
            won_back = (first_five["saving"] - anyway).max() / loss
            print(f"way {way}: {loss:.0f} hours lost, {won_back:.0%} won back")


def _best_saving(candidates: gpd.GeoDataFrame) -> float:
    problem = bnd_engine.read_problem(_PLACES, candidates, _TRIPS, existing=_ROADS)
    (best,) = bnd_engine.solve(problem, [_BUDGET], method="search")
    return best.saving or 0.0


def saving() -> None:
    survey = bnd_engine.Survey(_TERRAIN, land_cover=_ROADS)
    lines = bnd_engine.generate_candidates(_PLACES, within_km=_BUDGET / bnd_engine.Prices.road)
    priced = []
    for row in lines.index:
        with suppress(bnd_engine.InputError):  # It is too steep.
            priced.append(
                bnd_engine.align_roads(lines.loc[[row], ["id", "geometry"]], survey, as_drawn=True)
            )
    straight = _best_saving(pd.concat(priced))
    routed = _best_saving(bnd_engine.align_roads(lines[["id", "geometry"]], survey))

    roads = bnd_engine.propose_roads(_PLACES, _ROADS, _TRIPS, survey, count=20)
    for name, offered in (("all", roads), ("no likely gaps", roads[roads["likely_gap"] == 0])):
        proposed = _best_saving(offered)
        print(
            f"{name}: {proposed:.0f} hours, {proposed / straight:.2f} times straight lines, "
            f"{proposed / routed:.2f} times those lines routed over the terrain"
        )


def speed() -> None:
    inputs = ["--nodes", _PLACES, "--links", _ROADS, "--demand", _TRIPS]
    with tempfile.TemporaryDirectory() as folder:
        options = ["--terrain", _TERRAIN, "--count", 20, "--out", Path(folder, "roads.gpkg")]
        propose = command_seconds("propose", *inputs, *options)
    megabytes = peak_megabytes(resource.RUSAGE_CHILDREN)
    solve = command_seconds("solve", *inputs, "--budget", 0)
    print(f"{propose:.1f} s, {propose / solve:.1f} times solve, {megabytes:.0f} MB")


if __name__ == "__main__":
    run_parts({"speed": speed, "lengths": lengths, "hidden": hidden, "saving": saving})
