"""QGIS layer styles (QML), written without QGIS so that every GeoPackage opens styled.

A style is rule-based: each legend entry is a *rule*, with a filter and a *symbol*. QGIS draws a
symbol as one or more *symbol layers*, and those with a higher ``pass`` on top. Sizes are in mm.
"""

from __future__ import annotations

from collections.abc import Sequence
from html import escape

from ..layers.symbols import Symbol

_WHITE = "255,255,255,255"
_SYMBOL_TYPES = {"line": "line", "point": "marker", "area": "fill"}

# An area has no size to show, so a small dot becomes a faint fill and a large dot a strong one.
_LARGE_DOT_MM = 2
_FAINT_FILL_OPACITY = 0.08
_STRONG_FILL_OPACITY = 0.6

# QGIS's numbers for where it may put a label.
_AROUND_POINT = 0
_ORDERED_POSITIONS_AROUND_POINT = 6

# Names the nodes that have trips.
_LABELS_XML = (
    '<labeling type="simple"><settings>'
    '<text-style fieldName="if(&quot;trips&quot; &gt; 0, &quot;label&quot;, NULL)" isExpression="1"'
    ' fontWeight="50" fontSize="8" fontSizeUnit="Point" textColor="34,34,34,255"'
    ' textOpacity="1" allowHtml="0">'
    '<text-buffer bufferDraw="1" bufferSize="0.7" bufferSizeUnits="MM"'
    ' bufferColor="255,255,255,255" bufferOpacity="0.9"/>'
    "</text-style>"
    '<placement placement="{placement}" dist="1" distUnits="MM" priority="5"/>'
    '<rendering drawLabels="1" obstacle="1"/>'
    "</settings></labeling>"
)


def style_xml(symbols: Sequence[Symbol], shape: str, *, is_labelled: bool) -> str:
    """The style of a "line", "point" or "area" layer. The first symbol is drawn on top."""
    rules = ""
    drawings = ""
    for number, symbol in enumerate(symbols):
        rules += _rule(number, symbol)
        drawings += _symbol(number, symbol, shape, level=len(symbols) - number)

    labels = _labels(shape) if is_labelled else ""
    return (
        '<qgis version="3.22.0" styleCategories="Symbology|Labeling" '
        f'labelsEnabled="{int(is_labelled)}">'
        '<renderer-v2 type="RuleRenderer" symbollevels="1">'
        f'<rules key="{_rule_key(0)}">{rules}</rules>'
        f"<symbols>{drawings}</symbols>"
        f"</renderer-v2>{labels}</qgis>"
    )


def _rule(number: int, symbol: Symbol) -> str:
    expression = " AND ".join(condition.expression() for condition in symbol.conditions)
    return (
        f'<rule key="{_rule_key(number + 1)}" symbol="{number}" '
        f'label="{escape(symbol.label)}" filter="{escape(expression)}"/>'
    )


def _rule_key(serial: int) -> str:
    """A UUID that is not random, so that the same legend always gives the same text."""
    return f"{{00000000-0000-4000-8000-{serial:012}}}"


def _labels(shape: str) -> str:
    placement = _ORDERED_POSITIONS_AROUND_POINT if shape == "point" else _AROUND_POINT
    return _LABELS_XML.format(placement=placement)


def _symbol(number: int, symbol: Symbol, shape: str, level: int) -> str:
    opacity = symbol.opacity
    if shape == "line":
        layers = _symbol_layer("SimpleLine", level, _line_options(symbol))
    elif shape == "point":
        layers = _symbol_layer("SimpleMarker", level, _dot_options(symbol))
    else:
        layers = _symbol_layer("SimpleFill", level, _fill_options(symbol))
        opacity = _FAINT_FILL_OPACITY if symbol.size < _LARGE_DOT_MM else _STRONG_FILL_OPACITY

    if symbol.arrow is not None:
        layers += _arrow_layer(number, symbol, level)
    symbol_type = _SYMBOL_TYPES[shape]
    return f'<symbol type="{symbol_type}" name="{number}" alpha="{opacity}">{layers}</symbol>'


def _symbol_layer(qgis_class: str, level: int, content: str) -> str:
    return f'<layer pass="{level}" class="{qgis_class}" enabled="1">{content}</layer>'


def _line_options(symbol: Symbol) -> str:
    offset = {"offset": symbol.offset, "offset_unit": "MM"} if symbol.is_offset else {}
    return _options(
        line_color=_rgba(symbol.colour),
        line_width=symbol.size,
        line_width_unit="MM",
        capstyle="flat" if symbol.dashed else "round",
        joinstyle="round",
        use_custom_dash=int(symbol.dashed),
        customdash="1.6;0.9",
        customdash_unit="MM",
        **offset,
    )


def _dot_options(symbol: Symbol) -> str:
    return _options(
        name="circle",
        color=_rgba(symbol.colour),
        size=symbol.size,
        outline_color=_WHITE,
        outline_width=0.25,
    )


def _fill_options(symbol: Symbol) -> str:
    return _options(color=_rgba(symbol.colour), outline_color=_WHITE, outline_width=0.2)


def _arrow_layer(number: int, symbol: Symbol, level: int) -> str:
    """An arrowhead at the middle of the line."""
    head_options = _options(
        name="filled_arrowhead",
        color=_rgba(symbol.colour),
        outline_style="no",
        size=2.2,
        angle=0 if symbol.arrow == "along" else 180,
    )
    head_layer = _symbol_layer("SimpleMarker", level, head_options)
    head = f'<symbol type="marker" name="@{number}@1" alpha="1">{head_layer}</symbol>'

    # Older and newer versions of QGIS each have their own name for the placement.
    placement = _options(placement="centralpoint", placements="CentralPoint", rotate=1)
    return _symbol_layer("MarkerLine", level, placement + head)


def _options(**values: object) -> str:
    options = "".join(
        f'<Option type="QString" name="{name}" value="{escape(str(value))}"/>'
        for name, value in values.items()
    )
    return f'<Option type="Map">{options}</Option>'


def _rgba(colour: str) -> str:
    """A colour such as "#0072b2", as QGIS writes it: "0,114,178,255"."""
    red, green, blue = bytes.fromhex(colour.removeprefix("#"))
    return f"{red},{green},{blue},255"
