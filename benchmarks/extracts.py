"""Reading an OpenStreetMap extract, and one ten times the size: python -m benchmarks.extracts.

The extracts are made up: a street grid with as many footways, and a building in every block.
Writing them needs the package osmium.
"""

from __future__ import annotations

import random
import subprocess
import sys
import tempfile
from pathlib import Path

import osmium
import pandas as pd

import bnd_engine

from .common import peak_megabytes, timed


def write(path: Path, side: int) -> None:
    def node(x: int, y: int) -> int:
        return 1 + y * side + x

    def place(x: int, y: int) -> tuple[float, float]:
        # GDAL takes a file that packs too well for a decompression bomb.
        return (x + dice.random() / 4) / 2000, (y + dice.random() / 4) / 2000

    dice = random.Random(0)
    with osmium.SimpleWriter(str(path)) as writer:
        for y, x in ((y, x) for y in range(side) for x in range(side)):
            writer.add_node(osmium.osm.mutable.Node(id=node(x, y), location=place(x, y)))
        ways = 0
        for y, x in ((y, x) for y in range(0, side - 4, 2) for x in range(0, side - 4, 4)):
            tags = {
                "highway": "footway" if y % 4 else "residential",
                "name": f"Street {y}",
                "note": str(dice.random()),
            }
            block = [node(x + 1, y + 1), node(x + 3, y + 1), node(x + 3, y + 3), node(x + 1, y + 1)]
            for nodes, own in (
                ([node(x + step, y) for step in range(5)], tags),
                ([node(y, x + step) for step in range(5)], tags | {"name": f"Avenue {y}"}),
                (block, {"building": "yes"}),
            ):
                writer.add_way(osmium.osm.mutable.Way(id=(ways := ways + 1), nodes=nodes, tags=own))


def read(path: str) -> None:
    places = pd.DataFrame({"id": [1, 2], "lon": [0.001, 0.05], "lat": [0.001, 0.05]})
    trips = pd.DataFrame({"origin": [1], "destination": [2], "demand": [1]})
    reader, before = bnd_engine.read_problem, peak_megabytes()
    seconds, problem = timed(reader, places, path, trips, upgrades=[("name", "Street 0")])
    print(len(problem.link_ids), seconds, peak_megabytes() - before)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for suffix in (".osm.pbf", ".osm"):
            found = []
            for side in (500, 1581):
                write(path := Path(folder, f"{side}{suffix}"), side)
                command = [sys.executable, "-m", "benchmarks.extracts", str(path)]
                found.append([float(x) for x in subprocess.check_output(command).split()])
            for name, small, large in zip(("roads", "seconds", "MB"), *found):
                print(f"{suffix:9}{name:8}{small:10,.1f}{large:12,.1f}  ratio {large / small:.1f}")


if __name__ == "__main__":
    read(sys.argv[1]) if sys.argv[1:] else main()
