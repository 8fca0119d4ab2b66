"""Limits on size, checked before the memory is taken."""

from __future__ import annotations

from ..support.language import tr
from .errors import InputError

MAX_ARCS = 10_000_000
MAX_ORIGIN_NODES = 200_000_000
MAX_KEPT_NODES, MAX_KEPT_NODES_X_NODES = 6000, 10_000_000_000
MAX_CELLS = 50_000_000
MAX_FILE_BYTES = 1_000_000_000
BYTES_PER_ORIGIN_NODE = 32
BYTES_PER_ARC = 250
BYTES_PER_CELL = 120


def is_closable(kept: int, nodes: int) -> bool:
    """Whether a network is better replaced by the distances among its ``kept`` nodes."""
    return kept <= MAX_KEPT_NODES and 8 * kept <= nodes


def check_size(nodes: int, arcs: int, origins: int, kept: int | None = None) -> None:
    """Refuse a problem whose shortest-path trees or arcs would not fit a workstation.

    At free flow the trees need hold only the ``kept`` nodes: the zones and the candidates' ends.
    """
    is_small = (
        kept is not None and is_closable(kept, nodes) and kept * nodes <= MAX_KEPT_NODES_X_NODES
    )
    if (origins * nodes > MAX_ORIGIN_NODES and not is_small) or arcs > MAX_ARCS:
        raise InputError(
            tr(
                "The problem is too large: {origins:,} origins x {nodes:,} nodes and {arcs:,} arcs "
                "need about {size:,.1f} GB. The limits are {most_arcs:,} arcs and {most:,} for "
                "origins x nodes or, without congestion, {kept:,} zones and ends of candidates. "
                "Merge "
                "zones or leave out minor roads.",
                kept=min(MAX_KEPT_NODES, MAX_KEPT_NODES_X_NODES // max(nodes, 1)),
                origins=origins,
                nodes=nodes,
                arcs=arcs,
                size=(origins * nodes * BYTES_PER_ORIGIN_NODE + arcs * BYTES_PER_ARC) / 1e9,
                most=MAX_ORIGIN_NODES,
                most_arcs=MAX_ARCS,
            )
        )


def check_cells(cells: int, label: str) -> None:
    """Refuse a table or matrix with too many cells."""
    if cells > MAX_CELLS:
        text = tr(
            "{file} is too large: its {cells:,} cells need about {size:,.1f} GB. The limit is "
            "{most:,} cells."
        )
        size = cells * BYTES_PER_CELL / 1e9
        raise InputError(text.format(file=label, cells=cells, size=size, most=MAX_CELLS))
