"""A made-up town as OpenStreetMap has towns: streets, a river with one bridge, a divided road."""

import numpy as np

LON, LAT = 10.0, 50.0
EAST, NORTH = 1 / 71.696, 1 / 111.229  # Degrees a km.


def place(x, y):
    return round(LON + x * EAST, 7), round(LAT + y * NORTH, 7)


def osm_xml(ways, nodes_last=False):
    """``ways`` are (points in km, tags). Ways that share a point share its node."""
    ids, lines = {}, []
    for number, (points, tags) in enumerate(ways, 1):
        refs = "".join(f'<nd ref="{ids.setdefault(tuple(p), len(ids) + 1)}"/>' for p in points)
        listed = "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())
        lines.append(f'<way id="{number}">{refs}{listed}</way>')
    nodes = ['<node id="{}" lon="{}" lat="{}"/>'.format(n, *place(*p)) for p, n in ids.items()]
    body = "\n".join(lines + nodes if nodes_last else nodes + lines)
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
