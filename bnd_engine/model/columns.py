"""The role each column plays, guessed from its name. Standard library only."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

from .units import split_heading

# Names in order of preference, as ``plain_name`` spells them. A role is a key of ``--column``.
NODE_ROLES = {
    "node_id": ("id", "nodeid", "node", "nodeno", "ノードid", "ノード番号", "osmid"),
    "name": ("name", "nodename", "place", "city", "名称", "名前", "地名"),
    "zone": ("zone", "zoneid", "zonename", "taz", "ゾーン", "ゾーン名"),
    "weight": ("weight", "zoneweight", "重み"),
    "population": ("population", "pop", "人口"),
    "jobs": ("jobs", "employment", "employees", "従業者数", "雇用"),
    "lon": ("lon", "longitude", "lng", "long", "経度"),
    "lat": ("lat", "latitude", "緯度"),
    "x": ("x", "xcoord", "easting"),
    "y": ("y", "ycoord", "northing"),
    "no_through": ("nothrough", "centroid", "iscentroid"),
}
LINK_ROLES = {
    "link_id": ("id", "linkid", "link", "linkno", "リンクid", "リンク番号"),
    "from_id": ("fromid", "fromnodeid", "fromnode", "from", "anode", "initnode", "始点", "起点"),
    "to_id": ("toid", "tonodeid", "tonode", "to", "bnode", "termnode", "終点"),
    "length_km": ("lengthkm", "km", "distancekm", "延長km", "距離km"),
    "cost": ("cost", "buildcost", "designcost", "費用", "建設費", "事業費"),
    "status": ("status", "状態", "供用状況"),
    "speed": (
        *("speed", "speedkmh", "速度", "freeflowspeed", "freespeed", "maxspeed", "speedlimit"),
        *("postedspeed", "制限速度", "規制速度"),
    ),
    "reverse_speed": (),
    "general_speed": ("generalspeed", "generalsp", "genspeed"),
    "expressway_speed": ("expresswayspeed", "expressway", "expspeed", "newspeed"),
    "time": ("time", "traveltime", "freeflowtime", "fftt", "所要時間"),
    "reverse_time": (),
    "new_time": ("newtime",),
    "capacity": ("capacity", "cap", "交通容量", "容量"),
    "reverse_capacity": (),
    "new_capacity": ("newcapacity", "newcapacit"),
    "alpha": ("alpha", "vdfalpha", "vdfalpha1", "bpralpha"),
    "beta": ("beta", "vdfbeta", "vdfbeta1", "bprbeta"),
    "toll": ("toll", "vdftoll", "料金"),
    "alternative": ("alternative", "alternatives", "alternativ", "代替案"),
    "oneway": ("oneway", "一方通行"),
    "project": ("project", "projectid", "事業", "事業名"),
    "force": ("force", "forced"),
    "junctions": ("junctions", "atgrade", "平面交差"),
}
DEMAND_ROLES = {
    "origin": (
        "origin",
        "ozoneid",
        "originid",
        "origincode",
        "from",
        "fromid",
        "o",
        "出発地コード",
        *("origtaz", "origintaz", "otaz", "hgeocode"),
    ),
    "destination": (
        *("destination", "dzoneid", "destinationid", "destinationcode", "dest", "destinatio"),
        *("to", "toid", "d", "目的地コード", "desttaz", "destinationtaz", "dtaz", "wgeocode"),
    ),
    "origin_name": ("originname", "originnam", "fromname", "出発地", "出発地名", "発ゾーン"),
    "destination_name": ("destinationname", "destname", "toname", "目的地", "目的地名", "着ゾーン"),
    "demand": ("demand", "trips", "volume", "flow", "交通量", "流動量", "需要", "s000", "total"),
}
COUNT_ROLES = {
    "count": (
        "count",
        "counts",
        "trafficcount",
        "observed",
        "aadt",
        "volume",
        "観測交通量",
        "交通量",
    ),
}
ROLES = {**NODE_ROLES, **LINK_ROLES, **DEMAND_ROLES, **COUNT_ROLES}
# The kind of unit that a role's heading may name.
MEASURES = {
    "length_km": "length",
    **dict.fromkeys(("speed", "reverse_speed", "general_speed", "expressway_speed"), "speed"),
    **dict.fromkeys(("time", "reverse_time", "new_time"), "time"),
    **dict.fromkeys(("capacity", "new_capacity", "alpha", "beta", "toll"), "other"),
}
LENGTHS = ("length", "len", "distance", "dist", "延長", "距離", "")  # These need a unit.
# The roles whose headings may end in any "(unit)".
_ANY_UNIT = ("cost", "time", "new_time", "demand", "capacity", "new_capacity", "toll")


def plain_name(name: str) -> str:
    """A heading without case, spaces, punctuation or full-width forms."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold())


def guess(role: str, headings: Iterable[str]) -> list[str]:
    """The headings that best suit a role: none, one, or several that are spelt alike."""
    headings = list(headings)
    kind = MEASURES.get(role, "")
    spelt = [(_spelling(role, heading), heading) for heading in headings]
    split = [(*split_heading(heading, kind), heading) for heading in headings] if kind else []

    for name in _names_of(role):
        needs_unit = name in LENGTHS
        matches = [heading for spelling, heading in spelt if spelling == name and not needs_unit]
        if not matches:
            matches = [
                heading
                for stem, unit, heading in split
                if stem == name and (unit or not needs_unit)
            ]
        if matches and kind:  # Of a measure in several units or directions, the first is taken.
            return [heading for heading in matches if plain_name(heading) == plain_name(matches[0])]
        if matches:
            return matches
    return []


def _spelling(role: str, heading: str) -> str:
    """A heading's plain name, without a unit in brackets if the role may have any."""
    if role in _ANY_UNIT:
        heading = re.sub(r"\s*[(\[\uff08].*", "", heading)
    return plain_name(heading)


def _names_of(role: str) -> tuple[str, ...]:
    """A role's names in order of preference. "" stands for a heading that is only a unit."""
    if MEASURES.get(role) == "length":
        return (*ROLES[role], *LENGTHS)
    if role == "speed":
        return (*ROLES[role], "")
    return ROLES[role]
