"""Names a proposal by the places or the roads that it joins."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np
import shapely

from ...model.arrays import FloatArray
from ...support.language import tr
from ..alignment.surveyor import Alignment
from .ends import Ends
from .shortlist import Proposal

_LONGEST_LINK_KM = 1.0
_STRUCTURE_SHARE = 0.25  # With so much of its cost in a tunnel or a bridge, a road is named for it.


def name_proposals(
    proposals: Sequence[Proposal], ends: Ends, places: Sequence[str], centres: FloatArray
) -> list[str]:
    """``centres`` has a point for each of the ``places``. Names that repeat are numbered."""

    def place_near(point: Sequence[float] | FloatArray) -> str:
        return places[int(np.hypot(*(centres - point).T).argmin())] if len(places) else ""

    names = []
    for proposal in proposals:
        line = proposal.alignment.line
        (middle,) = shapely.get_coordinates(line.interpolate(0.5, normalized=True))
        joined_places = [place_near(ends.point[end]) for end in proposal.pair]
        roads = [ends.road[end] for end in proposal.pair]
        names.append(_name(proposal.alignment, joined_places, roads, place_near(middle)))

    seen: Counter[str] = Counter()
    numbered = []
    for name in names:
        seen[name] += 1
        numbered.append(name if seen[name] == 1 else f"{name} {seen[name]}")
    return numbered


def _name(alignment: Alignment, places: list[str], roads: list[str], passed_place: str) -> str:
    is_long = alignment.km > _LONGEST_LINK_KM
    is_on_one_road = bool(roads[0]) and roads[0] == roads[1]
    is_bypass = is_on_one_road and (places[0] == places[1] or passed_place not in places)
    if is_long and passed_place and is_bypass:
        return _form(alignment, tr("{name} bypass")).format(name=passed_place)
    if is_long and passed_place and places[0] == places[1]:
        return _form(alignment, tr("{name} road")).format(name=passed_place)

    form = _form(alignment, tr("{name} road") if is_long else tr("{name} link"))
    if places[0] != places[1] and (is_long or not any(roads)):
        return form.format(name=" \u2013 ".join(places))
    if not any(roads):
        return form.format(name=passed_place).strip()

    name = form.format(name=" \u2013 ".join(dict.fromkeys(filter(None, roads))))
    return f"{name} ({passed_place})" if passed_place else name


def _form(alignment: Alignment, otherwise: str) -> str:
    costs = alignment.profile.costs
    if max(costs.tunnel, costs.bridge) < _STRUCTURE_SHARE * alignment.cost:
        return otherwise
    return tr("{name} tunnel") if costs.tunnel >= costs.bridge else tr("{name} bridge")
