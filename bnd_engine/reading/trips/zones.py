"""Finds the nodes that a demand file's labels stand for.

A *label* is what the file calls a zone. It is matched to an *attribute* of the nodes: their id,
their zone or their name.
"""

from __future__ import annotations

from ...model.arrays import FloatArray
from ...model.names import NameIndex
from ...support.language import tr
from ..tables.cells import looks_numeric
from ..tables.context import Reading
from ..tables.findings import Findings

Matches = dict[str, list[int]]  # The nodes that each of a file's labels stands for.

_ATTRIBUTES = ("id", "zone", "name")  # Of nodes, in order of preference.
_NO_ZONE = ("0", "-1")  # What programs write for a node that is not a zone's.


class Zones:
    """Finds the nodes that a demand file's zones stand for.

    Each argument has an entry for each node. The nodes of one zone share its trips by weight.
    """

    def __init__(
        self, ids: list[str], zones: list[str], names: list[str], weights: FloatArray
    ) -> None:
        self.index = {"id": NameIndex(ids), "zone": NameIndex(zones), "name": NameIndex(names)}
        self.weights = weights
        self.has_names = any(zones) or any(names)
        self.zone_labels = set(zones) - {""}

    def knows(self, label: str) -> bool:
        """Whether a label is the id, the zone or the name of some node."""
        return bool(label) and any(index.find(label) for index in self.index.values())

    def hint(self, label: str) -> str:
        """A sentence that suggests what an unknown label meant, or nothing."""
        for attribute in reversed(_ATTRIBUTES):
            if hint := self.index[attribute].hint(label):
                return hint
        return ""

    def match(self, labels: set[str], file: str, reading: Reading, headed: str = "") -> Matches:
        """The nodes of each label that has any.

        One attribute serves all of a file's numbers, since they could match another by accident.
        Words that it does not know may match the other attributes. ``headed`` is the attribute
        that the file's headings name, if they name one.
        """
        chosen = reading.options.zones_by
        attributes = (chosen,) if chosen else _ATTRIBUTES
        by_attribute = {attribute: self._match_by(attribute, labels) for attribute in attributes}
        best, *others = self._ranked(by_attribute, headed)
        matches = by_attribute[best]

        is_settled = best == headed
        for other in others:
            if (
                not is_settled
                and len(by_attribute[other]) == len(matches)
                and by_attribute[other] != matches
            ):
                text = tr(
                    "{file}: its zones match both the nodes' {used} and their {other}, "
                    "differently. {used} is used; --zones-by chooses."
                )
                reading.findings.warn("zones", text.format(file=file, used=best, other=other))

        for other in others:
            words = {
                label: nodes
                for label, nodes in by_attribute[other].items()
                if not looks_numeric(label)
            }
            matches = words | matches

        self._report_namesakes(matches, by_attribute.get("name", {}), file, reading.findings)
        return matches

    def _match_by(self, attribute: str, labels: set[str]) -> Matches:
        index = self.index[attribute]
        return {label: nodes for label in sorted(labels - {""}) if (nodes := index.find(label))}

    def _ranked(self, by_attribute: dict[str, Matches], headed: str) -> list[str]:
        """The attributes, the one that matches most labels first.

        The one that the headings name wins a tie. Failing that, the zone does if the file lists
        every zone, and zones are fewer than nodes.
        """
        by_zone = by_attribute.get("zone", {})
        if headed == "zone" and _are_centroids(by_attribute.get("id", {}), by_zone):
            headed = ""
        favourite = headed or ("zone" if self._are_all_zones(by_zone) else "id")

        attributes = sorted(by_attribute, key=lambda attribute: attribute != favourite)
        return sorted(attributes, key=lambda attribute: -len(by_attribute[attribute]))

    def _are_all_zones(self, by_zone: Matches) -> bool:
        """Whether these are all the zones that the nodes have, and fewer than the nodes."""
        unlisted_fillers = set(_NO_ZONE) - set(by_zone)
        zone_count = len(self.zone_labels - unlisted_fillers)
        return len(by_zone) == zone_count < len(self.weights)

    def _report_namesakes(
        self, matches: Matches, by_name: Matches, file: str, findings: Findings
    ) -> None:
        """Several nodes may share a zone's trips, but not just because they share a name."""
        for label, nodes in matches.items():
            are_namesakes = len(nodes) > 1 and nodes == by_name.get(label)
            if are_namesakes and nodes != self.index["zone"].find(label):
                text = tr(
                    '{file}: {count} nodes are called "{name}". Use ids, or give them a zone.'
                )
                findings.error("zones", text.format(file=file, count=len(nodes), name=label))


def _are_centroids(by_id: Matches, by_zone: Matches) -> bool:
    """Whether the node with a zone's number always lies in that zone, and so stands for it."""
    return all(label in by_id and by_id[label][0] in nodes for label, nodes in by_zone.items())
