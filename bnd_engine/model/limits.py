"""Limits on size, checked before the memory is taken."""

from __future__ import annotations

from ..support.language import tr
from .errors import InputError

# With the bytes below, each of these comes to a few GB, which a workstation has.
MAX_ARCS = 10_000_000
MAX_ORIGIN_NODES = 200_000_000  # Origins x nodes: the entries of all shortest-path trees.
MAX_CELLS = 50_000_000
MAX_FILE_BYTES = 1_000_000_000

# Rough sizes, for the estimate in a message.
BYTES_PER_ORIGIN_NODE = 32
BYTES_PER_ARC = 250
BYTES_PER_CELL = 120

# At free flow a network can be replaced by the distances among its *kept* nodes: the zones and the
# candidates' ends. Their table grows as kept x kept, and the work to fill it as kept x nodes.
MAX_KEPT_NODES = 6000
MAX_KEPT_NODES_X_NODES = 10_000_000_000
_FEWEST_NODES_PER_KEPT = 8  # That pays only if it leaves out most of the nodes.


def is_closable(kept: int, nodes: int) -> bool:
    """Whether a network is better replaced by the distances among its ``kept`` nodes."""
    return kept <= MAX_KEPT_NODES and _FEWEST_NODES_PER_KEPT * kept <= nodes


def check_size(nodes: int, arcs: int, origins: int, kept: int | None = None) -> None:
    """Refuse a problem whose shortest-path trees or arcs would not fit a workstation.

    At free flow the trees need hold only the ``kept`` nodes.
    """
    trees_fit = origins * nodes <= MAX_ORIGIN_NODES
    kept_nodes_fit = (
        kept is not None and is_closable(kept, nodes) and kept * nodes <= MAX_KEPT_NODES_X_NODES
    )
    if arcs <= MAX_ARCS and (trees_fit or kept_nodes_fit):
        return

    text = tr(
        "The problem is too large: {origins:,} origins x {nodes:,} nodes and {arcs:,} arcs "
        "need about {size:,.1f} GB. The limits are {most_arcs:,} arcs and {most:,} for "
        "origins x nodes or, without congestion, {kept:,} zones and ends of candidates. "
        "Merge zones or leave out minor roads."
    )
    message = text.format(
        origins=origins,
        nodes=nodes,
        arcs=arcs,
        size=(origins * nodes * BYTES_PER_ORIGIN_NODE + arcs * BYTES_PER_ARC) / 1e9,
        most_arcs=MAX_ARCS,
        most=MAX_ORIGIN_NODES,
        kept=min(MAX_KEPT_NODES, MAX_KEPT_NODES_X_NODES // max(nodes, 1)),
    )
    raise InputError(message)


def check_cells(cells: int, label: str) -> None:
    """Refuse a table or matrix with too many cells."""
    if cells > MAX_CELLS:
        text = tr(
            "{file} is too large: its {cells:,} cells need about {size:,.1f} GB. The limit is "
            "{most:,} cells."
        )
        size = cells * BYTES_PER_CELL / 1e9
        raise InputError(text.format(file=label, cells=cells, size=size, most=MAX_CELLS))
