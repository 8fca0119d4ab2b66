"""Which counted sites see the same traffic: to withhold them together, and to check each other.

``shares`` is by [site, pair].
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_matrix

from ..model.arrays import FloatArray, IntArray
from ..model.connectivity import connected_parts
from ..model.problem import Problem
from .count_sites import Sites

# Two one-way sites are a road's two carriageways if the trips on one are so like those that come
# back on the other, as a cosine.
_SAME_ROAD = 0.9

# A site is checked against another that at least this share of its traffic passes too. The two
# contradict each other if the other has counted less than this share of that common traffic.
_MOSTLY = 0.7
_FAR_TOO_FEW = 0.5

# A count that is so many times off what all the others imply is doubted by itself.
_WILDLY_OFF = 5

# Differences below this share of the mean count are not worth a warning, whatever their ratio.
_TRIFLE = 0.3


class Doubt(NamedTuple):
    """A site whose count is suspect, with any ``neighbour`` that it contradicts."""

    site: int
    neighbour: int | None


def roads_of_sites(problem: Problem, sites: Sites, shares: csr_matrix) -> IntArray:
    """A number for each site, which the sites of one link or of one divided road share."""
    pairs = pd.MultiIndex.from_arrays([problem.origin, problem.destination])
    returns = pd.MultiIndex.from_arrays([problem.destination, problem.origin])
    way_back = pd.Series(np.arange(len(pairs)), pairs).groupby(level=[0, 1]).first()
    way_back = way_back.reindex(returns).to_numpy()
    has_way_back = ~np.isnan(way_back)

    one_way = np.flatnonzero([len(sides) == 1 for sides in sites.sides])
    root_trips = np.sqrt(problem.demand[has_way_back])
    there = shares[one_way][:, has_way_back].multiply(root_trips).tocsr()
    back = shares[one_way][:, way_back[has_way_back].astype(int)].multiply(root_trips).tocsr()
    common = (there @ back.T).tocoo()
    sizes = _norms(there)[common.row] * _norms(back)[common.col]
    is_partner = common.data > _SAME_ROAD * sizes

    _, first_on_link, link_number = np.unique(sites.link, return_index=True, return_inverse=True)
    site = np.append(one_way[common.row[is_partner]], np.arange(len(sites.count)))
    partner = np.append(one_way[common.col[is_partner]], first_on_link[link_number])
    return connected_parts(site, partner, len(sites.count))


def _norms(rows: csr_matrix) -> FloatArray:
    return np.sqrt(np.asarray(rows.power(2).sum(axis=1)).ravel())


def doubts(
    counts: FloatArray, shares: csr_matrix, trips: FloatArray, expected: FloatArray
) -> Iterator[Doubt]:
    """Each suspect site once. ``expected`` is its flow by a fit that did not see it."""
    trifle = _TRIFLE * counts.mean()
    surprise = np.abs(np.log((counts + trifle) / (expected + trifle)))

    doubted: dict[int, Doubt] = {}
    for site, other in _contradictions(counts, shares, trips):
        suspect, neighbour = (site, other) if surprise[site] > surprise[other] else (other, site)
        doubted.setdefault(suspect, Doubt(suspect, neighbour))

    is_wild = np.maximum(counts, expected) > _WILDLY_OFF * np.minimum(counts, expected)
    is_large = np.abs(counts - expected) > counts.mean()
    for site in np.flatnonzero(is_wild & is_large).tolist():
        doubted.setdefault(site, Doubt(site, neighbour=None))
    yield from sorted(doubted.values(), key=lambda doubt: -surprise[doubt.site])


def _contradictions(
    counts: FloatArray, shares: csr_matrix, trips: FloatArray
) -> Iterator[tuple[int, int]]:
    """A site, and another that most of its traffic must pass but that has counted far less."""
    flow = shares @ trips
    common = (shares.multiply(trips).tocsr() @ shares.T).tocoo()
    passing_share = np.minimum(common.data / np.where(flow > 0, flow, np.inf)[common.row], 1)
    due = passing_share * counts[common.row]
    counted = counts[common.col]

    is_contradiction = (
        (passing_share >= _MOSTLY)
        & (counted < _FAR_TOO_FEW * due)
        & (due - counted > _TRIFLE * counts.mean())
    )
    return zip(common.row[is_contradiction].tolist(), common.col[is_contradiction].tolist())
