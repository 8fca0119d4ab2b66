"""Shrinks the fixed network to the nodes that matter: the zones and the candidates' ends.

Weights are whole numbers, so every distance among those nodes stays exactly what it was, in every
design. Two steps do it. Nodes with few arcs are bypassed one by one, which suits chains of road
and dead ends. If the nodes that matter are still a small share, all distances among them are
found, and only the arcs that no two others can stand in for are kept.
"""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import reverse_cuthill_mckee

from ..model.arrays import Array
from ..model.limits import is_closable
from ..model.problem import EXISTS
from ..support.control import Control
from ..support.language import tr
from ..support.parallel import shared_out
from .graph import ANY_DISTANCE, Graph, runs
from .kernel_choice import kernel_name
from .numba_paths import distances_among, forward_arcs
from .paths import ArcMatrix, walk, worker_count

_WORTH_IT = 100_000  # Origins x nodes.
_MORE_ARCS_TO_KEEP, _MORE_ARCS_TO_MEASURE = 3, 48  # That bypassing a node may add.
_NEIGHBOURS = 48
_FEWEST_FOR_HUBS, _HUB_SHARE, _ROUTES_A_SAMPLE = 200, 0.25, 300
_last: dict[bytes, tuple[Arcs, Array]] = {}


class Arcs(NamedTuple):
    tail: Array
    head: Array
    ticks: Array

    def take(self, which: Array) -> Arcs:
        return Arcs(self.tail[which], self.head[which], self.ticks[which])


def _simple(arcs: Arcs, count: int) -> Arcs:
    """Without loops, and with only the shortest of parallel arcs."""
    arcs = arcs.take(arcs.tail != arcs.head)
    keys = arcs.tail * count + arcs.head
    order = keys.argsort()
    first = np.flatnonzero(np.diff(keys[order], prepend=-1))
    least = np.minimum.reduceat(arcs.ticks[order], first) if len(first) else arcs.ticks
    return Arcs(arcs.tail[order[first]], arcs.head[order[first]], least)


def _bypassed(arcs: Arcs, matters: Array, more_arcs: int) -> Arcs:
    """In each round no two neighbours go, so that their bypasses do not depend on each other."""
    count = len(matters)
    luck = np.random.default_rng(0).random(count)
    while True:
        arcs = _simple(arcs, count)
        entering, leaving = (np.bincount(end, minlength=count) for end in (arcs.head, arcs.tail))
        growth = entering * leaving - entering - leaving
        going = ~matters & (growth <= more_arcs) & (entering + leaving > 0)
        both = arcs.take(going[arcs.tail] & going[arcs.head])
        rank = growth + luck
        going[np.where(rank[both.tail] > rank[both.head], both.tail, both.head)] = False
        if going.sum() <= 0.005 * np.count_nonzero(entering + leaving):
            return arcs
        into, end = arcs.take(going[arcs.head]), leaving.cumsum()
        onward = arcs.take(runs(end[into.head], leaving[into.head]))
        into = into.take(np.arange(len(into.tail)).repeat(leaving[into.head]))
        kept = arcs.take(~going[arcs.tail] & ~going[arcs.head])
        made = Arcs(into.tail, onward.head, into.ticks + onward.ticks)
        arcs = Arcs._make(map(np.concatenate, zip(kept, made)))


def _rows(arcs: Arcs, count: int, sources: Array, nodes: Array) -> Array:
    matrix = ArcMatrix(*arcs, np.ones(len(arcs.tail), bool), count)
    shares = np.array_split(sources, 1 + len(sources) * count // 2_000_000)
    return np.vstack([matrix.distances(share)[:, nodes] for share in shares])


def _distances(arcs: Arcs, count: int, nodes: Array, report: Callable[[float], None]) -> Array:
    if kernel_name() == "numba":
        return distances_among(forward_arcs(*arcs, count)[0], nodes, report)
    workers, rows = worker_count(len(nodes) * count), list[Array]()
    shares = [(arcs, count, sources, nodes) for sources in np.array_split(nodes, 6 * workers)]
    for found in shared_out(_rows, shares, workers):
        rows.append(found)
        report(len(rows) / len(shares))
    return np.vstack(rows)


def _needed(table: Array) -> Array:
    """The cells that no route by way of one of the nodes near either end can match.

    Both halves of such a route must have some length, so that each is shorter than the whole.
    """
    apart = np.where(table > 0, table, np.inf)
    needed, few = np.isfinite(table), min(_NEIGHBOURS, len(table) - 1)
    np.fill_diagonal(needed, False)
    for side, mask in ((apart, needed), (np.ascontiguousarray(apart.T), needed.T)):
        for node, row in enumerate(side):
            near, open_ = (
                np.argpartition(row, few)[:few],
                np.flatnonzero(mask[node] & (row < np.inf)),
            )
            mask[node, open_] = (row[near, None] + side[near][:, open_]).min(
                axis=0, initial=np.inf
            ) > row[open_]
    return needed


def _hubs(arcs: Arcs, count: int, nodes: Array) -> Array:
    """Nodes at which many routes among ``nodes`` meet. Keeping them too leaves far fewer arcs.

    Sample routes are cut where they pass one of ``nodes``. Each hub lies on the most such stretches
    that no earlier hub does.
    """
    dice, is_kept = np.random.default_rng(0), np.isin(np.arange(count), nodes)
    origin = dice.choice(nodes, len(nodes) // 25 + 1).repeat(_ROUTES_A_SAMPLE)
    last = dice.choice(nodes, len(origin))
    stretch, made, names, entries = np.arange(len(origin)), len(origin), [], []
    for routes, used in walk(*arcs, count, origin, last.copy()):
        node = arcs.tail[used]
        ended, inner = routes[is_kept[node]], ~is_kept[node]
        entries.append(np.array([stretch[routes[inner]], node[inner]], np.int32))
        names.append([stretch[ended], last[ended] * count + node[~inner]])
        stretch[ended], last[ended], made = (
            made + np.arange(len(ended)),
            node[~inner],
            made + len(ended),
        )
    if not entries:
        return nodes[:0]
    (number, name), (row, column) = np.hstack(names), np.hstack(entries)
    passes = csr_matrix((np.ones(len(row), np.int32), (row, column)), (made, count))
    passes = passes[number[np.unique(name, return_index=True)[1]]]
    by_node, is_left, hubs = passes.tocsc(), np.ones(passes.shape[0], bool), list[int]()
    score = np.diff(by_node.indptr)
    while len(hubs) < _HUB_SHARE * len(nodes) and score.max() > 3:
        hubs.append(hub := int(score.argmax()))
        rows = by_node.indices[by_node.indptr[hub] : by_node.indptr[hub + 1]]
        np.subtract.at(score, passes[rows[is_left[rows]]].indices, 1)
        is_left[rows] = False
    return np.array(hubs, np.int64)


def _renumbered(arcs: Arcs, matters: Array) -> tuple[Arcs, Array]:
    """Number the nodes that are left so that neighbours lie close in memory. Others get -1."""
    kept, count = matters.copy(), len(matters)
    kept[arcs.tail] = kept[arcs.head] = True
    matrix = ArcMatrix(
        *arcs[:2], np.ones(len(arcs.tail)), np.ones(len(arcs.tail), bool), count
    ).matrix
    order, number = reverse_cuthill_mckee(matrix), np.full(count, -1)
    number[order[kept[order]]] = np.arange(kept.sum())
    return Arcs(number[arcs.tail], number[arcs.head], arcs.ticks), number


def _shrunk(arcs: Arcs, matters: Array, control: Control) -> tuple[Arcs, Array]:
    """The new fixed arcs, and each old node's new number."""
    arcs = _bypassed(arcs, matters, _MORE_ARCS_TO_KEEP)
    left = np.count_nonzero(np.bincount(arcs.tail))
    if not is_closable(int(matters.sum()), int(left)):
        return _renumbered(arcs, matters)
    arcs, number = _renumbered(_bypassed(arcs, matters, _MORE_ARCS_TO_MEASURE), matters)
    nodes, text = np.sort(number[matters]), tr("Measuring the roads between the places")
    if len(nodes) > _FEWEST_FOR_HUBS:
        nodes = np.union1d(nodes, _hubs(arcs, number.max() + 1, nodes))
    table = _distances(arcs, number.max() + 1, nodes, lambda done: control.report(done, text))
    tail, head = _needed(table).nonzero()
    return Arcs(tail, head, table[tail, head]), np.where(
        np.isin(number, nodes), nodes.searchsorted(number), -1
    )


def _mirrored(arcs: Arcs) -> Arcs:
    """A two-way network's arcs, each followed by its mirror image. Either one stands for both."""
    low, high = np.sort([arcs.tail, arcs.head], axis=0)
    once = _simple(Arcs(low, high, arcs.ticks), int(high.max(initial=0)) + 1)
    ends = np.column_stack([once.tail, once.head])
    return Arcs(ends.reshape(-1), ends[:, ::-1].reshape(-1), once.ticks.repeat(2))


def contract(graph: Graph, control: Control) -> Graph:
    """The graph itself, unless a smaller one is worth making."""
    fixed, matters = graph.project == EXISTS, np.zeros(graph.node_count, bool)
    for nodes in (graph.origins, graph.destinations, graph.tail[~fixed], graph.head[~fixed]):
        matters[nodes] = True
    if len(graph.origins) * graph.node_count < _WORTH_IT or matters.mean() > 0.7:
        return graph
    old = Arcs(graph.tail[fixed], graph.head[fixed], graph.ticks[fixed])
    digest = hashlib.sha256(matters.tobytes())
    for part in old:
        digest.update(part.tobytes())
    if digest.digest() not in _last:  # The next question is usually about the same network.
        _last.clear()
        _last[digest.digest()] = _shrunk(old, matters, control)
    arcs, number = _last[digest.digest()]
    if graph.is_two_way:
        arcs = _mirrored(arcs)
    head = np.append(number[graph.head[~fixed]], arcs.head)
    ticks, tick = np.append(graph.ticks[~fixed], arcs.ticks), graph.tick
    # More arcs meet at a node now. Only if their count needs the weights' last bits are those lost.
    slot_bits, count = (
        int(np.bincount(head, minlength=1).max() + 1).bit_length(),
        int(number.max()) + 1,
    )
    longest = min(ticks.sum(), ticks.max(initial=0) * count, graph.ticks.sum(), 2.0**51)
    coarser = 2.0 ** max(0, int(longest).bit_length() + slot_bits - 59)
    limit = np.where(
        graph.limit < ANY_DISTANCE,
        np.floor(graph.limit / coarser) + count * (coarser > 1),
        graph.limit,
    )
    return replace(
        graph,
        node_count=count,
        tail=np.append(number[graph.tail[~fixed]], arcs.tail),
        head=head,
        ticks=np.rint(ticks / coarser),
        project=np.append(graph.project[~fixed], np.full(len(arcs.tail), EXISTS)),
        tick=tick * coarser,
        slot_bits=slot_bits,
        origins=number[graph.origins],
        destinations=number[graph.destinations],
        limit=limit,
    )
