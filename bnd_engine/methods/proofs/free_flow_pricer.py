"""A ``Pricer`` for free flow, with which few projects can be proven.

For one OD pair, take any potential on the nodes that rises along no existing arc by more than its
time. A design then gains on the rise from origin to destination at most what its own arcs undercut
the potential by. Here the potential is the distance from the origin in one design, cut down to what
could still lead to the destination in time if everything were built.
"""

from __future__ import annotations

import numpy as np

from ...model.arrays import Array
from ...model.evaluator import Cut, Pricer
from ...model.problem import EXISTS
from ...routing.free_flow import ShortestRoutes
from ...routing.graph import Graph
from ...routing.paths import graph_matrix, table_cost
from ..network import Network
from .flow_model import needed_pairs

_MOST_ENTRIES = 8_000_000
_CELLS_AT_ONCE = 1_000_000
_CELLS_FOR_SCIPY = 200_000  # Origins x arcs. Beyond it the kernel's repair is quicker.


class FreeFlowPricer:
    """More road is never worse here, so a design also stands for all that build less."""

    is_monotone, is_hurried, tolerance = True, False, 1e-11

    def __init__(self, graph: Graph, workers: int) -> None:
        self.graph, self.workers, self.worth = graph, workers, np.full(len(graph.cost), np.nan)
        self.pairs = pairs = needed_pairs(graph)
        arcs = np.flatnonzero(graph.project != EXISTS)
        arcs = arcs[graph.project[arcs].argsort(kind="stable")]
        self.nodes, place = np.unique(
            np.r_[graph.destinations, graph.tail[arcs], graph.head[arcs]], return_inverse=True
        )
        self.ends, tail, head = np.split(place, [len(graph.destinations), len(place) - len(arcs)])
        self._network: Network | None = None
        self._last: tuple[bytes, Array] | None = None
        best, worst = (
            self._from_origins(graph.candidate),
            self._from_origins(graph.candidate & False),
        )
        onward = self._distances(graph.candidate, reverse=True)
        self.best = best[pairs.row, self.ends[pairs.column]]
        self.far = 2 * min(graph.ticks.sum(), 2.0**51) + 2  # Twice as long as any route.
        longest = np.minimum(worst[pairs.row, self.ends[pairs.column]], self.far)
        # Entries: for each pair, the arcs that could lie on a better route than it has today.
        found, step = [np.empty((2, 0), np.int64)], 1 + _CELLS_AT_ONCE // max(len(arcs), 1)
        for start in range(0, len(longest), step):
            row, column, limit = (
                part[start : start + step] for part in (pairs.row, pairs.column, longest)
            )
            through = best[:, tail][row] + graph.ticks[arcs] + onward[:, head][column]
            found.append(np.array((through < limit[:, None]).nonzero()) + [[start], [0]])
            if sum(part.shape[1] for part in found) > _MOST_ENTRIES:
                break
        self.pair, arc = np.hstack(found)
        self.fits = len(self.pair) <= _MOST_ENTRIES
        self.ticks, self.project = graph.ticks[arcs][arc], graph.project[arcs][arc]
        self.cells = [pairs.row[self.pair] * len(self.nodes) + end[arc] for end in (tail, head)]
        self.onward = [
            np.minimum(onward[pairs.column[self.pair], end[arc]], self.far) for end in (tail, head)
        ]

    def _distances(self, built: Array, reverse: bool = False) -> Array:
        graph = self.graph
        matrix, sources = (
            graph_matrix(graph, built, reverse),
            graph.destinations if reverse else graph.origins,
        )
        shares = np.array_split(sources, 1 + len(sources) * graph.node_count // _CELLS_AT_ONCE)
        return np.vstack([matrix.distances(share)[:, self.nodes] for share in shares])

    def _from_origins(self, built: Array) -> Array:
        graph, built = self.graph, built & self.graph.candidate
        if self._last is None or self._last[0] != built.tobytes():
            table = None
            if len(graph.origins) * len(graph.tail) > _CELLS_FOR_SCIPY:
                self._network = network = self._network or Network(
                    graph, graph.candidate, self.workers
                )
                network.move_to(built)
                if (network.built == built).all() and isinstance(network.evaluator, ShortestRoutes):
                    table = network.evaluator.ticks(self.nodes)
            self._last = built.tobytes(), self._distances(built) if table is None else table
        return self._last[1]

    def cost(self, built: Array, hopeless: float = np.inf) -> float:
        return table_cost(self.graph, self._from_origins(built)[:, self.ends])

    def settle(self, built: Array) -> None:
        """Any design is as near as any other."""

    def cut(self, share: Array) -> Cut | None:
        pairs, table = self.pairs, self._from_origins(share > 0.5)
        length = table[pairs.row, self.ends[pairs.column]]
        allowed = np.minimum(pairs.of(self.graph.limit), self.far / 2)
        if is_broken := (length > allowed).any():
            length = np.minimum(length, self.far)
        wanted = np.flatnonzero((share <= 0.5)[self.project])
        whole = length[pair := self.pair[wanted]]
        tail, head = (
            np.minimum(table.take(c[wanted]), whole - o[wanted])
            for c, o in zip(self.cells, self.onward)
        )
        gain = np.clip(
            np.maximum(head, 0) - np.maximum(tail, 0) - self.ticks[wanted],
            0,
            whole - self.best[pair],
        )
        if is_broken:  # One of the projects that could help the worst pair must be built.
            helps = (
                np.bincount(
                    self.project[wanted], gain * (pair == (length - allowed).argmax()), len(share)
                )
                > 0
            )
            return Cut(1e100, 1e100 * helps)
        gains = np.bincount(self.project[wanted], gain * pairs.demand[pair], len(share))
        return Cut(float(pairs.demand @ length) * self.graph.tick, gains * self.graph.tick)


def pricer_of(graph: Graph, workers: int) -> Pricer | None:
    """The graph's own pricer, or one for free flow if that fits in memory."""
    if graph.pricer or graph.evaluator not in (None, ShortestRoutes):
        return graph.pricer
    return pricer if (pricer := FreeFlowPricer(graph, workers)).fits else None
