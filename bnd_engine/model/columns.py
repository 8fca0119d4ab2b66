"""The role each column plays, guessed from its name. Standard library only."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

# Names in order of preference, as ``plain_name`` spells them. A role is a key of ``--column``.
NODE_ROLES = {
    "node_id": ("id", "nodeid", "node", "nodeno", "ノードid", "ノード番号"),
    "name": ("name", "nodename", "place", "city", "名称", "名前", "地名"),
    "zone": ("zone", "zoneid", "zonename", "taz", "ゾーン", "ゾーン名"),
    "weight": ("weight", "zoneweight", "重み"),
    "population": ("population", "pop", "人口"),
    "lon": ("lon", "longitude", "lng", "long", "経度"),
    "lat": ("lat", "latitude", "緯度"),
    "x": ("x", "xcoord", "easting"),
    "y": ("y", "ycoord", "northing"),
    "no_through": ("nothrough", "centroid"),
}
LINK_ROLES = {
    "link_id": ("id", "linkid", "link", "linkno", "リンクid", "リンク番号"),
    "from_id": ("fromid", "fromnodeid", "fromnode", "from", "anode", "initnode", "始点", "起点"),
    "to_id": ("toid", "tonodeid", "tonode", "to", "bnode", "termnode", "終点"),
    "length_km": ("lengthkm", "km", "distancekm", "延長km", "距離km"),
    "cost": ("cost", "buildcost", "designcost", "費用", "建設費", "事業費"),
    "status": ("status", "状態", "供用状況"),
    "speed": ("speed", "speedkmh", "速度"),
    "general_speed": ("generalspeed", "generalsp", "genspeed"),
    "expressway_speed": ("expresswayspeed", "expressway", "expspeed", "newspeed"),
    "time": ("time", "traveltime", "freeflowtime", "fftt", "所要時間"),
    "new_time": ("newtime",),
    "oneway": ("oneway", "一方通行"),
    "project": ("project", "projectid", "事業", "事業名"),
    "force": ("force", "forced"),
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
    ),
    "destination": (
        *("destination", "dzoneid", "destinationid", "destinationcode", "dest", "destinatio"),
        *("to", "toid", "d", "目的地コード"),
    ),
    "origin_name": ("originname", "originnam", "fromname", "出発地", "出発地名", "発ゾーン"),
    "destination_name": ("destinationname", "destname", "toname", "目的地", "目的地名", "着ゾーン"),
    "demand": ("demand", "trips", "volume", "flow", "交通量", "流動量", "需要"),
}
ROLES = {**NODE_ROLES, **LINK_ROLES, **DEMAND_ROLES}
_ANY_UNIT = ("cost", "time", "new_time", "demand")  # Their headings may end in "(unit)".


def plain_name(name: str) -> str:
    """A heading without case, spaces, punctuation or full-width forms."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold())


def guess(role: str, headings: Iterable[str]) -> list[str]:
    """The headings that best suit a role: none, one, or several that are spelt alike."""
    unit = r"\s*[(\[\uff08].*" if role in _ANY_UNIT else "$"
    plain = [(plain_name(re.sub(unit, "", heading)), heading) for heading in headings]
    for name in ROLES[role]:
        if found := [heading for spelt, heading in plain if spelt == name]:
            return found
    return []
