"""Builds a network's barriers, banned turns and access rules into its arcs, and says so."""

from __future__ import annotations

import numpy as np

from ...support.language import figure, tr
from ..links.link_values import LinkValues
from ..links.links import Links
from .arcs import Arcs
from .layout import Layout
from .restrictions.apply import Rules, Turns, keep_out_through_traffic, locate_rules
from .restrictions.splitting import Rewired

# More than so many km of copies are a district's roads, on which congestion may matter.
_MOST_COPIED_KM = 10


def rules_of(links: Links, values: LinkValues, layout: Layout) -> Rules:
    """The rules that today's roads bring, found in their layout."""
    table = links.roads_table
    junction_rules = table.conventions.junction_rules
    if junction_rules is None or not (junction_rules.turns or junction_rules.gates):
        return Rules(values.is_access_only)

    first_link = len(links.ids) - len(table)
    link_of = {name: link for link, name in enumerate(table.cells("osm_id"), first_link)}
    return locate_rules(junction_rules, link_of, layout, values.is_access_only)


def restrict(arcs: Arcs, rules: Rules, links: Links, zone_count: int, node_count: int) -> Rewired:
    """The arcs under the rules. The zones are the first nodes, and are tied on by connectors."""
    rules = rules.behind_zones(zone_count)
    network = Rewired(arcs, junction=np.arange(node_count))
    restriction_count = 0
    if rules.restrictions:
        turns = Turns(arcs, rules, node_count)
        network = turns.without_evasion(zone_count)
        restriction_count = turns.restriction_count
    network = keep_out_through_traffic(network, rules, zone_count)

    _describe(links, rules, restriction_count)
    if links.reading.options.congestion:
        _warn_of_copied_roads(links, network.arcs)
    return network


def _describe(links: Links, rules: Rules, restriction_count: int) -> None:
    table = links.roads_table
    understood = links.reading.findings.understood
    if restriction_count:
        text = tr("{file}: turn restrictions in force: {count:,}.")
        understood.append(text.format(file=table.label, count=restriction_count))

    misfit_count = len(rules.restrictions) - restriction_count
    if misfit_count:
        text = tr(
            "{file}: turn restrictions that name no one turn a car could make are left out: "
            "{count:,}."
        )
        understood.append(text.format(file=table.label, count=misfit_count))

    street_count = rules.is_access_only.any(axis=1).sum()
    if street_count:
        text = tr("{file}: streets for access only, which carry no through traffic: {count:,}.")
        understood.append(text.format(file=table.label, count=street_count))


def _warn_of_copied_roads(links: Links, arcs: Arcs) -> None:
    """Each copy of a road has its whole capacity, and is slowed only by its own traffic."""
    on_roads = np.flatnonzero(arcs.is_todays_road)
    _, first, copy_count = np.unique(arcs.leg[on_roads], return_index=True, return_counts=True)
    copied = on_roads[first[copy_count > 1]]
    if not len(copied):
        return

    # Each km of a two-way road has two legs.
    km_by_link = np.bincount(arcs.link[copied], arcs.length[copied]) / 2
    if km_by_link.sum() > _MOST_COPIED_KM:
        message = tr(
            "Congestion is understated on {km} km of road that lie behind streets for access only, "
            "or within a turn restriction. The longest is {where}.",
            km=figure(round(km_by_link.sum())),
            where=links.where(int(km_by_link.argmax())),
        )
        links.reading.findings.notes.append(message)
