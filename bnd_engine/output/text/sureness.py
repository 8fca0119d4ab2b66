"""How sure the best value is, in sentences and as a tornado chart. Standard library only.

``ranges`` are the rows of ``Benefits.range``, and ``calls`` those of ``Benefits.close_calls``.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from html import escape

from ...model.facts import Facts
from ...model.words import MOST_PROJECTS_NAMED
from ...support.language import listing, tr
from .headings import Row, axis_ticks

_MOST_FIRM_NAMED = 3  # With the close calls named, more go without saying.

# The chart, in pixels.
_WIDTH = 470
_LEFT = 185  # Of the axis. The assumptions' names and their low cases stand to its left.
_RIGHT = 375
_TOP = 24
_ROW_HEIGHT = 24
_BAR_HEIGHT = 14
_BELOW_ROWS = 22

_LOW_COLOUR = "#d55e00"
_HIGH_COLOUR = "#0072b2"
_ROUNDING = 1e-9  # In hundredths of a ratio. So little is not rounded outward.


def range_text(ranges: Sequence[Row]) -> str:
    """The lowest and the highest ratio, rounded outward so that they hold all cases."""
    together = ranges[-1]
    low = math.floor(100 * together["low"] + _ROUNDING) / 100
    high = math.ceil(100 * together["high"] - _ROUNDING) / 100
    return tr("{low} to {high}", low=f"{low:.2f}", high=f"{high:.2f}")


def range_lines(ranges: Sequence[Row]) -> Iterator[str]:
    if not ranges:
        return

    yield tr("Over a range of assumptions, the ratio runs from {span}.", span=range_text(ranges))
    if ranges[-1]["low"] >= 1:
        yield tr("It pays in every case.")
    elif ranges[-1]["high"] < 1:
        yield tr("It pays in no case.")
    else:
        yield tr("In the worst case it does not pay.")


def range_basis(facts: Facts) -> str:
    """What the range is, and where its change of demand comes from."""
    if (facts.calibration or {}).get("held_out"):
        demand = tr("Demand is changed by the calibration's error at withheld counts.")
    elif facts.demand_modelled:
        demand = tr("Demand is changed widely, as it is modelled and no calibration has tested it.")
    else:
        demand = tr("Demand is changed by a tenth, as is usual for given trips.")
    meaning = tr("This is a range of stated assumptions. It does not say how likely any case is.")
    return f"{meaning} {demand}"


def is_close_call(call: Row) -> bool:
    """Whether some case decides otherwise on a road than the recommendation does."""
    return not call["recommended"] or call["times_chosen"] < call["tried"]


def close_call_lines(calls: Sequence[Row]) -> Iterator[str]:
    if not calls:
        return

    tried = calls[0]["tried"]
    if not tried:
        yield tr("There was no time to choose the roads again under other assumptions.")
        return
    if tried < calls[0]["cases"]:
        text = tr("There was time to choose the roads again in only {tried} of the {cases} cases.")
        yield text.format(tried=tried, cases=calls[0]["cases"])

    firm = [call for call in calls if not is_close_call(call)]
    doubtful = [call for call in calls if is_close_call(call) and call["recommended"]]
    rivals = [call for call in calls if not call["recommended"]]
    if doubtful:
        yield tr("Close calls, left out in some cases: {roads}.", roads=_named(doubtful))
    if len(firm) > _MOST_FIRM_NAMED:
        text = tr("{count:,} of the {total:,} roads are chosen in every case tried.")
        yield text.format(count=len(firm), total=len(firm) + len(doubtful))
    elif firm:
        yield tr("Chosen in every case tried: {roads}.", roads=_named(firm))
    if rivals:
        yield tr("Not recommended, but chosen in some cases: {roads}.", roads=_named(rivals))


def _named(calls: Sequence[Row]) -> str:
    if len(calls) > MOST_PROJECTS_NAMED:
        return tr("{count:,} roads", count=len(calls))
    return listing([call["label"] for call in calls])


def tornado_svg(ranges: Sequence[Row]) -> str:
    """A bar for each assumption, from its low ratio to its high one, about the ratio as assumed."""
    together = ranges[-1]
    ticks = axis_ticks(min(together["low"], 0), max(together["high"], 1), step_count=4)
    bottom = _TOP + _ROW_HEIGHT * len(ranges)

    def x_of(ratio: float) -> float:
        return round(_LEFT + (_RIGHT - _LEFT) * (ratio - ticks[0]) / (ticks[-1] - ticks[0]), 1)

    def upright(ratio: float, style: str) -> str:
        return f'<path d="M{x_of(ratio)},{_TOP - 4}V{bottom}" {style}/>'

    def bar(start: float, end: float, top: float, colour: str) -> str:
        width = round(max(x_of(end) - x_of(start), 0), 1)
        size = f'width="{width}" height="{_BAR_HEIGHT}"'
        return f'<rect x="{x_of(start)}" y="{top}" {size} fill="{colour}"/>'

    title = tr("Benefit-cost ratio")
    parts = [_text(title, (_LEFT + _RIGHT) / 2, _TOP - 10, "middle")]
    for tick in ticks:
        parts.append(upright(tick, 'stroke="#e2e2e2"'))
        parts.append(_text(f"{tick:g}", x_of(tick), bottom + 15, "middle"))

    assumed = together["bcr"]
    for position, row in enumerate(ranges):
        top = _TOP + _ROW_HEIGHT * position + (_ROW_HEIGHT - _BAR_HEIGHT) / 2
        baseline = top + _BAR_HEIGHT - 3
        parts += [
            bar(row["low"], min(assumed, row["high"]), top, _LOW_COLOUR),
            bar(max(assumed, row["low"]), row["high"], top, _HIGH_COLOUR),
            _text(row["assumption"], 2, baseline, "start"),
            _text(row["low_case"] or "", _LEFT - 5, baseline, "end", _LOW_COLOUR),
            _text(row["high_case"] or "", _RIGHT + 5, baseline, "start", _HIGH_COLOUR),
        ]
    parts.append(upright(assumed, 'stroke="#222"'))
    parts.append(upright(1, 'stroke="#222" stroke-dasharray="3 3"'))

    height = bottom + _BELOW_ROWS
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" class="chart" role="img" '
        f'aria-label="{escape(title)}" viewBox="0 0 {_WIDTH} {height}" '
        'font-family="sans-serif" font-size="12">'
        f'<rect width="{_WIDTH}" height="{height}" fill="#fff"/>{"".join(parts)}</svg>'
    )


def _text(text: str, x: float, y: float, anchor: str, colour: str = "#222") -> str:
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}" fill="{colour}">{escape(text)}</text>'
