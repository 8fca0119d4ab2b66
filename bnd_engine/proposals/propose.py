"""Proposes new roads: screens today's network, lays the best out, and works out what each saves."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS

from ..demand.calibration import calibrate
from ..inputs.pipeline import Sources, read_problem, read_with_network
from ..inputs.trips import DemandSource
from ..methods.measure import baseline_cost, measure_design
from ..methods.network import route_choice
from ..model.arrays import FloatArray
from ..model.errors import InputError, require_number
from ..model.geometry import moved_to
from ..model.options import COUNT_OPTIONS, DOUBTFUL_KEPT
from ..model.periods import DAY, likely_period
from ..model.problem import Problem, design_of, facts_of
from ..model.words import time_unit
from ..reading.formats.sources import Source
from ..reading.network.build import Network
from ..reading.tables.context import Reading, start_reading
from ..reading.tables.findings import Findings
from ..support.control import Control, Progress
from ..support.language import listing, tr
from .alignment.surveyor import QUICK, Surveyor
from .road_table import road_table, warn_of_voids, with_remarks
from .screening.crossings import Crossings
from .screening.ends import Ends, add_ends, find_ends, names_its_ends, plane_of
from .screening.guesses import Guesser
from .screening.names import name_proposals
from .screening.reach import Reach, RoadGraph
from .screening.shortlist import Proposal, Shortlist, Traffic, least_overhead
from .screening.spread import central_trips, spread_trips
from .survey import Survey, open_survey

_SCREENED = 0.8  # The share of the progress bar up to the true savings.
_NOISE_SHARE = 1e-7  # A smaller share of all travel time is no saving.

# A road so short, in km, that saves such a share of all travel time would have been built long ago.
_TINY_ROAD = 0.2
_HUGE_SAVING = 0.005


def propose_roads(
    nodes: Source | None,
    roads: Source,
    demand: DemandSource,
    survey: Survey | None = None,
    *,
    count: int = 10,
    most_cost: float | None = None,
    zones: Source | None = None,
    gateways: Source | None = None,
    counts: Source | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> gpd.GeoDataFrame:
    """Find where new roads would save most for their price, and lay them out.

    Parameters
    ----------
    nodes, demand, zones, gateways, **options
        As for ``read_problem``.
    roads
        Today's roads. An OpenStreetMap file also gives the water and the built-up land.
    survey
        The terrain and the prices. By default, flat ground at the default prices.
    count
        The most roads to propose.
    most_cost
        In millions. No dearer road is proposed.
    counts
        Traffic counts, to calibrate the demand to first.
    progress : callable, optional
        Called with the fraction done, from 0 to 1, and a text.

    Returns
    -------
    geopandas.GeoDataFrame
        Candidate links as ``align_roads`` gives them, the best first, for ``read_problem`` with
        ``existing=roads``. Each has a ``name``, and the routing cost that it alone would save,
        ``saving``. ``saving_kept`` is the share of that which is left if trips do not start at
        their places' centres. ``likely_gap`` is 1 if the road may only mend a fault of the map.
        Variants of one road share an ``alternative``. It is empty if no road saves anything.
    """
    count = math.ceil(require_number(count, "--count", positive=True))
    most_cost = math.inf if most_cost is None else require_number(most_cost, "--most-cost", True)
    control = Control(progress)
    sources = Sources(nodes, roads, demand, existing=None, zones=zones, gateways=gateways)
    problem, network = read_with_network(sources, start_reading(**options), prepare=add_ends)
    _refuse_unbuilt_roads(network)
    _require_period(problem)
    problem = _calibrated(problem, counts, options)

    reading = start_reading(**options)
    survey = survey or Survey()
    if survey.land_cover is None and network.links.roads_table.conventions.is_osm_download:
        survey = replace(survey, land_cover=roads)
    plane = plane_of(network)
    with open_survey(survey, plane, QUICK, reading) as surveyor:
        ends, shortlist = _prepare_screening(problem, network, plane, surveyor, reading)
        proposals = shortlist.choose(count, most_cost, control.part(0, _SCREENED))

    table = _proposal_table(proposals, ends, network, plane, surveyor)
    warn_of_voids([proposal.alignment for proposal in proposals], table["name"], reading.findings)
    if len(table):
        as_solved = _read_as_candidates(table, sources, options)
        as_solved = _calibrated(as_solved, counts, options)
        table = _with_savings(
            table, as_solved, least_overhead(surveyor), control.part(_SCREENED, 1)
        )
        problem = as_solved

    _warn_of_doubtful_savings(table, reading.findings)
    return _with_all_remarks(table, problem, reading.findings)


def _refuse_unbuilt_roads(network: Network) -> None:
    """Without a status they would be today's roads, once the file is read beside the proposals."""
    unbuilt = np.flatnonzero(network.values.is_buildable & ~network.values.exists)
    if len(unbuilt) and not network.links.have("status"):
        text = tr(
            "{where}: it has a cost, so it is not one of today's roads. Give only those, or add a "
            "column named status that says which are existing and which are new."
        )
        raise InputError(text.format(where=network.links.where(int(unbuilt[0]))))


def _require_period(problem: Problem) -> None:
    """A proposal's lanes would get an hour's capacity, among roads that have a day's."""
    if problem.traffic is None or not problem.is_congested or facts_of(problem).periods.target:
        return
    capacity = problem.traffic.capacity[np.isfinite(problem.traffic.capacity)]
    if len(capacity) and likely_period(float(np.median(capacity))) == DAY:
        raise InputError(
            tr("The capacities look like a day's. Say what the trips are for: --period.")
        )


def _warn_of_doubtful_savings(table: gpd.GeoDataFrame, findings: Findings) -> None:
    if gaps := table["name"][table["likely_gap"] == 1].tolist():
        text = tr(
            "These are so short, and save so much, that they may be gaps in the map: {roads}."
        )
        findings.warn("likely_gap", text.format(roads=listing(gaps)))
    if central := table["name"][table["saving_kept"] < DOUBTFUL_KEPT].tolist():
        text = tr("Over half of their saving rests on trips starting at a place's centre: {roads}.")
        findings.warn("centre", text.format(roads=listing(central)))


def _with_all_remarks(
    table: gpd.GeoDataFrame, problem: Problem, findings: Findings
) -> gpd.GeoDataFrame:
    """Those on the proposals, and then those on the input."""
    facts = facts_of(problem)
    table = with_remarks(table, findings)
    table.attrs["warnings"] += facts.warnings
    table.attrs["notes"] = list(
        dict.fromkeys([*table.attrs["warnings"], *table.attrs["notes"], *problem.notes])
    )
    table.attrs["understood"] = list(facts.understood)
    table.attrs["saving_unit"] = time_unit(facts, problem.minutes_per_unit)
    return table


def _calibrated(problem: Problem, counts: Source | None, options: dict[str, Any]) -> Problem:
    if counts is None:
        return problem
    count_options = {name: options[name] for name in COUNT_OPTIONS if name in options}
    return calibrate(problem, counts, **count_options).problem


def _prepare_screening(
    problem: Problem, network: Network, plane: CRS, surveyor: Surveyor, reading: Reading
) -> tuple[Ends, Shortlist]:
    ends = find_ends(network, plane)
    if len(ends) < 2:
        raise InputError(
            tr("{file} has no roads that a new one could join.", file=network.links.label)
        )
    guesser = Guesser(surveyor, ends.point)
    ends = _on_the_terrain(ends, guesser, surveyor, reading)

    first_junction = 0 if network.connectors is None else len(network.zones.ids)
    graph = RoadGraph(problem, first_junction + ends.node)
    spread = spread_trips(problem, graph, ends, _centres(network, plane), network.zones.is_gateway)
    traffic = Traffic(
        graph,
        central=Reach(graph, central_trips(problem, graph)),
        spread=Reach(graph, spread),
        hours_a_unit=problem.minutes_per_unit / 60,
    )
    return ends, Shortlist(ends, traffic, surveyor, guesser, Crossings(network, ends))


def _on_the_terrain(ends: Ends, guesser: Guesser, surveyor: Surveyor, reading: Reading) -> Ends:
    has_height = np.isfinite(guesser.ground.at(ends.point))
    if has_height.sum() < 2:
        text = tr("{file} misses the area: it has no heights where the roads are.")
        raise InputError(text.format(file=surveyor.terrain.label))
    if not has_height.all():
        text = tr("{file} has no heights for {share:.0%} of the roads. Nothing is proposed there.")
        share = math.ceil(100 * (1 - has_height.mean())) / 100
        reading.findings.warn("terrain", text.format(file=surveyor.terrain.label, share=share))
    return ends.take(has_height)


def _centres(network: Network, plane: CRS) -> FloatArray:
    """Each place's x and y, or NaN."""
    zones = network.zones
    points = network.layout.points[: len(zones.ids)] if network.connectors is None else zones.points
    on_the_plane = moved_to(points, plane, zones.table.label).to_numpy()
    return np.column_stack([shapely.get_x(on_the_plane), shapely.get_y(on_the_plane)])


def _proposal_table(
    proposals: list[Proposal], ends: Ends, network: Network, plane: CRS, surveyor: Surveyor
) -> gpd.GeoDataFrame:
    alignments = [proposal.alignment for proposal in proposals]
    table = road_table(alignments, surveyor.builder.prices.lanes, plane, network.layout.points.crs)

    centres = _centres(network, plane)
    zones = network.zones
    labels = np.array([label if any(map(str.isalpha, label)) else "" for label in zones.labels()])
    is_named = (labels != "") & np.isfinite(centres[:, 0]) & ~zones.is_gateway
    names = name_proposals(proposals, ends, labels[is_named].tolist(), centres[is_named])

    pairs = [proposal.pair for proposal in proposals]
    variant_counts = Counter(pairs)
    alternatives = [
        names[pairs.index(pair)] if variant_counts[pair] > 1 else None for pair in pairs
    ]

    table.insert(0, "id", np.arange(1, len(table) + 1))
    table.insert(1, "name", np.array(names, object))
    table.insert(5, "saving", np.nan)
    table.insert(
        6, "saving_kept", np.clip([proposal.kept for proposal in proposals], 0, 1).round(2)
    )
    table.insert(7, "likely_gap", 0)
    table.insert(8, "alternative", np.array(alternatives, object))
    table.insert(9, "junctions", np.array([proposal.has_junctions for proposal in proposals], int))
    if names_its_ends(network):
        node_ids = np.array(network.layout.ids, object)[
            ends.node[np.array(pairs, int).reshape(-1, 2)]
        ]
        table.insert(2, "from_id", node_ids[:, 0])
        table.insert(3, "to_id", node_ids[:, 1])
    if network.links.model == "plain":
        table.insert(len(table.columns) - 2, "time", 60 * table["length_km"] / table["speed"])
    return table


def _read_as_candidates(
    table: gpd.GeoDataFrame, sources: Sources, options: dict[str, Any]
) -> Problem:
    """The problem that ``solve`` will have, so that its savings are the ones that are stated."""
    labels = dict(options.get("labels") or {})
    if "links" in labels:
        labels["existing"] = labels.pop("links")
    return read_problem(
        sources.nodes,
        table.drop(columns="alternative"),  # Each is built alone, and they would slow the routing.
        sources.demand,
        existing=sources.links,
        zones=sources.zones,
        gateways=sources.gateways,
        **options | {"labels": labels},
    )


def _with_savings(
    table: gpd.GeoDataFrame, problem: Problem, overhead: float, control: Control
) -> gpd.GeoDataFrame:
    """Only the roads that do save, the best first, numbered anew."""
    choice_model = route_choice(problem)
    today = baseline_cost(problem, choice_model)
    savings = []
    for row, road_id in enumerate(table["id"]):
        control.report(row / len(table), tr("Working out what each road saves"))
        built = design_of(problem, [road_id])
        savings.append(measure_design(problem, built, 0, "", today, choice_model).saving or 0.0)

    table = table.assign(saving=savings)
    is_tiny = (table["length_km"] <= _TINY_ROAD) & (table["bridge_km"] + table["tunnel_km"] == 0)
    table["likely_gap"] = (is_tiny & (table["saving"] >= _HUGE_SAVING * today)).astype(int)

    table = _in_order_of_merit(table[table["saving"] > _NOISE_SHARE * today], overhead)
    table["alternative"] = table["alternative"].where(table["alternative"].duplicated(keep=False))
    return table.assign(id=np.arange(1, len(table) + 1))


def _in_order_of_merit(table: gpd.GeoDataFrame, overhead: float) -> gpd.GeoDataFrame:
    """Only the saving that is kept with the trips spread counts."""
    merit = table["saving"] * table["saving_kept"] / (table["cost"] + overhead)
    return table.loc[merit.sort_values(ascending=False, kind="stable").index].reset_index(drop=True)
