"""Whether each link is an expressway, today and once built: by a column, or else by its speed."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.arrays import BoolArray
from ...model.road_kinds import least_expressway_speed
from ...support.language import tr
from ..tables.directions import FORWARD
from ..tables.table import Table
from .links import Links
from .travel_times import Offer

_UNSTATED = ""
_KINDS = {
    **dict.fromkeys(("expressway", "motorway", "freeway", "高速道路", "高速"), "expressway"),
    **dict.fromkeys(("road", "ordinary", "ordinaryroad", "street", "一般道路", "一般道"), "road"),
    **dict.fromkeys(("general", "generalroad"), "road"),
}


class RoadKinds(NamedTuple):
    """Each is by link."""

    is_expressway: BoolArray  # Today.
    builds_expressway: BoolArray
    is_stated: BoolArray


def read_road_kinds(table: Table, offer: Offer, links: Links) -> RoadKinds:
    """The column says what a candidate would be. A widening is the same kind before and after."""
    advice = tr("Use expressway or road, or leave it empty.")
    kind = table.choices("road_kind", _KINDS, _UNSTATED, advice)
    is_stated = kind != _UNSTATED
    is_said_to_be = kind == "expressway"

    hours_built = offer.time_built[:, FORWARD]
    if links.model == "highway":
        least_speed = least_expressway_speed(table.reading.options.expressway_speed)
        by_default = offer.length >= least_speed * hours_built
        if table.reading.options.widen:  # More lanes do not make a road an expressway.
            exists = ~np.isnan(offer.time_today[:, FORWARD])
            by_default = np.where(exists, offer.is_expressway, by_default)
    else:  # A generalised cost takes the plain model's candidates for expressways.
        by_default = np.full(len(table), not is_stated.any())

    is_todays = is_stated & (np.isnan(hours_built) | links.upgrades_are_widenings)
    return RoadKinds(
        is_expressway=np.where(is_todays, is_said_to_be, offer.is_expressway),
        builds_expressway=np.where(is_stated, is_said_to_be, by_default),
        is_stated=is_stated,
    )
