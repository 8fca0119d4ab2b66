"""The parts that a report is made of. Everything that comes from the user is escaped here."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from html import escape

import pandas as pd

from ..model.geometry import on_earth
from ..reading.formats.sources import Source, open_table
from ..reading.tables.context import start_reading
from .headings import show_cell
from .layers import Layer
from .svg import MapFrame, legend_html


def tag(name: str, text: str, kind: str = "") -> str:
    return (
        f'<{name} class="{kind}">{escape(text)}</{name}>'
        if kind
        else f"<{name}>{escape(text)}</{name}>"
    )


def bullets(lines: Iterable[str]) -> str:
    return f"<ul>{''.join(tag('li', line) for line in lines if line)}</ul>"


def table(
    frame: pd.DataFrame, columns: Sequence[str], words: Mapping[str, str], marked: str = ""
) -> str:
    """The row of the scenario that is ``marked`` stands out."""
    rows = frame.to_dict("records")
    kinds = {name: "text" * any(isinstance(row[name], str) for row in rows) for name in columns}
    head = "".join(tag("th", words[name], kinds[name]) for name in columns)
    body = "".join(
        ('<tr class="marked">' if marked and row.get("name") == marked else "<tr>")
        + "".join(tag("td", show_cell(name, row), kinds[name]) for name in columns)
        + "</tr>"
        for row in rows
    )
    return f'<div class="table"><table><thead><tr>{head}</tr></thead>{body}</table></div>' * bool(
        rows
    )


class Maps:
    """Draws layers over today's roads, all in one view. Without geometry it draws nothing."""

    def __init__(self, links: Layer, nodes: Layer, basemap: Source | None) -> None:
        self.links, self.view = links, None
        if len(shapes := links.frame.geometry.dropna()):
            land = (
                None
                if basemap is None
                else open_table(basemap, "basemap", (), start_reading()).geometry
            )
            self.view = MapFrame(
                shapes, nodes.frame, land if land is not None and on_earth(land.crs) else None
            )

    def _figure(self, view: MapFrame, layer: Layer) -> str:
        dots = layer.kind == "zones"
        if dots and on_earth(layer.frame.crs) != on_earth(view.crs):
            return ""
        beneath = (self.links.frame, [s for s in self.links.symbols if s.opacity > 0.5], False)
        drawn = view.draw(layer.title, beneath, (layer.frame, layer.symbols, dots))
        key = legend_html(layer.symbols, dots) + tag("p", layer.source, "note") * bool(layer.source)
        return f"<figure>{tag('figcaption', layer.title)}{drawn}<div>{key}</div></figure>"

    def of(self, layers: Iterable[Layer], kind: str = "maps") -> str:
        figures = "".join(self._figure(self.view, layer) for layer in layers) if self.view else ""
        return f'<div class="{kind}">{figures}</div>' * bool(figures)

    def shared(self) -> str:
        return self.view.shared() if self.view else ""
