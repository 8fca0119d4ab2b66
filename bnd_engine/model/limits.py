"""Limits on size, checked before the memory is taken."""

from __future__ import annotations

from ..support.language import tr
from .errors import InputError

MAX_ARCS = 10_000_000
MAX_ORIGIN_NODES = 200_000_000
MAX_CELLS = 50_000_000
MAX_FILE_BYTES = 1_000_000_000
BYTES_PER_ORIGIN_NODE = 32
BYTES_PER_ARC = 250
BYTES_PER_CELL = 120


def check_size(nodes: int, arcs: int, origins: int) -> None:
    """Refuse a problem whose shortest-path trees or arcs would not fit a workstation."""
    if origins * nodes > MAX_ORIGIN_NODES or arcs > MAX_ARCS:
        raise InputError(
            tr(
                "The problem is too large: {origins:,} origins x {nodes:,} nodes and {arcs:,} arcs "
                "need about {size:,.1f} GB. The limits are {most:,} for origins x nodes and "
                "{most_arcs:,} arcs. Merge zones or leave out minor roads.",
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
