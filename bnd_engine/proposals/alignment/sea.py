"""The sea as polygons. OpenStreetMap has only its coast, as lines with the sea on their right."""

from __future__ import annotations

import numpy as np
import shapely

from ...model.arrays import FloatArray, IntArray, ObjectArray

_OFFSHORE = 5000  # Metres. So far around the coasts is enough for any bridge.
_PROBE = 1.0  # Metres to the right of a coast.


def sea_beside(coasts: ObjectArray) -> ObjectArray:
    """A download cuts its coasts off. Each loose end is carried on to the map's nearest edge."""
    if not len(coasts):
        return np.empty(0, object)

    west, south, east, north = shapely.total_bounds(coasts)
    frame = shapely.box(west - _OFFSHORE, south - _OFFSHORE, east + _OFFSHORE, north + _OFFSHORE)
    whole = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(coasts), directed=True))
    loose_ends = shapely.get_parts(shapely.boundary(whole))
    beyond = frame.buffer(_PROBE, join_style="mitre").exterior  # So that they surely cross it.
    carried_on = shapely.shortest_line(loose_ends, beyond)
    edges = shapely.union_all([*whole, *carried_on, frame.exterior])
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(edges)))

    vertices, coast = shapely.get_coordinates(whole, return_index=True)
    first = np.flatnonzero(coast[1:] == coast[:-1])
    step = vertices[first + 1] - vertices[first]
    middle = vertices[first] + step / 2
    rightwards = _PROBE * step[:, ::-1] * (1, -1) / np.hypot(*step.T)[:, None]

    def probes_in_faces(points: FloatArray) -> IntArray:
        face, _ = shapely.STRtree(shapely.points(points)).query(faces, "contains")
        return np.bincount(face, minlength=len(faces))

    # A face is sea if it lies mostly on the coast's right. Behind a broken coast it lies on both.
    return faces[probes_in_faces(middle + rightwards) > 2 * probes_in_faces(middle - rightwards)]
