"""Demand from populations, by a gravity model."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..model.geometry import geodesic_km
from ..model.problem import Array


@dataclass(frozen=True)
class Gravity:
    """Trips = ``scale`` x (P_i x P_j) ^ ``mass`` / km ^ ``decay``, with P in thousands.

    Distances are geodesic x ``detour``, and at least 1 km. The defaults are a loose fit to
    daily car trips between Japan's prefectures in 1995.
    """

    scale: float = 7900.0
    mass: float = 0.51
    decay: float = 1.75
    detour: float = 1.25


def gravity_flows(people: Array, lonlat: Array, model: Gravity) -> tuple[Array, Array, Array]:
    """Origin, destination and trips, in each direction between all places."""
    one, other = (~np.eye(len(people), dtype=bool)).nonzero()
    km = np.maximum(geodesic_km(lonlat[one], lonlat[other]) * model.detour, 1.0)
    return one, other, model.scale * (people[one] * people[other]) ** model.mass / km**model.decay
