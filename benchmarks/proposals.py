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
from bnd_engine.model.frames import connectors_frame, network_frame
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
_BACKWARD_WAY = "6182542"  # A fault of the map: a one-way street that is drawn backwards.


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


def _write_changed(path: Path, way: str, *, is_hidden: bool) -> None:
    """The map without a way, or else with it open in both directions."""
    with osmium.SimpleWriter(str(path), overwrite=True) as writer:
        for item in osmium.FileProcessor(str(_ROADS)):
            if not (item.is_way() and str(item.id) == way):
                writer.add(item)
            elif not is_hidden:
                writer.add_way(item.replace(tags=dict(item.tags) | {"oneway": "no"}))


def _connector_minutes(problem: bnd_engine.Problem) -> float:
    return connectors_frame(problem)["minutes"].sum()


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
        _write_changed(path, way, is_hidden=True)
        damaged, without = _today(path)
        moves_a_place = abs(_connector_minutes(damaged) - _connector_minutes(problem)) > 1e-3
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


def _best_saving(candidates: gpd.GeoDataFrame, today: Path) -> float:
    problem = bnd_engine.read_problem(_PLACES, candidates, _TRIPS, existing=today)
    (best,) = bnd_engine.solve(problem, [_BUDGET], method="search")
    return best.saving or 0.0


def _straight_candidates(survey: bnd_engine.Survey) -> gpd.GeoDataFrame:
    lines = bnd_engine.generate_candidates(_PLACES, within_km=_BUDGET / bnd_engine.Prices.road)
    priced = []
    for row in lines.index:
        with suppress(bnd_engine.InputError):  # It is too steep.
            line = lines.loc[[row], ["id", "geometry"]]
            priced.append(bnd_engine.align_roads(line, survey, as_drawn=True))
    return pd.concat(priced)


def saving() -> None:
    survey = bnd_engine.Survey(_TERRAIN, land_cover=_ROADS)
    rivals = {
        "priced alike": _straight_candidates(survey),
        "paying nothing for water or land": _straight_candidates(bnd_engine.Survey(_TERRAIN)),
    }
    with tempfile.TemporaryDirectory() as folder:
        mended = Path(folder, "mended.osm.pbf")
        _write_changed(mended, _BACKWARD_WAY, is_hidden=False)
        for today in (_ROADS, mended):
            roads = bnd_engine.propose_roads(_PLACES, today, _TRIPS, survey, count=20)
            proposed = _best_saving(roads, today)
            for name, straight in rivals.items():
                ratio = proposed / _best_saving(straight, today)
                print(
                    f"{today.name}: {proposed:.0f} hours, {ratio:.2f} times straight lines {name}"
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
