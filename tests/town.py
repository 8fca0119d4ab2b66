"""A made-up town as OpenStreetMap has towns: streets, a river with one bridge, a divided road."""

import numpy as np

LON, LAT = 10.0, 50.0
EAST, NORTH = 1 / 71.696, 1 / 111.229  # Degrees a km.


def place(x, y):
    return round(LON + x * EAST, 7), round(LAT + y * NORTH, 7)


def tag_xml(tags):
    return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())


def osm_xml(ways, nodes_last=False, tagged_nodes=None, turns=()):
    """``ways`` are (points in km, tags), numbered from 1. Ways that share a point share its node.

    ``tagged_nodes`` has tags by point. ``turns`` are (from, via point or list of ways, to, tags).
    """
    ids = {}
    lines = []
    for number, (points, tags) in enumerate(ways, 1):
        refs = "".join(f'<nd ref="{ids.setdefault(tuple(p), len(ids) + 1)}"/>' for p in points)
        lines.append(f'<way id="{number}">{refs}{tag_xml(tags)}</way>')

    nodes = []
    for point, number in ids.items():
        lon, lat = place(*point)
        tags = tag_xml((tagged_nodes or {}).get(point, {}))
        nodes.append(f'<node id="{number}" lon="{lon}" lat="{lat}">{tags}</node>')

    relations = []
    for number, (from_way, via, to_way, tags) in enumerate(turns, 1):
        vias = [("node", ids[via])] if isinstance(via, tuple) else [("way", way) for way in via]
        members = [("way", from_way, "from"), *((*v, "via") for v in vias), ("way", to_way, "to")]
        listed = "".join('<member type="{}" ref="{}" role="{}"/>'.format(*m) for m in members)
        tags = tag_xml({"type": "restriction", **tags})
        relations.append(f'<relation id="{number}">{listed}{tags}</relation>')

    body = "\n".join((lines + nodes if nodes_last else nodes + lines) + relations)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6">\n{body}\n</osm>'


def town_ways():
    steps, ways = np.arange(0, 3.1, 0.5).tolist(), []
    for bank, side in ((0, "West"), (4, "East")):
        for number, at in enumerate(steps):
            kind = "secondary" if number % 3 == 0 else "residential"
            across, along = [(bank + x, at) for x in steps], [(bank + at, y) for y in steps]
            ways.append((across, {"highway": kind, "name": f"{side} Street {number + 1}"}))
            one_way = {"oneway": ("yes", "-1")[number % 2]} if number in (1, 2) else {}
            ways.append(
                (along, {"highway": kind, "name": f"{side} Avenue {number + 1}", **one_way})
            )
    ring = {"highway": "primary", "name": "Ring Road", "oneway": "yes", "maxspeed": "60"}
    return [
        *ways,
        ([(3, 0), (4, 0)], {"highway": "primary", "name": "Old Bridge", "bridge": "yes"}),
        ([(0, 3), (0.5, 3.6), (2.5, 3.6), (3, 3)], ring),
        ([(3, 3), (2.5, 3.62), (0.5, 3.62), (0, 3)], ring),
        ([(3.5, -1), (3.4, 1.5), (3.6, 4.5)], {"waterway": "river"}),
        ([(3, 1.5), (4, 1.5)], {"highway": "footway", "bridge": "yes"}),
    ]
