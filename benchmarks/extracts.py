"""Reading an OpenStreetMap extract, and one ten times the size: python -m benchmarks.extracts.

The extracts are made up: a street grid with as many footways, and a building in every block. One
road in 50 ends in a banned turn, one in 50 is for access only, and one in 100 has a bollard.

``python -m benchmarks.extracts FILE`` reads one file, and prints its roads, seconds and megabytes.
"""

from __future__ import annotations

import itertools
import random
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import osmium
import pandas as pd
from osmium.osm import mutable

import bnd_engine

from .common import peak_megabytes, timed

_SIDES = (500, 1581)  # Nodes along a side: the second grid has ten times as many.
_NODES_A_DEGREE = 2000
_BLOCK = 4  # Nodes from one road to the next. A footway runs halfway between.
_BANNED_SHARE = 0.02
_ACCESS_ONLY_SHARE = 0.02
_BOLLARD_SHARE = 0.01


class _Way(NamedTuple):
    nodes: list[int]
    tags: dict[str, str]


def _ways(side: int, dice: random.Random) -> Iterator[_Way]:
    def node(x: int, y: int) -> int:
        return 1 + y * side + x

    rows = range(0, side - _BLOCK, _BLOCK // 2)
    for y, x in itertools.product(rows, range(0, side - _BLOCK, _BLOCK)):
        steps = range(x, x + _BLOCK + 1)
        tags = {"highway": "footway" if y % _BLOCK else "residential", "note": str(dice.random())}
        if dice.random() < _ACCESS_ONLY_SHARE:
            tags["motor_vehicle"] = "destination"
        yield _Way([node(step, y) for step in steps], tags | {"name": f"Street {y}"})
        yield _Way([node(y, step) for step in steps], tags | {"name": f"Avenue {y}"})

        corners = [node(x + 1, y + 1), node(x + 3, y + 1), node(x + 3, y + 3)]
        yield _Way([*corners, corners[0]], {"building": "yes"})


def write(path: Path, side: int) -> None:
    """Write an extract of ``side`` x ``side`` nodes."""
    dice = random.Random(0)
    ways = dict(enumerate(_ways(side, dice), 1))
    roads = {
        id_: way.nodes for id_, way in ways.items() if way.tags.get("highway") == "residential"
    }
    bollards = {nodes[1] for nodes in roads.values() if dice.random() < _BOLLARD_SHARE}
    road_starting_at = {nodes[0]: id_ for id_, nodes in roads.items()}

    with osmium.SimpleWriter(str(path)) as writer:
        for id_, (y, x) in enumerate(itertools.product(range(side), repeat=2), 1):
            # GDAL takes a file that packs too well for a decompression bomb.
            location = [(step + dice.random() / 4) / _NODES_A_DEGREE for step in (x, y)]
            tags = {"barrier": "bollard"} if id_ in bollards else {}
            writer.add_node(mutable.Node(id=id_, location=tuple(location), tags=tags))

        for id_, way in ways.items():
            writer.add_way(mutable.Way(id=id_, nodes=way.nodes, tags=way.tags))

        tags = {"type": "restriction", "restriction": "no_left_turn"}
        for id_, nodes in roads.items():
            onward = road_starting_at.get(nodes[-1])
            if onward and dice.random() < _BANNED_SHARE:
                members = [("w", id_, "from"), ("n", nodes[-1], "via"), ("w", onward, "to")]
                writer.add_relation(mutable.Relation(id=id_, members=members, tags=tags))


def read(path: str) -> None:
    """Print the number of roads, the seconds and the megabytes that reading takes."""
    places = pd.DataFrame({"id": [1, 2], "lon": [0.001, 0.05], "lat": [0.001, 0.05]})
    trips = pd.DataFrame({"origin": [1], "destination": [2], "demand": [1]})
    read_problem = bnd_engine.read_problem  # Imports the packages, which is not to be measured.

    megabytes_before = peak_megabytes()
    seconds, problem = timed(read_problem, places, path, trips, upgrades=[("name", "Street 0")])
    print(len(problem.link_ids), seconds, peak_megabytes() - megabytes_before)


def _measure(path: Path, side: int) -> list[float]:
    """Write an extract, and read it in a process of its own."""
    write(path, side)
    printed = subprocess.check_output([sys.executable, "-m", "benchmarks.extracts", str(path)])
    return [float(word) for word in printed.split()]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for suffix in (".osm.pbf", ".osm"):
            figures = [_measure(Path(folder, f"{side}{suffix}"), side) for side in _SIDES]
            for name, small, large in zip(("roads", "seconds", "MB"), *figures):
                print(f"{suffix:9}{name:8}{small:10,.1f}{large:12,.1f}  ratio {large / small:.1f}")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        read(sys.argv[1])
    else:
        main()
