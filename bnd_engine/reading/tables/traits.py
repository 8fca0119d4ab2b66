"""Traits: what a format's reader has worked out about each link, beside the table's own columns.

They are the columns of ``Table.traits``. Each is there only if the format knows it.
"""

from __future__ import annotations

from typing import Literal

Trait = Literal[
    # From OpenStreetMap's tags.
    "road_class",  # Such as "primary"; "" for a road that the user has drawn.
    "is_motorway",  # A motorway or one of its ramps.
    "direction",  # As in ``directions``.
    "access_only",  # Closed to through traffic along its line.
    "reverse_access_only",  # The same against its line.
    "off_the_ground",  # A tunnel, a bridge, a ferry or a shuttle train.
    "meets_at_nodes_only",  # Its ends are not snapped to nearby roads.
    "top_speed",  # The km/h that its surface allows.
    "timetable_speed",  # The km/h of a ferry or a shuttle train, from its duration.
    # From OpenStreetMap's road class and lanes. Capacities are vehicles an hour.
    "speed",  # The usual km/h of its class.
    "capacity",  # Along its line.
    "reverse_capacity",  # Against its line.
    "lane_capacity",  # Of one lane.
    "new_capacity",  # Of an expressway built beside it, each way.
    # From GMNS.
    "lanes",  # What a capacity, which GMNS gives for one lane, is multiplied by.
    "lists_cars",  # Its allowed uses are filled in, and cars are among them.
    "time",  # Its stated minutes, which win over length / speed; NaN if it has none.
]
