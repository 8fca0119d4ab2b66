"""Real road networks, and how reading grows with size: python -m benchmarks.networks PART.

The parts are ``chicago``, ``berlin`` and ``reading``. A run takes one, so that its peak memory is
that part's own.
"""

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

from .common import DATA, dijkstra_run, grid_links, peak_megabytes, seconds_of, timed

_BUDGET_SHARE = 0.2  # Of what all the upgrades cost.

# The nodes along a side of each grid that is read.
_WARM_UP_SIDE = 20
_SMALL_SIDE = 120  # About 28,500 links.
_LARGE_SIDE = 379  # Ten times as many.

_GRID_ZONES = 30
_BLOCK_METRES = 200.0
_GRID_CRS = 6677  # One of Japan's plane systems, in metres.


# Greedy 2 on real networks


def with_upgrades(name: str, count: int | None = None) -> bnd.Problem:
    """A TNTP network in which an upgrade halves an arc's time and costs its length.

    Every arc with a length may be upgraded, or else ``count`` of them, picked at random.
    """
    links = DATA / "tntp" / f"{name}_net.tntp"
    trips = DATA / "tntp" / f"{name}_trips.tntp"
    problem = bnd.read_problem(None, links, trips)

    arc_length = problem.links["length"].astype(float).to_numpy()[problem.link]
    upgraded = np.flatnonzero(arc_length > 0)
    if count:
        can_be_faster = upgraded[problem.time[upgraded] > 0]
        upgraded = np.sort(np.random.default_rng(0).choice(can_be_faster, count, replace=False))

    # Each upgrade is a faster copy of its arc, and a project of its own.
    arcs = np.append(np.arange(len(problem.tail)), upgraded)
    time = np.append(problem.time, problem.time[upgraded] / 2)
    return replace(
        problem,
        tail=problem.tail[arcs],
        head=problem.head[arcs],
        link=problem.link[arcs],
        length=problem.length[arcs],
        expressway=problem.expressway[arcs],
        time=time,
        weight=time,
        project=np.append(problem.project, np.arange(len(upgraded))),
        cost=arc_length[upgraded],
        forced=np.zeros(len(upgraded)),
    )


def against_dijkstra(name: str, upgrade_count: int | None = None) -> None:
    """The time and memory of greedy 2 on one network."""
    problem = with_upgrades(name, upgrade_count)
    bnd.solve(with_upgrades("SiouxFalls"), [10])  # Loads the compiled code, which is not timed.

    yardstick = dijkstra_run(problem)
    seconds, (scenario,) = timed(bnd.solve, problem, [_BUDGET_SHARE * problem.cost.sum()])
    print(
        f"{name}, {len(problem.cost)} candidates: {seconds:.1f} s, the method alone "
        f"{scenario.seconds / yardstick:.1f} Dijkstra runs of {yardstick:.3f} s, "
        f"peak {peak_megabytes():.0f} MB. {scenario}"
    )


# Reading


def write_grid(folder: Path, side: int) -> None:
    """Write a square grid twice: as links and nodes with ids, and as bare lines and zones."""
    node_ids = np.arange(side * side)
    position = np.column_stack(np.divmod(node_ids, side)) * _BLOCK_METRES
    nodes = gpd.GeoDataFrame({"id": node_ids}, geometry=shapely.points(position), crs=_GRID_CRS)

    from_node, to_node = grid_links(side)
    link_ends = np.stack([position[from_node], position[to_node]], axis=1)
    links = gpd.GeoDataFrame(
        {"id": np.arange(len(from_node)), "from_id": from_node, "to_id": to_node},
        geometry=shapely.linestrings(link_ends),
        crs=_GRID_CRS,
    )

    zones = np.linspace(0, node_ids[-1], _GRID_ZONES).astype(int)
    demand = pd.DataFrame({"origin": zones, "destination": zones[::-1], "demand": 1})

    links.to_file(folder / "links.shp")
    nodes.to_file(folder / "nodes.shp")
    links[["id", "geometry"]].to_file(folder / "lines.shp")
    nodes.iloc[zones].to_file(folder / "zones.shp")
    demand.to_csv(folder / "demand.csv", index=False)


def _reading_seconds(side: int) -> dict[str, float]:
    """The seconds that it takes to read a grid in each of its two forms."""
    with tempfile.TemporaryDirectory() as folder_name:
        folder = Path(folder_name)
        write_grid(folder, side)

        def time_reading(nodes: str, links: str) -> float:
            demand = folder / "demand.csv"
            return seconds_of(bnd.read_problem, folder / nodes, folder / links, demand)

        return {
            "with node ids": time_reading("nodes.shp", "links.shp"),
            "from geometry": time_reading("zones.shp", "lines.shp"),
        }


def reading() -> None:
    """The time of reading a grid, and one ten times the size."""
    _reading_seconds(_WARM_UP_SIDE)
    small = _reading_seconds(_SMALL_SIDE)
    large = _reading_seconds(_LARGE_SIDE)
    for form in small:
        print(
            f"reading {form}: {small[form]:.2f} s, and {large[form]:.1f} s at ten times the size: "
            f"ratio {large[form] / small[form]:.1f}"
        )


if __name__ == "__main__":
    if sys.argv[1:] == ["chicago"]:
        against_dijkstra("ChicagoSketch")
    elif sys.argv[1:] == ["berlin"]:
        against_dijkstra("berlin-center", upgrade_count=2000)
    elif sys.argv[1:] == ["reading"]:
        reading()
    else:
        sys.exit("Name one of: chicago, berlin, reading")
