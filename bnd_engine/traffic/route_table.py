"""Routes with their flows, as the portable kernel keeps them and as both kernels hand them out."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix

from ..model.arrays import BoolArray, FloatArray, IntArray


class RouteTable(NamedTuple):
    """The known routes, in no order. Of their arrays only ``flow`` is ever changed in place."""

    incidence: csr_matrix  # [route, arc]: 1 where the route uses the arc.
    pair: IntArray
    flow: FloatArray

    def only(self, is_kept: BoolArray) -> RouteTable:
        return RouteTable(self.incidence[is_kept], self.pair[is_kept], self.flow[is_kept])

    def copy(self) -> RouteTable:
        return self._replace(flow=self.flow.copy())


def has_rival(pair: IntArray, flow: FloatArray) -> BoolArray:
    """Which routes carry trips of a pair that uses other routes too."""
    is_used = flow > 0
    return is_used & (np.bincount(pair, is_used)[pair] > 1)
