"""Turn restrictions, from the links that they name to the paths that they ban."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from ....model.problem import NO_LINK
from .legs import Legs, Path, opposite


class Restriction(NamedTuple):
    """A ``TurnRule`` by the numbers of its links. It goes via a node, or else via links."""

    from_link: int
    via_node: int | None
    via_links: frozenset[int]
    to_link: int
    is_only: bool


def banned_by(restriction: Restriction, legs: Legs) -> list[Path] | None:
    """The paths that a restriction bans. None unless its links fit together in just one way."""
    paths = list(_paths(restriction, legs))
    if len(paths) != 1:
        return None
    if not restriction.is_only:
        return paths

    # The sign was put up for today's roads, so it bars neither a proposal nor a connector.
    (path,) = paths
    return [
        (*path[:driven], other)
        for driven in range(1, len(path))
        for other in legs.after(path[driven - 1])
        if other != path[driven] and legs.exists[other] and legs.link[other] != NO_LINK
    ]


def _paths(restriction: Restriction, legs: Legs) -> Iterator[Path]:
    """Each way to drive from the first link, by the via node or all via links, to the last."""
    unfinished: list[Path] = [
        (leg,)
        for leg in legs.of_link(restriction.from_link)
        if restriction.via_node is None or legs.head[leg] == restriction.via_node
    ]
    while unfinished:
        path = unfinished.pop()
        has_passed_all = {legs.link[leg] for leg in path[1:]} == restriction.via_links
        for leg in legs.after(path[-1]):
            link = legs.link[leg]
            if link == restriction.to_link and has_passed_all:
                yield (*path, leg)
            elif link in restriction.via_links and leg not in path and opposite(leg) not in path:
                unfinished.append((*path, leg))
