"""The role each column plays, guessed from its name. Standard library only."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

from .heading_words import Direction, Meaning
from .headings import Heading, Phrase, parse_heading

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
    "gateway_volume": ("gatewayvolume", "gatewayvo", "gatewayvol"),
    "through_share": ("throughshare", "throughsh", "通過率"),
    "centroid_id": ("centroidid", "centroidnode"),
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
    "road_kind": ("roadkind", "kindofroad", "道路区分"),
    "junctions": ("junctions", "atgrade", "平面交差"),
    "lanes": ("lanes", "車線数", "permlanes", "fahrstreifen"),
    "modes": ("modes", "allowedmodes", "alloweduses", "tsysset", "vsysset", "mode"),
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
        *("aadt", "aawdt", "aawt", "aadf", "adt", "awdt", "dtv"),
        "volume",
        "観測交通量",
        "交通量",
        "flow",
    ),
}
ROLES = {**NODE_ROLES, **LINK_ROLES, **DEMAND_ROLES, **COUNT_ROLES}
LENGTH_NAMES = ("length", "len", "distance", "dist", "延長", "距離")  # These need a unit.

# The kind of quantity that a role holds. It decides what else the role's heading may say.
QUANTITY_OF_ROLE = {
    "length_km": "length",
    **dict.fromkeys(("speed", "reverse_speed", "general_speed", "expressway_speed"), "speed"),
    **dict.fromkeys(("time", "reverse_time", "new_time"), "time"),
    **dict.fromkeys(("capacity", "reverse_capacity", "new_capacity"), "capacity"),
    **dict.fromkeys(("alpha", "beta"), "number"),
    **dict.fromkeys(("population", "jobs"), "people"),
    **dict.fromkeys(("lon", "lat", "x", "y"), "position"),
    "lanes": "lanes",
    "cost": "cost",
    "toll": "toll",
    "demand": "trips",
    **dict.fromkeys(("count", "gateway_volume"), "count"),
}

# Other tools' names and other languages', and names that a shapefile has cut short. They serve
# only where no column has one of the names above.
_RARER_NAMES = {
    "length_km": ("länge", "laenge"),
    "speed": (
        *("spd", "spdlim", "spdlimit", "speedlim", "speedlimi", "ffs", "v0", "v0prt", "v0iv"),
        *("postspd", "postedspd", "postspeed", "geschwindigkeit", "旅行速度"),
    ),
    "expressway_speed": ("expresswayspd",),
    "time": (
        *("traveltim", "drivetime", "drivingtime", "journeytime", "t0", "t0prt", "t0iv"),
        *("fahrzeit", "reisezeit", "旅行時間", "走行時間"),
    ),
    "new_time": ("newtraveltime",),
    "capacity": ("capprt", "kapiv", "kapazität", "kapazitaet"),
    "new_capacity": ("newcapaci", "newcap"),
    "cost": ("baukosten",),
    "toll": ("maut",),
    "population": ("einwohner", "totpop", "totalpop", "totalpopulation"),
    "jobs": ("emp", "totemp", "totalemp", "totalemployment", "arbeitsplätze"),
    "demand": ("fahrten", "トリップ数"),
}
# A heading that is only a unit, such as "mph", has its role. "min" or "hours" need not be a time.
_UNITS_THAT_NAME_A_TIME = ("minutes", "seconds")
# Of these roles, several columns that suit equally are no twins, so the user has to choose.
_OF_ONE_COLUMN = ("cost", "demand")
_LONGEST_HEADING = 120  # Anything longer is a title or a cell.


class _Rank(NamedTuple):
    """How well a heading suits a role. The least is the best."""

    is_far_fetched: bool
    preference: int
    has_more_than_the_name: bool


def plain_name(name: str) -> str:
    """A heading without case, spaces, punctuation or full-width forms."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold())


def read_heading(heading: str, role: str) -> Heading:
    """What a heading says if its column plays this role, which is one of ``QUANTITY_OF_ROLE``."""
    role = role.removeprefix("reverse_")
    return parse_heading(heading, _bare_names(role), QUANTITY_OF_ROLE[role])


def guess(role: str, headings: Iterable[str]) -> list[str]:
    """The headings that best suit a role: none, one, or several that cannot be told apart."""
    ranked = [(rank, heading) for heading in headings if (rank := _rank(heading, role))]
    if not ranked:
        return []

    best_rank = min(rank for rank, _ in ranked)
    best = [heading for rank, heading in ranked if rank == best_rank]
    if role in _OF_ONE_COLUMN:
        return best
    # Of a measure in several units, the first is taken, unless another is better understood.
    first = min(best, key=lambda heading: _unknown_count(heading, role))
    return [heading for heading in best if plain_name(heading) == plain_name(first)]


def opposite_of(heading: str, role: str, headings: Sequence[str]) -> str | None:
    """The heading that has the same measure as this one for the opposite direction, if any."""
    ahead = read_heading(heading, role)
    if ahead.direction is Direction.BACKWARD:
        return None

    twins = [
        other
        for other in headings
        if read_heading(other, role).direction is Direction.BACKWARD
        and read_heading(other, role).subject == ahead.subject
        and (ahead.subject or read_heading(other, role).unit)
    ]
    # There may be a pair for the hour and a pair for the day.
    alike = [twin for twin in twins if _terms(read_heading(twin, role)) == _terms(ahead)]
    turned = _turned_names(plain_name(heading))
    spelt_so = [other for other in headings if plain_name(other) in turned]
    return next(iter(alike or twins or spelt_so), None)


def _turned_names(name: str) -> list[str]:
    """The other direction's plain names, for a heading that cannot be cut into words."""
    names = [f"reverse{name}", f"{name}reverse", f"{name}ba"]
    for ahead, back in (("ab", "ba"), ("ft", "tf")):
        if name.startswith(ahead):
            names.append(back + name.removeprefix(ahead))
        if name.endswith(ahead):
            names.append(name.removesuffix(ahead) + back)
    return names


def _terms(heading: Heading) -> Meaning:
    return Meaning(heading.unit, heading.period, heading.scale, heading.basis)


def _unknown_count(heading: str, role: str) -> int:
    return len(read_heading(heading, role).unknown) if role in QUANTITY_OF_ROLE else 0


@cache
def _usual_names(role: str) -> tuple[str, ...]:
    """In order of preference. "" stands for a heading that is only a unit."""
    if role == "length_km":
        return (*ROLES[role], *LENGTH_NAMES, "")
    return (*ROLES[role], "") if role == "speed" else ROLES[role]


@cache
def _bare_names(role: str) -> tuple[str, ...]:
    """A role's names that have no unit in them."""
    names = (*_usual_names(role), *_RARER_NAMES.get(role, ()))
    return tuple(name for name in names if name and not name.endswith(("km", "kmh")))


def _rank(text: str, role: str) -> _Rank | None:
    """None if the heading does not suit the role."""
    if len(text) > _LONGEST_HEADING or not ROLES[role]:
        return None
    names = _usual_names(role)
    plain = plain_name(text)
    if plain in ROLES[role]:
        return _Rank(
            is_far_fetched=False, preference=names.index(plain), has_more_than_the_name=False
        )
    if role not in QUANTITY_OF_ROLE or not plain or plain.isdigit():
        return None

    heading = read_heading(text, role)
    if not _is_named_for(heading, role):
        return None
    if heading.name not in names or heading.direction is Direction.BACKWARD:
        return _Rank(is_far_fetched=True, preference=len(names), has_more_than_the_name=True)

    lead = [phrase for phrase in heading.phrases if not phrase.is_bracketed]
    extras = [phrase for phrase in lead if phrase.text != heading.name]
    # A speed with a remark in brackets must not displace one without.
    has_remark = bool(heading.unknown) and QUANTITY_OF_ROLE[role] in ("length", "speed")
    is_far_fetched = has_remark or not all(map(_is_unit_or_direction, extras))
    return _Rank(is_far_fetched, names.index(heading.name), bool(extras or heading.unit))


def _is_named_for(heading: Heading, role: str) -> bool:
    """Whether a heading has the role's name, and outside brackets nothing that makes it another."""
    lead = [phrase for phrase in heading.phrases if not phrase.is_bracketed]
    for phrase in lead:
        meaning = phrase.meaning or Meaning()
        is_another = meaning.is_variant or meaning.direction is Direction.BACKWARD
        if phrase.is_unknown or (is_another and not phrase.is_name):
            return False

    first = lead[0].meaning if lead else None
    if heading.name and first and first.unit and first.unit != "km":  # As in min_time or FT_Length.
        return False

    if role == "length_km":
        return bool(heading.unit)
    if heading.name:
        return True
    if role == "time":
        return any(phrase.text in _UNITS_THAT_NAME_A_TIME for phrase in lead)
    return role == "speed" and bool(heading.unit)


def _is_unit_or_direction(phrase: Phrase) -> bool:
    meaning = phrase.meaning or Meaning()
    return bool(meaning.unit) or meaning.direction is Direction.FORWARD or phrase.text == "in"
