"""The general problem: arcs, the projects that buy them, and demand.

The functions at the end translate between a design, which is ``built`` with an entry for each
project, and the arcs, links and ids that it stands for.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..support.language import listing, tr
from .arrays import Array, BoolArray, FloatArray, IntArray, not_given
from .errors import InputError, require_number
from .facts import Facts
from .limits import MAX_ORIGIN_NODES, check_size
from .names import NameIndex
from .traffic import Traffic

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

EXISTS = -1  # The project of an arc or a link that need not be built.
NO_LINK = -1  # The link of a connector or a turn.

# The values of ``Problem.forced``.
FORCED_IN = 1
UNDECIDED = 0
RULED_OUT = -1


@dataclass(frozen=True)
class AccessRule:
    """A rule that a design must keep: each of some places must reach one of some targets in time.

    Parameters
    ----------
    places : tuple of str
        The ids or names of the nodes that must have access.
    targets : tuple of str
        The ids or names of the nodes of which each place must reach one.
    minutes : float
        The longest travel time allowed, in minutes.
    name : str, optional
        What messages call the rule.
    """

    places: tuple[str, ...]
    targets: tuple[str, ...]
    minutes: float
    name: str = ""


@dataclass(frozen=True)
class CostWeights:
    """A generalised cost: ``time`` x travel time + km x (running + emissions x their price).

    In the plain model, candidate links count as expressways.

    Parameters
    ----------
    time : float, default 1
        The value of a unit of the problem's time, which is an hour in the highway model.
    running_expressway, running_general : float, default 0
        The running cost of a vehicle-km on each class of road.
    emissions_expressway, emissions_general : float, default 0
        The emissions of a vehicle-km on each class of road, in any unit.
    emission_price : float, default 0
        The price of that unit of emissions.
    toll, length : float, default 0
        Factors on the links' tolls and lengths, in those columns' own units, as TNTP files have
        them. Both products are added to the cost.
    """

    time: float = 1.0
    running_expressway: float = 0.0
    running_general: float = 0.0
    emissions_expressway: float = 0.0
    emissions_general: float = 0.0
    emission_price: float = 0.0
    toll: float = 0.0
    length: float = 0.0


class _Range(NamedTuple):
    """What an array must hold: ``size`` numbers from ``low`` to below ``high``."""

    size: int
    low: float
    high: float


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """Choose projects within a budget so that demand x shortest-path cost is least.

    Nodes, projects and links are numbered from 0. Only the first eight fields are needed.

    Parameters
    ----------
    tail, head : array of int, one for each arc
        The nodes that the arc leaves and enters.
    time : array of float, one for each arc
        The free-flow travel time, in units of ``minutes_per_unit`` minutes.
    project : array of int, one for each arc
        The project that buys the arc, or -1 if it exists.
    cost : array of float, one for each project
        The cost of building it, in the unit of the budgets.
    origin, destination : array of int, one for each OD pair
        The nodes where the trips start and end.
    demand : array of float, one for each OD pair
        The number of trips.
    link : array of int, one for each arc, optional
        The user's link that the arc is part of, or -1. By default each project is one link.
    length : array of float, one for each arc, optional
        In km; NaN where it is not known.
    expressway : array of bool, one for each arc, optional
        Whether it is an expressway. By default the projects' arcs are.
    weight : array of float, one for each arc, optional
        What routes minimise: the time, unless a generalised cost is set.
    forced : array of int, one for each project, optional
        1 if it must be built, -1 if it must not, and 0 if that is open.
    no_through : array of bool, one for each node, optional
        Whether it is a zone that routes may not cross.
    node_ids, link_ids : tuple of str, optional
        The user's ids. By default they are the numbers.
    node_names : tuple of str, optional
        What messages and reports call the nodes. By default their ids.
    rules : tuple of AccessRule, optional
        The access rules that every design must keep.
    model : {"plain", "highway"}, default "plain"
        The model by which the links were turned into arcs.
    minutes_per_unit : float, default 1
        The minutes in a unit of ``time``: 60 in the highway model.
    nodes : GeoDataFrame, optional
        The user's attributes and geometry for the first nodes, which are the user's. Junctions
        found in geometry follow them.
    links : GeoDataFrame, optional
        The user's attributes and geometry, a row for each link.
    notes : tuple of str, optional
        Warnings and remarks on the input.
    settings : dict, optional
        What else is known of the input, such as the options that it was read with.
    traffic : Traffic, optional
        The capacities and volume-delay functions, if any are known.
    """

    tail: IntArray
    head: IntArray
    time: FloatArray
    project: IntArray
    cost: FloatArray
    origin: IntArray
    destination: IntArray
    demand: FloatArray
    link: IntArray = field(default_factory=not_given)
    length: FloatArray = field(default_factory=not_given)
    expressway: BoolArray = field(default_factory=not_given)
    weight: FloatArray = field(default_factory=not_given)
    forced: Array = field(default_factory=not_given)
    no_through: BoolArray = field(default_factory=not_given)
    node_ids: tuple[str, ...] = ()
    node_names: tuple[str, ...] = ()
    link_ids: tuple[str, ...] = ()
    rules: tuple[AccessRule, ...] = ()
    model: str = "plain"
    minutes_per_unit: float = 1.0
    nodes: GeoDataFrame | None = None
    links: GeoDataFrame | None = None
    notes: tuple[str, ...] = ()
    settings: dict[str, Any] = field(default_factory=dict)
    traffic: Traffic | None = None

    def __post_init__(self) -> None:
        for name in ("tail", "head", "project", "origin", "destination"):
            self._convert(name, np.int64)
        for name in ("time", "cost", "demand"):
            self._convert(name, np.float64)

        node_count = len(self.node_ids) or self._highest_node() + 1
        self._check_size(node_count)
        self._fill_in_defaults(node_count)
        self._check_ranges()
        self._check_traffic()

    def _set(self, name: str, value: object) -> None:
        """Set a field while the problem is being made. Afterwards it is frozen."""
        object.__setattr__(self, name, value)

    def _convert(self, name: str, dtype: type, default: Array | None = None) -> None:
        """Make a field an array of this type, from the default if it was not given."""
        values = getattr(self, name)
        if default is not None and len(values) == 0:
            values = default
        # As compiled code needs it: contiguous, writeable, aligned, and of no subclass.
        self._set(name, np.require(values, dtype, ["C", "W", "A", "E"]))

    def _highest_node(self) -> int:
        ends = (self.tail, self.head, self.origin, self.destination)
        return max(int(nodes.max(initial=0)) for nodes in ends)

    def _check_size(self, node_count: int) -> None:
        origin_count = len(np.unique(self.origin))
        trees_are_too_large = origin_count * node_count > MAX_ORIGIN_NODES
        shapes_agree = self.tail.shape == self.head.shape == self.project.shape

        kept = None
        if trees_are_too_large and shapes_agree and not self.is_congested:
            kept = self._kept_node_count(origin_count)
        check_size(node_count, len(self.tail), origin_count, kept)

    def _kept_node_count(self, origin_count: int) -> int:
        """How many nodes are left if the network is replaced by the distances that matter."""
        is_bought = self.project != EXISTS
        ends = (self.origin, self.destination, self.tail[is_bought], self.head[is_bought])
        count = len(np.unique(np.concatenate(ends)))
        if np.any(self.no_through):
            count += origin_count  # Trips leave a closed zone from a node of their own.
        if self.rules:
            count *= 2  # Rules are kept on a second copy of the network.
        return count

    def _fill_in_defaults(self, node_count: int) -> None:
        self._convert("link", np.int64, default=self.project)
        self._convert("length", np.float64, default=np.full(len(self.tail), np.nan))
        self._convert("expressway", bool, default=self.project != EXISTS)
        self._convert("weight", np.float64, default=self.time)
        self._convert("forced", np.int8, default=np.zeros(len(self.cost)))
        self._convert("no_through", bool, default=np.zeros(node_count))

        link_count = int(self.link.max(initial=-1)) + 1
        self._set("node_ids", tuple(self.node_ids or map(str, range(node_count))))
        self._set("node_names", tuple(self.node_names or self.node_ids))
        self._set("link_ids", tuple(self.link_ids or map(str, range(link_count))))

    def _check_ranges(self) -> None:
        arc_count = len(self.tail)
        pair_count = len(self.demand)
        ranges = {
            "tail": _Range(arc_count, 0, self.node_count),
            "head": _Range(arc_count, 0, self.node_count),
            "time": _Range(arc_count, 0, np.inf),
            "weight": _Range(arc_count, 0, np.inf),
            "project": _Range(arc_count, EXISTS, len(self.cost)),
            "link": _Range(arc_count, NO_LINK, len(self.link_ids)),
            "cost": _Range(len(self.forced), 0, np.inf),
            "origin": _Range(pair_count, 0, self.node_count),
            "destination": _Range(pair_count, 0, self.node_count),
            "demand": _Range(pair_count, 0, np.inf),
            "no_through": _Range(self.node_count, 0, 2),
        }
        for name, (size, low, high) in ranges.items():
            values = getattr(self, name)
            if values.shape != (size,) or not ((values >= low) & (values < high)).all():
                text = tr("{name} must hold {size} numbers from {low} to below {high}.")
                raise InputError(text.format(name=name, size=size, low=low, high=high))

    def _check_traffic(self) -> None:
        if self.traffic is None:
            return
        try:
            self.traffic.check(self.tail, self.head, self.project, len(self.cost))
        except InputError:
            is_in_use = self.traffic.congested or len(self.traffic.alternative) > 0
            if is_in_use:
                raise
            # A program that changes the arcs need not know of capacities that are not in use.
            self._set("traffic", None)

    def __repr__(self) -> str:
        return (
            f"<Problem: {self.node_count} nodes, {len(self.link_ids)} links, "
            f"{len(self.cost)} projects, {len(self.demand)} OD pairs>"
        )

    @property
    def node_count(self) -> int:
        """The number of nodes, junctions found in geometry included."""
        return len(self.node_ids)

    @property
    def demand_total(self) -> float:
        """The number of trips that are routed. A trip that ends where it starts is not."""
        return float(self.demand[self.origin != self.destination].sum())

    @property
    def is_congested(self) -> bool:
        """Whether traffic slows the roads, so that trips are routed in user equilibrium."""
        return self.traffic is not None and self.traffic.congested

    @cached_property
    def _link_projects(self) -> IntArray:
        projects = np.full(len(self.link_ids), EXISTS)
        is_bought = (self.project != EXISTS) & (self.link != NO_LINK)
        projects[self.link[is_bought]] = self.project[is_bought]
        return projects

    def with_forced(self, build: Iterable[object] = (), skip: Iterable[object] = ()) -> Problem:
        """Force some links in, and rule others out. A link stands for its whole project.

        Parameters
        ----------
        build : iterable, optional
            The ids of the links that every design must build. They are paid from the budget.
        skip : iterable, optional
            The ids of the links that no design may build.

        Returns
        -------
        Problem
            A copy. Projects that are not named stay as they were forced before.
        """
        forced_in = design_of(self, build)
        ruled_out = design_of(self, skip)
        if (forced_in & ruled_out).any():
            links = listing(selected_links(self, forced_in & ruled_out))
            raise InputError(tr("Links {links} are both forced in and ruled out.", links=links))

        forced = self.forced.copy()
        forced[forced_in] = FORCED_IN
        forced[ruled_out] = RULED_OUT
        return replace(self, forced=forced)

    def with_rules(self, rules: Iterable[AccessRule]) -> Problem:
        """Add access rules.

        Parameters
        ----------
        rules : iterable of AccessRule
            Rules that every design must keep, besides those that the problem has.

        Returns
        -------
        Problem
            A copy with the rules.
        """
        added = tuple(rules)
        for rule in added:
            require_number(rule.minutes, tr("An access rule's minutes"))
        return replace(self, rules=(*self.rules, *added))

    def with_weights(self, weights: CostWeights) -> Problem:
        """Route by a generalised cost, in place of time or of an earlier one.

        Parameters
        ----------
        weights : CostWeights
            The factors of the cost. ``CostWeights()`` goes back to time alone.

        Returns
        -------
        Problem
            A copy whose routes and routing cost follow that cost.
        """
        factors = {name: require_number(value, name) for name, value in asdict(weights).items()}
        weight = weights.time * self.time + self._running_costs(weights)
        if weights.toll or weights.length:
            weight = weight + self._toll_and_length_costs(weights)

        is_time_alone = weights == CostWeights()
        settings = self.settings | {"weights": None if is_time_alone else factors}
        return replace(self, weight=weight, settings=settings)

    def _running_costs(self, weights: CostWeights) -> FloatArray:
        """Each arc's running cost and the price of its emissions, for one vehicle."""
        emissions = np.where(
            self.expressway, weights.emissions_expressway, weights.emissions_general
        )
        running = np.where(self.expressway, weights.running_expressway, weights.running_general)
        per_km = weights.emission_price * emissions + running
        _require_lengths(self.length[per_km > 0])
        return per_km * np.nan_to_num(self.length)

    def _toll_and_length_costs(self, weights: CostWeights) -> FloatArray:
        traffic = self.traffic or Traffic(capacity=np.full(len(self.tail), np.inf))
        distance = np.where(np.isnan(traffic.distance), self.length, traffic.distance)
        if weights.length:
            _require_lengths(distance[self.link != NO_LINK])
        return weights.toll * traffic.toll + weights.length * np.nan_to_num(distance)

    def with_congestion(self) -> Problem:
        """Let traffic slow the roads. The links must have capacities.

        Returns
        -------
        Problem
            A copy whose trips are routed in user equilibrium.
        """
        facts = facts_of(self)
        if facts.traffic_faults:
            raise InputError("\n".join(facts.traffic_faults))
        if self.traffic is None:
            text = tr("Congestion needs capacities. Give the links a column named capacity.")
            raise InputError(text)

        notes = tuple(note for note in self.notes if note != facts.free_flow_note)
        return replace(self, traffic=replace(self.traffic, congested=True), notes=notes)


def _require_lengths(lengths: FloatArray) -> None:
    if np.isnan(lengths).any():
        raise InputError(tr("Costs per km need the links' lengths: add a length_km column."))


def facts_of(problem: Problem) -> Facts:
    """The problem's ``settings``, typed."""
    return Facts.from_settings(problem.settings)


def hours_per_cost(problem: Problem) -> float:
    """The hours that a unit of routing cost is worth. One that leaves out time is worth none."""
    time_weight = (facts_of(problem).weights or {}).get("time", 1.0)
    return problem.minutes_per_unit / 60 / time_weight if time_weight else 0.0


def without_pairs(problem: Problem, pairs: IntArray) -> Problem:
    """A copy in which these OD pairs make no trips."""
    demand = problem.demand.copy()
    demand[pairs] = 0
    return replace(problem, demand=demand)


def with_facts(problem: Problem, **facts: object) -> Problem:
    """A copy whose ``settings`` hold these fields of ``Facts``."""
    return replace(problem, settings=problem.settings | facts)


# What the user has decided already


def is_forced_in(problem: Problem) -> BoolArray:
    """Which projects every design must build."""
    return problem.forced > UNDECIDED


def is_ruled_out(problem: Problem) -> BoolArray:
    """Which projects no design may build."""
    return problem.forced < UNDECIDED


def is_undecided(problem: Problem) -> BoolArray:
    """Which projects are neither forced in nor ruled out."""
    return problem.forced == UNDECIDED


# Designs, arcs and links


def project_of_each_link(problem: Problem) -> IntArray:
    """The project of each link, or ``EXISTS`` where there is nothing to build."""
    return problem._link_projects


def is_on_a_link(problem: Problem) -> BoolArray:
    """Which arcs are part of one of the user's links."""
    return problem.link != NO_LINK


def open_arcs(project: IntArray, built: BoolArray) -> BoolArray:
    """Which arcs can be driven, given each arc's project and which projects are built."""
    return np.append(built, True)[project]  # EXISTS, as an index, finds the appended entry.


def built_links(problem: Problem, built: BoolArray) -> BoolArray:
    """Which of the user's links a design buys."""
    return np.append(built, False)[
        project_of_each_link(problem)
    ]  # EXISTS finds the appended entry.


def selected_links(problem: Problem, built: BoolArray) -> list[str]:
    """The ids of the links that a design buys."""
    return [problem.link_ids[link] for link in np.flatnonzero(built_links(problem, built))]


# Links by the user's ids


def find_links(problem: Problem, link_ids: Iterable[object]) -> Iterator[tuple[str, int]]:
    """Each id as the user wrote it, with its link."""
    wanted = [str(link_id) for link_id in link_ids]
    if not wanted:  # Indexing the ids of a large network takes time.
        return

    index = NameIndex(problem.link_ids)
    for link_id in wanted:
        links = index.find(link_id)
        if not links:
            raise InputError(tr('"{value}" is not a link.', value=link_id) + index.hint(link_id))
        yield link_id, links[0]


def design_of(problem: Problem, link_ids: Iterable[object]) -> BoolArray:
    """The design that builds the projects of these links."""
    built = np.zeros(len(problem.cost), bool)
    for link_id, link in find_links(problem, link_ids):
        project = project_of_each_link(problem)[link]
        if project == EXISTS:
            raise InputError(tr("Link {link} exists already: it is not a candidate.", link=link_id))
        built[project] = True
    return built
