"""The places between which trips are modelled: zones with people or jobs, and gateways."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ..model.arrays import BoolArray, FloatArray, IntArray
from ..model.options import PEAK_SHARE
from ..model.problem import EXISTS, Problem
from ..reading.network.main_roads import MOTORWAY_KMH
from ..reading.places.nodes import Nodes
from ..support.language import listing, tr
from .gateways import MOTORWAY_THROUGH_SHARE, USUAL_THROUGH_SHARE, Gateways

_LEAST_SHARE_OF_JUNCTIONS = 0.3  # So many empty cells are not an oversight.
_LINKS_FROM_A_GATEWAY = 3  # Its road lies within so many links: a connector or two come first.


@dataclass(frozen=True)
class ModelledPlaces:
    """An entry for each place. ``gateway_volume`` is in vehicles a day, and 0 for a mere zone."""

    node: IntArray
    people: FloatArray
    jobs: FloatArray
    gateway_volume: FloatArray
    through_share: FloatArray

    @property
    def is_zone(self) -> BoolArray:
        return self.people + self.jobs > 0

    @property
    def has_gateways(self) -> bool:
        return bool(self.gateway_volume.any())

    @property
    def pull(self) -> FloatArray:
        """Each place's share of the people, plus its share of the jobs."""
        return self.people / self.people.sum() + self.jobs / self.jobs.sum()

    def gateways(self, period: str | None) -> Gateways:
        """With their volumes in the trips' period."""
        return Gateways(share_of_day(period) * self.gateway_volume, self.through_share)

    def to_lists(self) -> dict[str, list[float]]:
        """As ``Facts`` holds them."""
        return {item.name: getattr(self, item.name).tolist() for item in fields(self)}

    @classmethod
    def from_lists(cls, lists: Mapping[str, Any]) -> ModelledPlaces:
        return cls(*(np.array(lists[item.name]) for item in fields(cls)))


def share_of_day(period: str | None) -> float:
    return PEAK_SHARE if period == "hour" else 1.0


def read_people(nodes: Nodes) -> FloatArray:
    """Each node's population. An empty cell is nobody, as it is for a junction or a gateway."""
    table = nodes.table
    table.require("population")
    people = table.numbers("population", required=False)

    is_empty = (table.peek(table.heading("population")) == "").to_numpy() & ~nodes.is_gateway
    if nodes.no_through.any():  # The centroids are marked, and the other nodes are junctions.
        is_empty &= nodes.no_through
    elif is_empty.mean() >= _LEAST_SHARE_OF_JUNCTIONS:
        is_empty[:] = False

    forgotten = np.flatnonzero(is_empty)
    if len(forgotten):
        text = tr("{file}: these places have no population, so no trips start there: {names}.")
        labels = nodes.labels()
        names = listing([labels[row] for row in forgotten])
        table.reading.findings.warn("no_population", text.format(file=table.label, names=names))
    return np.nan_to_num(people)


def places_of(
    nodes: Nodes, people: FloatArray, jobs: FloatArray, roads: Problem | None
) -> ModelledPlaces:
    """The nodes that have people, jobs or a gateway. The ``roads`` tell which are on motorways."""
    node = np.flatnonzero((people + jobs > 0) | nodes.is_gateway)
    through_share = nodes.through_share.copy()
    for gateway in np.flatnonzero(nodes.is_gateway & np.isnan(through_share)).tolist():
        is_on_motorway = roads is not None and _is_on_a_motorway(roads, gateway)
        through_share[gateway] = MOTORWAY_THROUGH_SHARE if is_on_motorway else USUAL_THROUGH_SHARE

    volume = np.nan_to_num(nodes.gateway_volume)
    return ModelledPlaces(
        node, people[node], jobs[node], volume[node], np.nan_to_num(through_share[node])
    )


def _is_on_a_motorway(roads: Problem, node: int) -> bool:
    near = np.array([node])
    for _ in range(_LINKS_FROM_A_GATEWAY):
        arcs = (np.isin(roads.tail, near) | np.isin(roads.head, near)) & (roads.project == EXISTS)
        near = np.union1d(roads.tail[arcs], roads.head[arcs])

    hours = roads.time[arcs] * roads.minutes_per_unit / 60
    is_fast = (hours > 0) & (roads.length[arcs] >= MOTORWAY_KMH * hours)
    return bool((is_fast | roads.expressway[arcs]).any())


def gateway_line(places: ModelledPlaces) -> str:
    """What the gateways add, for the sentence that says how demand was modelled."""
    return tr(
        "{volume:,.0f} vehicles a day enter or leave at the gateways, of which there are {count}.",
        volume=places.gateway_volume.sum(),
        count=np.count_nonzero(places.gateway_volume),
    )
