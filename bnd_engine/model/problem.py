"""The general problem: arcs, the projects that buy them, and demand."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..support.language import listing, tr
from .arrays import Array
from .errors import InputError, require_number
from .facts import Facts
from .limits import MAX_ORIGIN_NODES, check_size
from .names import NameIndex
from .traffic import Traffic

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

EXISTS = -1


def _unset() -> Any:
    return field(default_factory=lambda: np.empty(0))


@dataclass(frozen=True)
class AccessRule:
    """Each of ``places`` must reach one of ``targets`` within ``minutes``. Both name nodes."""

    places: tuple[str, ...]
    targets: tuple[str, ...]
    minutes: float
    name: str = ""


@dataclass(frozen=True)
class CostWeights:
    """A generalised cost: ``time`` x travel time + km x (running + emissions x their price).

    Running costs and emissions are per vehicle-km of each road class. In the plain model,
    candidate links count as expressways. ``toll`` and ``length`` are factors on those columns,
    in their own units, as TNTP files have them.
    """

    time: float = 1.0
    running_expressway: float = 0.0
    running_general: float = 0.0
    emissions_expressway: float = 0.0
    emissions_general: float = 0.0
    emission_price: float = 0.0
    toll: float = 0.0
    length: float = 0.0


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """Choose projects within a budget so that demand x shortest-path cost is least.

    Nodes, projects and links are numbered from 0. Only the first eight fields are needed.

    Per arc: ``tail``, ``head``, ``time``, ``project`` (-1 if the arc exists), ``link`` (the
    user's link that it is part of, or -1), ``length``, ``expressway``, and ``weight`` (what
    routes minimise; the time unless a generalised cost is set).
    Per project: ``cost``, and ``forced`` (1 in, -1 out, 0 open).
    Per OD pair: ``origin``, ``destination``, ``demand``.
    Per node: ``node_ids``, ``node_names``, and ``no_through`` (zones that routes may not cross).
    ``links`` holds the user's attributes and geometry, a row for each link; ``nodes`` does the same
    for the first nodes, which are the user's. Junctions found in geometry follow those.
    ``traffic`` has the capacities and delay curves, if any are known.
    """

    tail: Array
    head: Array
    time: Array
    project: Array
    cost: Array
    origin: Array
    destination: Array
    demand: Array
    link: Array = _unset()
    length: Array = _unset()
    expressway: Array = _unset()
    weight: Array = _unset()
    forced: Array = _unset()
    no_through: Array = _unset()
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
            self._store(name, np.int64)
        for name in ("time", "cost", "demand"):
            self._store(name, np.float64)
        ends = (self.tail, self.head, self.origin, self.destination)
        count = len(self.node_ids) or 1 + max(int(part.max(initial=0)) for part in ends)
        self._check_size(count)
        self._store("link", np.int64, self.project)
        self._store("length", np.float64, np.full(len(self.tail), np.nan))
        self._store("expressway", bool, self.project != EXISTS)
        self._store("weight", np.float64, self.time)
        self._store("forced", np.int8, np.zeros(len(self.cost)))
        self._store("no_through", bool, np.zeros(count))
        links = range(int(self.link.max(initial=-1)) + 1)
        object.__setattr__(self, "node_ids", tuple(self.node_ids or map(str, range(count))))
        object.__setattr__(self, "node_names", tuple(self.node_names or self.node_ids))
        object.__setattr__(self, "link_ids", tuple(self.link_ids or map(str, links)))
        self._validate()
        if self.traffic is not None:
            try:
                self.traffic.check(self.tail, self.head, self.project, len(self.cost))
            except InputError:
                if self.traffic.congested or len(self.traffic.alternative):
                    raise
                # A program that changes the arcs need not know of capacities that are not in use.
                object.__setattr__(self, "traffic", None)

    def _check_size(self, count: int) -> None:
        origins, kept = len(np.unique(self.origin)), None
        sound = self.tail.shape == self.head.shape == self.project.shape
        if origins * count > MAX_ORIGIN_NODES and sound and not self.is_congested:
            bought = self.project != EXISTS
            ends = (self.origin, self.destination, self.tail[bought], self.head[bought])
            kept = len(np.unique(np.concatenate(ends))) + origins * bool(np.any(self.no_through))
            kept *= 1 + bool(self.rules)  # Rules are kept on a second copy of the network.
        check_size(count, len(self.tail), origins, kept)

    def _store(self, name: str, kind: type, default: Array | None = None) -> None:
        given = getattr(self, name)
        value = default if default is not None and len(given) == 0 else given
        object.__setattr__(self, name, np.require(value, kind, ["C", "W", "A", "E"]))

    def _validate(self) -> None:
        arcs, pairs, nodes = len(self.tail), len(self.demand), self.node_count
        shapes = {
            "tail": (arcs, 0, nodes),
            "head": (arcs, 0, nodes),
            "time": (arcs, 0, np.inf),
            "weight": (arcs, 0, np.inf),
            "project": (arcs, EXISTS, len(self.cost)),
            "link": (arcs, -1, len(self.link_ids)),
            "cost": (len(self.forced), 0, np.inf),
            "origin": (pairs, 0, nodes),
            "destination": (pairs, 0, nodes),
            "demand": (pairs, 0, np.inf),
            "no_through": (nodes, 0, 2),
        }
        for name, (size, low, high) in shapes.items():
            values = getattr(self, name)
            if values.shape != (size,) or not ((values >= low) & (values < high)).all():
                text = tr("{name} must hold {size} numbers from {low} to below {high}.")
                raise InputError(text.format(name=name, size=size, low=low, high=high))

    def __repr__(self) -> str:
        return (
            f"<Problem: {self.node_count} nodes, {len(self.link_ids)} links, "
            f"{len(self.cost)} projects, {len(self.demand)} OD pairs>"
        )

    @property
    def node_count(self) -> int:
        return len(self.node_ids)

    @property
    def demand_total(self) -> float:
        """The demand that is routed: trips within one node are not."""
        return float(self.demand[self.origin != self.destination].sum())

    @cached_property
    def _link_project(self) -> Array:
        projects = np.full(len(self.link_ids), EXISTS)
        bought = (self.project != EXISTS) & (self.link >= 0)
        projects[self.link[bought]] = self.project[bought]
        return projects

    def with_forced(self, build: Iterable[object] = (), skip: Iterable[object] = ()) -> Problem:
        """A copy in which the links in ``build`` are forced in and those in ``skip`` ruled out.

        A link stands for its whole project, and a forced project is paid from the budget.
        """
        inside, outside = design_of(self, build), design_of(self, skip)
        if (inside & outside).any():
            links = listing(selected_links(self, inside & outside))
            raise InputError(tr("Links {links} are both forced in and ruled out.", links=links))
        return replace(self, forced=np.where(inside, 1, np.where(outside, -1, self.forced)))

    def with_rules(self, rules: Iterable[AccessRule]) -> Problem:
        """A copy whose designs must also keep these access rules."""
        added = tuple(rules)
        for rule in added:
            require_number(rule.minutes, tr("An access rule's minutes"))
        return replace(self, rules=(*self.rules, *added))

    def with_weights(self, weights: CostWeights) -> Problem:
        """A copy whose routes and routing cost follow a generalised cost."""
        values = {name: require_number(value, name) for name, value in asdict(weights).items()}
        per_km = weights.emission_price * np.where(
            self.expressway, weights.emissions_expressway, weights.emissions_general
        ) + np.where(self.expressway, weights.running_expressway, weights.running_general)
        if np.isnan(self.length[per_km > 0]).any():
            raise InputError(tr("Costs per km need the links' lengths: add a length_km column."))
        weight = weights.time * self.time + per_km * np.nan_to_num(self.length)
        if weights.toll or weights.length:
            weight = weight + self._charges(weights)
        chosen = None if weights == CostWeights() else values
        return replace(self, weight=weight, settings=self.settings | {"weights": chosen})

    def _charges(self, weights: CostWeights) -> Array:
        traffic = self.traffic or Traffic(np.full(len(self.tail), np.inf))
        distance = np.where(np.isnan(traffic.distance), self.length, traffic.distance)
        if weights.length and np.isnan(distance[self.link >= 0]).any():
            raise InputError(tr("Costs per km need the links' lengths: add a length_km column."))
        return weights.toll * traffic.toll + weights.length * np.nan_to_num(distance)

    def with_congestion(self) -> Problem:
        """A copy in which traffic slows the roads, and trips are routed in user equilibrium."""
        if self.traffic is None or self.settings.get("traffic_faults"):
            text = tr("Congestion needs capacities. Give the links a column named capacity.")
            raise InputError("\n".join(self.settings.get("traffic_faults") or [text]))
        notes = tuple(note for note in self.notes if note != self.settings.get("free_flow_note"))
        return replace(self, traffic=replace(self.traffic, congested=True), notes=notes)

    @property
    def is_congested(self) -> bool:
        return self.traffic is not None and self.traffic.congested


def facts_of(problem: Problem) -> Facts:
    """The problem's ``settings``, typed."""
    return Facts.from_settings(problem.settings)


def with_facts(problem: Problem, **facts: object) -> Problem:
    """A copy whose ``settings`` hold these fields of ``Facts``."""
    return replace(problem, settings=problem.settings | facts)


def link_projects(problem: Problem) -> Array:
    """The project of each link, or -1 where there is nothing to build."""
    return problem._link_project


def project_of(problem: Problem, link_ids: Iterable[str]) -> Array:
    """The projects of links, by the ids that the problem itself has."""
    number = dict(zip(problem.link_ids, link_projects(problem).tolist()))
    return np.array([number[link_id] for link_id in link_ids], np.int64)


def alternatives(problem: Problem) -> Array:
    """Each project's group, of which at most one is built; -1 for most."""
    given = np.empty(0) if problem.traffic is None else problem.traffic.alternative
    return given if len(given) else np.full(len(problem.cost), -1)


def clashes(groups: Array, built: Array) -> Array:
    """The projects that are built although their alternative is too."""
    chosen = np.flatnonzero(built & (groups >= 0))
    return chosen[np.bincount(groups[chosen])[groups[chosen]] > 1]


def refuse_clashes(problem: Problem, built: Array) -> None:
    if len(both := clashes(alternatives(problem), built)):
        links = listing(selected_links(problem, np.isin(np.arange(len(built)), both)))
        raise InputError(tr("Links {links} are alternatives: only one can be built.", links=links))


def with_project(groups: Array, built: Array, project: int) -> Array:
    """The design with one more project, in place of its alternative."""
    changed = built & ((groups < 0) | (groups != groups[project]))
    changed[project] = True
    return changed


def rivals(groups: Array, built: Array) -> Array:
    """The projects that are not built, and whose alternative is."""
    return ~built & (groups >= 0) & np.isin(groups, groups[built])


def open_arcs(project: Array, built: Array) -> Array:
    """Which arcs can be driven, given each arc's project and which projects are built."""
    return np.append(built, True)[project]


def built_links(problem: Problem, built: Array) -> Array:
    """Which of the user's links a design buys."""
    return np.append(built, False)[link_projects(problem)]


def selected_links(problem: Problem, built: Array) -> list[str]:
    """The ids of the links that a design buys."""
    return [problem.link_ids[link] for link in np.flatnonzero(built_links(problem, built))]


def find_links(problem: Problem, link_ids: Iterable[object]) -> Iterator[tuple[str, int]]:
    """Each id as it was given, with its link."""
    wanted = [str(link_id) for link_id in link_ids]
    if not wanted:  # Indexing the ids of a large network takes time.
        return
    index = NameIndex(problem.link_ids)
    for link_id in wanted:
        if not (found := index.find(link_id)):
            raise InputError(tr('"{value}" is not a link.', value=link_id) + index.hint(link_id))
        yield link_id, found[0]


def design_of(problem: Problem, link_ids: Iterable[object]) -> Array:
    """The design that builds the projects of these links."""
    built = np.zeros(len(problem.cost), bool)
    for link_id, link in find_links(problem, link_ids):
        project = link_projects(problem)[link]
        if project == EXISTS:
            raise InputError(tr("Link {link} exists already: it is not a candidate.", link=link_id))
        built[project] = True
    return built


def find_nodes(problem: Problem, names: Iterable[object], where: str) -> list[int]:
    """The nodes with these ids or, failing that, these names."""
    by_id, by_name = NameIndex(problem.node_ids), NameIndex(problem.node_names)
    nodes: list[int] = []
    for name in map(str, names):
        found = by_id.find(name) or by_name.find(name)
        if not found:
            text = tr('{where}: "{value}" is not a node.', where=where, value=name)
            raise InputError(text + (by_name.hint(name) or by_id.hint(name)))
        nodes += found
    return nodes
