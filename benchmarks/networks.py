"""Real road networks, and how reading grows with size. One part a run, for true memory peaks."""

from __future__ import annotations

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import bnd_engine as bnd

from .common import DATA, dijkstra_run, peak_megabytes, timed


def with_upgrades(name: str, count: int | None) -> bnd.Problem:
    """An upgrade halves a road's time and costs its length. ``count`` picks roads at random."""
    problem = bnd.read_problem(
        None, DATA / "tntp" / f"{name}_net.tntp", DATA / "tntp" / f"{name}_trips.tntp"
    )
    length = problem.links["length"].astype(float).to_numpy()[problem.link]
    roads = np.flatnonzero(length > 0)
    if count:
        roads = np.sort(
            np.random.default_rng(0).choice(roads[problem.time[roads] > 0], count, replace=False)
        )
    arcs = np.append(np.arange(len(problem.tail)), roads)
    time = np.append(problem.time, problem.time[roads] / 2)
    return replace(
        problem,
        **{
            field: getattr(problem, field)[arcs]
            for field in ("tail", "head", "link", "length", "expressway")
        },
        time=time,
        weight=time,
        project=np.append(problem.project, np.arange(len(roads))),
        cost=length[roads],
        forced=np.zeros(len(roads)),
    )


def against_dijkstra(name: str, count: int | None) -> None:
    problem = with_upgrades(name, count)
    bnd.solve(with_upgrades("SiouxFalls", None), [10])
    yardstick = dijkstra_run(problem)
    seconds, (scenario,) = timed(bnd.solve, problem, [0.2 * problem.cost.sum()])
    print(
        f"{name}, {len(problem.cost)} candidates: {seconds:.1f} s, the method alone "
        f"{scenario.seconds / yardstick:.1f} Dijkstra runs "
        f"of {yardstick:.3f} s, peak {peak_megabytes():.0f} MB. {scenario}"
    )


def write_grid(folder: Path, side: int) -> None:
    """A square grid of roads with node ids, the same without, and 30 zones."""
    node = np.arange(side * side).reshape(side, side)
    tail = np.append(node[:, :-1], node[:-1])
    head = np.append(node[:, 1:], node[1:])
    position = np.column_stack(np.divmod(node.ravel(), side)) * 200.0
    lines = shapely.linestrings(np.stack([position[tail], position[head]], axis=1))
    links = gpd.GeoDataFrame(
        {"id": np.arange(len(tail)), "from_id": tail, "to_id": head}, geometry=lines, crs=6677
    )
    nodes = gpd.GeoDataFrame({"id": node.ravel()}, geometry=shapely.points(position), crs=6677)
    zones = np.linspace(0, side * side - 1, 30).astype(int)
    for name, layer in (
        ("links", links),
        ("nodes", nodes),
        ("lines", links[["id", "geometry"]]),
        ("zones", nodes.iloc[zones]),
    ):
        layer.to_file(folder / f"{name}.shp")
    pd.DataFrame({"origin": zones, "destination": zones[::-1], "demand": 1}).to_csv(
        folder / "demand.csv", index=False
    )


def reading() -> None:
    seconds = []
    for side in (20, 120, 379):  # A warm-up, then about 28,500 and 286,500 links.
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            write_grid(folder, side)
            inputs = (("nodes.shp", "links.shp"), ("zones.shp", "lines.shp"))
            seconds.append(
                [
                    timed(bnd.read_problem, folder / a, folder / b, folder / "demand.csv")[0]
                    for a, b in inputs
                ]
            )
    for label, small, large in zip(("with node ids", "from geometry"), seconds[1], seconds[2]):
        print(
            f"reading {label}: {small:.2f} s, and {large:.1f} s at ten times the size: ratio "
            f"{large / small:.1f}"
        )


if __name__ == "__main__":
    if sys.argv[1:] == ["chicago"]:
        against_dijkstra("ChicagoSketch", None)
    elif sys.argv[1:] == ["berlin"]:
        against_dijkstra("berlin-center", 2000)
    elif sys.argv[1:] == ["reading"]:
        reading()
    else:
        sys.exit("Name one of: chicago, berlin, reading")
