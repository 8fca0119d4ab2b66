"""Makes the congested town. Run it from anywhere; it writes beside itself.

A river with two bridges parts the town, and through traffic shares the High Street. From Hillside
two roads lead down, each narrow for half its way. A cut between the narrow halves looks quickest.
"""

from __future__ import annotations

import json
import math
import sys
from itertools import permutations
from pathlib import Path
from typing import Any

Point = tuple[float, float]
BLOCK = 1.2  # km
# Position in blocks, and the cars that leave and arrive in the morning's busiest hour.
PLACES: dict[str, tuple[Point, int, int]] = {
    "Westgate": ((-2, 1), 2600, 1900),
    "Orchard": ((0, 0), 1200, 200),
    "Parkside": ((0, 3), 1200, 250),
    "Old Town": ((2, 1), 450, 1500),
    "College": ((1, 2), 600, 800),
    "Station": ((3, 2), 500, 1700),
    "Harbour": ((4, 0), 700, 1900),
    "Meadows": ((5, 3), 1400, 250),
    "Eastgate": ((7, 1), 2300, 1900),
    "Hillside": ((4, 6), 2900, 20),
}
ROWS = ("Orchard Road", "High Street", "College Road", "North Road")
COLUMNS = ("West Lane", "Church Lane", "West Quay", "East Quay", "Harbour Road", "East Lane")
# By name: the cost, and the capacity once widened. Those of one road are alternatives.
WIDENINGS = {
    "Old Bridge": ((14, 2700, "one more lane"), (26, 4000, "two more lanes")),
    "High Street West": ((4, 2600, "widened"),),
    "High Street East": ((4, 2600, "widened"),),
    "North Bridge": ((12, 1900, "widened"),),
    "East Quay": ((3, 1800, "widened"),),
    "Harbour Road": ((3, 2400, "widened"),),
}


def streets() -> list[tuple[str, list[Point], float, int]]:
    """Today's roads: name, line, km/h, and capacity in each direction."""
    found: list[tuple[str, list[Point], float, int]] = []
    for y, name in enumerate(ROWS):
        for x in (0, 1, 3, 4):
            own = f"{name} {'West' if x < 2 else 'East'}" if y == 1 else name
            found.append((own, [(x, y), (x + 1, y)], 45 if y == 1 else 35, 1400 if y == 1 else 900))
    for x, name in enumerate(COLUMNS):
        found += [(name, [(x, y), (x, y + 1)], 35, 1300 if x == 4 else 900) for y in range(3)]
    return [
        *found,
        ("Old Bridge", [(2, 1), (3, 1)], 45, 1400),
        ("North Bridge", [(2, 3), (3, 3)], 40, 900),
        ("West Road", [(-2, 1), (0, 1)], 70, 2600),
        ("East Road", [(5, 1), (7, 1)], 70, 2600),
        ("Upper Gorge", [(4, 6), (3.6, 4.7)], 50, 1450),
        ("Valley Loop", [(3.6, 4.7), (2.2, 4.9), (1.9, 4.0), (3.2, 3.6), (4, 3)], 55, 4000),
        ("Ridge Loop", [(4, 6), (5.2, 6.1), (6.2, 5.4), (5.9, 4.5), (4.4, 4.3)], 55, 4000),
        ("Lower Gorge", [(4.4, 4.3), (4, 3)], 50, 1450),
    ]


def proposals() -> list[tuple[str, list[Point], float, int, float]]:
    """The same for new roads, with their cost."""
    return [
        ("Southern Bypass", [(-2, 1), (-0.8, -0.8), (2.5, -1.2), (4, 0)], 90, 3600, 36),
        ("Harbour Link", [(4, 0), (6, -0.2), (7, 1)], 80, 2000, 15),
        ("Mill Bridge", [(2, 2), (3, 2)], 45, 1400, 17),
        ("Gorge Cut", [(3.6, 4.7), (4.4, 4.3)], 80, 3000, 2),
    ]


def _feature(kind: str, coordinates: object, **fields: object) -> dict[str, Any]:
    shape = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": fields, "geometry": shape}


def _degrees(point: Point) -> list[float]:
    """The town lies in the open sea, so that nobody takes it for a real one."""
    return [round(150 + point[0] * BLOCK / 96.49, 6), round(30 + point[1] * BLOCK / 110.85, 6)]


def _trips() -> list[str]:
    lines, pull = ["origin,destination,demand"], {}
    for one, other in permutations(PLACES, 2):
        pull[one, other] = PLACES[other][2] / math.dist(PLACES[one][0], PLACES[other][0]) ** 0.3
    for (one, other), value in pull.items():
        whole = sum(share for (start, _), share in pull.items() if start == one)
        lines.append(f"{one},{other},{round(PLACES[one][1] * value / whole)}")
    return lines


def make(folder: Path) -> None:
    ids = {point: name for name, (point, _, _) in PLACES.items()}
    roads: list[dict[str, Any]] = []
    for name, line, speed, capacity, cost in [*((*road, 0) for road in streets()), *proposals()]:
        km = BLOCK * sum(map(math.dist, line, line[1:]))
        one, other = (ids.setdefault(end, f"j{len(ids)}") for end in (line[0], line[-1]))
        for price, wider, words in WIDENINGS.get(name, [(cost, None, "")]):
            fields = {
                **{"id": len(roads) + 1, "name": name, "from_id": one, "to_id": other},
                **{"length_km": round(km, 2), "time": round(60 * km / speed, 2)},
                **{"capacity": capacity, "new_capacity": wider, "cost": price},
                "project": f"{name} ({words})" if words else name if price else None,
                "alternative": name if len(WIDENINGS.get(name, ())) > 1 else None,
            }
            roads.append(_feature("LineString", list(map(_degrees, line)), **fields))
    places = [_feature("Point", _degrees(point), id=name) for point, name in ids.items()]
    for name, features in (("places", places), ("roads", roads)):
        body = ",\n".join(map(json.dumps, features))
        text = f'{{"type": "FeatureCollection", "features": [\n{body}\n]}}\n'
        (folder / f"town_{name}.geojson").write_bytes(text.encode())
    (folder / "town_trips.csv").write_bytes("\n".join([*_trips(), ""]).encode())


if __name__ == "__main__":
    make(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent)
