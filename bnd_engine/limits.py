"""Limits on size, checked before the memory is taken."""

from __future__ import annotations

from .errors import InputError
from .language import tr

MAX_ARCS = 10_000_000
MAX_ORIGIN_NODES = 200_000_000
MAX_OD_PAIRS = 25_000_000
MAX_FILE_BYTES = 1_000_000_000
BYTES_PER_ORIGIN_NODE = 32
BYTES_PER_ARC = 250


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


def check_pairs(pairs: int, where: str) -> None:
    """Refuse a demand table with too many cells."""
    if pairs > MAX_OD_PAIRS:
        raise InputError(
            tr(
                "{where}: {pairs:,} OD pairs need about {size:,.1f} GB. The limit is {most:,} "
                "pairs. Merge zones.",
                where=where,
                pairs=pairs,
                size=pairs * 200 / 1e9,
                most=MAX_OD_PAIRS,
            )
        )
