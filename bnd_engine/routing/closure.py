"""Replaces a network by direct arcs among its terminals: contraction's second step.

The *terminals* are the zones and the candidates' ends. The metric closure has an arc from each
terminal to each, as long as the shortest route. Most are not needed, since two others add up to the
same length, and are left out. A few *hubs*, where many routes meet, are kept beside the terminals,
because that leaves far fewer arcs still.

Lengths are in *ticks*, the graph's whole-number unit of cost.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix

from ..model.arrays import BoolArray, FloatArray, IntArray
from ..support.control import Control
from ..support.language import tr
from ..support.parallel import map_in_processes
from .fixed_arcs import FixedArcs
from .kernel_choice import kernel_name
from .numba_paths import distances_among, forward_star
from .paths import ArcMatrix, WeightedArcs, walk, worker_count

_FEWEST_TERMINALS_FOR_HUBS = 200  # With fewer, the closure is small without hubs.
_HUBS_PER_TERMINAL = 0.25  # At most, since each hub adds a row and a column to measure.
_FEWEST_STRETCHES_PER_HUB = 4  # A hub on fewer would add about as many arcs as it saves.

# Hubs are chosen from a sample. An origin costs a whole search, and a route from it little.
_TERMINALS_PER_SAMPLE_ORIGIN = 25
_ROUTES_PER_SAMPLE_ORIGIN = 300

_NEIGHBOURS_TRIED = 48  # As ways round an arc. Trying all nodes would take cubic time.
_SHARES_PER_WORKER = 6  # Progress is reported after each share.


def closure(
    arcs: FixedArcs, node_count: int, terminals: IntArray, control: Control
) -> tuple[FixedArcs, IntArray]:
    """The new arcs, and the nodes that are kept, sorted. The arcs number those nodes from 0."""
    kept_nodes = terminals
    if len(terminals) > _FEWEST_TERMINALS_FOR_HUBS:
        stretches = _sample_stretches(arcs, node_count, terminals)
        hubs = _choose_hubs(stretches, most=_HUBS_PER_TERMINAL * len(terminals))
        kept_nodes = np.union1d(terminals, hubs)

    distance = _distance_table(arcs, node_count, kept_nodes, control)
    tail, head = _needed_arcs(distance).nonzero()
    return FixedArcs(tail, head, distance[tail, head]), kept_nodes


def _sample_stretches(arcs: FixedArcs, node_count: int, terminals: IntArray) -> csr_matrix:
    """Sample routes between terminals, and cut them into *stretches* at each terminal on the way.

    Returns a row for each distinct stretch, with a 1 for each node inside it.
    """
    is_terminal = np.isin(np.arange(node_count), terminals)
    generator = np.random.default_rng(0)
    origin_count = len(terminals) // _TERMINALS_PER_SAMPLE_ORIGIN + 1
    origin = generator.choice(terminals, origin_count).repeat(_ROUTES_PER_SAMPLE_ORIGIN)
    destination = generator.choice(terminals, len(origin))

    # Routes are followed backwards. Each is on one stretch at a time, which ends at a terminal.
    stretch = np.arange(len(origin))
    stretch_end = destination.copy()
    stretch_count = len(origin)
    visits = []  # A stretch, and a node inside it.
    finished = []  # A stretch, and a key made of its two ends.
    network = WeightedArcs(arcs.tail, arcs.head, arcs.ticks, node_count)
    for routes, used in walk(network, origin, destination):
        node = arcs.tail[used]
        is_inside = ~is_terminal[node]
        passing_routes = routes[is_inside]
        visits.append(np.array([stretch[passing_routes], node[is_inside]], np.int32))

        cut_routes = routes[~is_inside]
        terminal = node[~is_inside]
        ends_key = stretch_end[cut_routes] * node_count + terminal
        finished.append([stretch[cut_routes], ends_key])
        stretch[cut_routes] = stretch_count + np.arange(len(cut_routes))
        stretch_end[cut_routes] = terminal
        stretch_count += len(cut_routes)
    if not visits:
        return csr_matrix((0, node_count), dtype=np.int32)

    rows, columns = np.hstack(visits)
    ones = np.ones(len(rows), np.int32)
    stretches = csr_matrix((ones, (rows, columns)), (stretch_count, node_count))

    finished_stretch, key = np.hstack(finished)
    _, first_of_key = np.unique(key, return_index=True)
    return stretches[finished_stretch[first_of_key]]


def _choose_hubs(stretches: csr_matrix, most: float) -> IntArray:
    """A greedy cover: each hub lies on the most stretches that no earlier hub does."""
    by_node = stretches.tocsc()
    uncovered_count = np.diff(by_node.indptr)  # Of the stretches through each node.
    is_uncovered = np.ones(stretches.shape[0], bool)
    hubs: list[int] = []
    while len(hubs) < most and uncovered_count.max() >= _FEWEST_STRETCHES_PER_HUB:
        hub = int(uncovered_count.argmax())
        hubs.append(hub)

        through_hub = by_node.indices[by_node.indptr[hub] : by_node.indptr[hub + 1]]
        newly_covered = through_hub[is_uncovered[through_hub]]
        np.subtract.at(uncovered_count, stretches[newly_covered].indices, 1)
        is_uncovered[newly_covered] = False
    return np.array(hubs, np.int64)


def _distance_table(
    arcs: FixedArcs, node_count: int, nodes: IntArray, control: Control
) -> FloatArray:
    """The distance from each of these nodes to each: by threads if compiled, else by processes."""
    text = tr("Measuring the roads between the places")
    if kernel_name() == "numba":
        star, _ = forward_star(arcs.tail, arcs.head, arcs.ticks, node_count)
        return distances_among(star, nodes, report=lambda done: control.report(done, text))

    workers = worker_count(len(nodes) * node_count)
    shares = np.array_split(nodes, _SHARES_PER_WORKER * workers)
    jobs = [(arcs, node_count, sources, nodes) for sources in shares]
    blocks = []
    for block in map_in_processes(_distance_rows, jobs, workers):
        blocks.append(block)
        control.report(len(blocks) / len(jobs), text)
    return np.vstack(blocks)


def _distance_rows(
    arcs: FixedArcs, node_count: int, sources: IntArray, targets: IntArray
) -> FloatArray:
    matrix = ArcMatrix.all_open(arcs.tail, arcs.head, arcs.ticks, node_count)
    return matrix.distances_between(sources, targets)


def _needed_arcs(distance: FloatArray) -> BoolArray:
    """Which direct arcs [tail, head] are shorter than any route by a node near either end."""
    is_needed = np.isfinite(distance)
    np.fill_diagonal(is_needed, False)

    # Both halves of such a route must have some length, so that each is shorter than the whole.
    # Otherwise two arcs could each be left out in favour of the other.
    length = np.where(distance > 0, distance, np.inf)
    _leave_out_matched_arcs(length, is_needed)
    _leave_out_matched_arcs(np.ascontiguousarray(length.T), is_needed.T)
    return is_needed


def _leave_out_matched_arcs(length: FloatArray, is_needed: BoolArray) -> None:
    """Clear ``is_needed`` where a route by way of a node near the tail is no longer."""
    neighbour_count = min(_NEIGHBOURS_TRIED, len(length) - 1)
    for tail, from_tail in enumerate(length):
        neighbours = np.argpartition(from_tail, neighbour_count)[:neighbour_count]
        heads = np.flatnonzero(is_needed[tail] & (from_tail < np.inf))
        by_neighbour = from_tail[neighbours, None] + length[neighbours][:, heads]
        is_needed[tail, heads] = by_neighbour.min(axis=0, initial=np.inf) > from_tail[heads]
