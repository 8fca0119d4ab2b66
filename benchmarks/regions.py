"""The whole command on a huge fixed network: python -m benchmarks.regions SIZE [KERNEL...].

The size is ``grid`` or ``million``. The kernels are ``numba`` and ``numpy``; by default both run.
A region is a square grid of roads. Its candidates are short cuts, and trips join all its zones.
"""

from __future__ import annotations

import json
import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import bnd_engine as bnd
from bnd_engine.model.arrays import FloatArray, IntArray
from bnd_engine.model.problem import EXISTS

from .common import dijkstra_run, grid_links, peak_megabytes, timed


class Size(NamedTuple):
    side: int  # The nodes along a side of the grid.
    zones: int
    candidates: int


class Links(NamedTuple):
    """Two-way links, by the columns of their file. One that costs nothing exists."""

    from_id: IntArray
    to_id: IntArray
    time: FloatArray
    cost: FloatArray


class Region(NamedTuple):
    node_count: int
    streets: Links
    short_cuts: Links
    zones: IntArray
    trips: IntArray  # Between all zones, origin by origin.


SIZES = {
    "grid": Size(side=300, zones=400, candidates=300),
    "million": Size(side=1000, zones=1000, candidates=500),
}
_YARDSTICK_ORIGINS = 20  # SciPy returns a whole row for each, and a row may have a million nodes.


def _draw_short_cuts(size: Size, random: np.random.Generator) -> Links:
    """Straight links that reach up to a fifth of the side each way, and cost their length."""
    shape = (2, size.candidates)  # The row and the column of each.
    start = random.integers(0, size.side, shape)
    reach = random.integers(2, size.side // 5, shape)
    direction = random.choice([-1, 1], shape)
    end = np.clip(start + reach * direction, 0, size.side - 1)

    rows_apart, columns_apart = start - end
    length = np.maximum(np.hypot(rows_apart, columns_apart), 1).round(2)
    from_node = np.ravel_multi_index(start, (size.side, size.side))
    to_node = np.ravel_multi_index(end, (size.side, size.side))
    return Links(from_node, to_node, time=length / 2, cost=length)


def _draw_streets(size: Size, random: np.random.Generator) -> Links:
    from_node, to_node = grid_links(size.side)
    time = random.uniform(1, 2, len(from_node)).round(3)
    return Links(from_node, to_node, time, cost=np.zeros(len(time)))


def draw_region(size: Size) -> Region:
    """The region of this size, which is always the same."""
    random = np.random.default_rng(0)
    node_count = size.side**2
    short_cuts = _draw_short_cuts(size, random)
    streets = _draw_streets(size, random)
    zones = random.choice(node_count, size.zones, replace=False)
    trips = random.integers(1, 20, size.zones**2)
    return Region(node_count, streets, short_cuts, zones, trips)


def write_region(region: Region, folder: Path) -> None:
    """Write nodes.csv, links.csv and demand.csv."""
    nodes = pd.DataFrame({"id": np.arange(region.node_count)})
    nodes.to_csv(folder / "nodes.csv", index=False)

    streets = pd.DataFrame(region.streets._asdict())
    short_cuts = pd.DataFrame(region.short_cuts._asdict())
    links = pd.concat([streets, short_cuts], ignore_index=True)
    links.to_csv(folder / "links.csv", index_label="id")

    zone_count = len(region.zones)
    demand = {
        "origin": region.zones.repeat(zone_count),
        "destination": np.tile(region.zones, zone_count),
        "demand": region.trips,
    }
    pd.DataFrame(demand).to_csv(folder / "demand.csv", index=False)


def _yardstick_problem(region: Region) -> bnd.Problem:
    """The streets alone, with one trip from each zone: all that a Dijkstra run needs."""
    streets = region.streets
    return bnd.Problem(
        tail=np.append(streets.from_id, streets.to_id),
        head=np.append(streets.to_id, streets.from_id),
        time=np.tile(streets.time, 2),
        project=np.full(2 * len(streets.time), EXISTS),
        cost=np.empty(0),
        origin=region.zones,
        destination=region.zones[::-1],
        demand=np.ones(len(region.zones)),
    )


def _solve_command(folder: Path, budget: float) -> list[str]:
    command = [sys.executable, "-m", "bnd_engine", "solve", "--model=plain", "--json"]
    inputs = [f"--{table}={folder / table}.csv" for table in ("nodes", "links", "demand")]
    return [*command, *inputs, "--budget", str(budget)]


def main(size_name: str, *kernels: str) -> None:
    region = draw_region(SIZES[size_name])
    budget = region.short_cuts.cost.sum() / 5

    with tempfile.TemporaryDirectory() as folder_name:
        folder = Path(folder_name)
        write_region(region, folder)
        yardstick = dijkstra_run(_yardstick_problem(region), most_origins=_YARDSTICK_ORIGINS)
        command = _solve_command(folder, budget)

        for kernel in kernels or ("numba", "numpy"):
            environment = os.environ | {"BND_KERNEL": kernel}
            seconds, printed = timed(
                subprocess.check_output, command, env=environment, stderr=subprocess.DEVNULL
            )
            (scenario,) = json.loads(printed)["scenarios"]
            print(
                f"{size_name}, {kernel}: {seconds / yardstick:.1f} Dijkstra runs of "
                f"{yardstick:.1f} s, of which the method {scenario['seconds'] / yardstick:.1f}; "
                f"peak so far {peak_megabytes(resource.RUSAGE_CHILDREN):.0f} MB; "
                f"{scenario['routing_cost']}"
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
