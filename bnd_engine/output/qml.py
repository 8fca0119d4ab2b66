"""QGIS layer styles, written without QGIS so that every GeoPackage opens styled."""

from __future__ import annotations

from html import escape

from .legends import Symbol


def _options(**values: object) -> str:
    items = (
        f'<Option type="QString" name="{k}" value="{escape(str(v))}"/>' for k, v in values.items()
    )
    return f'<Option type="Map">{"".join(items)}</Option>'


def _symbol(number: int, symbol: Symbol, shape: str) -> str:
    colour = ",".join(str(int(symbol.colour[at : at + 2], 16)) for at in (1, 3, 5)) + ",255"
    if shape == "line":
        kind, painter = "line", "SimpleLine"
        options = _options(
            line_color=colour,
            line_width=symbol.size,
            line_width_unit="MM",
            capstyle="flat" if symbol.dashed else "round",
            joinstyle="round",
            use_custom_dash=int(symbol.dashed),
            customdash="1.6;0.9",
            customdash_unit="MM",
            **({"offset": symbol.size / 2 + 0.1, "offset_unit": "MM"} if symbol.aside else {}),
        )
    elif shape == "point":
        kind, painter = "marker", "SimpleMarker"
        options = _options(
            name="circle",
            color=colour,
            size=symbol.size,
            outline_color="255,255,255,255",
            outline_width=0.25,
        )
    else:
        kind, painter = "fill", "SimpleFill"
        options = _options(color=colour, outline_color="255,255,255,255", outline_width=0.2)
    opacity = symbol.opacity if shape != "area" else 0.08 if symbol.size < 2 else 0.6
    arrows = ""
    if symbol.arrow:
        head = _options(
            name="filled_arrowhead",
            color=colour,
            outline_style="no",
            size=2.2,
            angle=90 - 90 * symbol.arrow,
        )
        middle = _options(placement="centralpoint", placements="CentralPoint", rotate=1)
        arrows = (
            f'<layer class="MarkerLine" enabled="1">{middle}'
            f'<symbol type="marker" name="@{number}@1" alpha="1">'
            '<layer class="SimpleMarker" enabled="1">'
            f"{head}</layer></symbol></layer>"
        )
    return (
        f'<symbol type="{kind}" name="{number}" alpha="{opacity}">'
        f'<layer class="{painter}" enabled="1">{options}</layer>{arrows}</symbol>'
    )


_LABELS = (
    '<labeling type="simple"><settings>'
    '<text-style fieldName="if(&quot;trips&quot; &gt; 0, &quot;label&quot;, NULL)" isExpression="1"'
    ' fontWeight="50" fontSize="8" fontSizeUnit="Point" textColor="34,34,34,255" '
    'textOpacity="1" allowHtml="0">'
    '<text-buffer bufferDraw="1" bufferSize="0.7" bufferSizeUnits="MM" '
    'bufferColor="255,255,255,255"'
    ' bufferOpacity="0.9"/></text-style>'
    '<placement placement="{placement}" dist="1" distUnits="MM" priority="5"/>'
    '<rendering drawLabels="1" obstacle="1"/></settings></labeling>'
)


def style_xml(symbols: list[Symbol], shape: str, labelled: bool) -> str:
    """A rule-based style for a ``line``, ``point`` or ``area`` layer."""
    rules, drawn = [], []
    for number, symbol in enumerate(symbols):
        test = escape(" AND ".join(test.expression() for test in symbol.tests))
        key = f"{{00000000-0000-4000-8000-{number + 1:012}}}"
        rules.append(
            f'<rule key="{key}" symbol="{number}" label="{escape(symbol.label)}" filter="{test}"/>'
        )
        level = f'<layer pass="{len(symbols) - number}" '
        drawn.append(_symbol(number, symbol, shape).replace("<layer ", level))
    return (
        '<qgis version="3.22.0" styleCategories="Symbology|Labeling" '
        f'labelsEnabled="{int(labelled)}">'
        '<renderer-v2 type="RuleRenderer" symbollevels="1">'
        f'<rules key="{{00000000-0000-4000-8000-000000000000}}">{"".join(rules)}</rules>'
        f"<symbols>{''.join(drawn)}</symbols></renderer-v2>"
        f"{_LABELS.format(placement=6 if shape == 'point' else 0) if labelled else ''}</qgis>"
    )
