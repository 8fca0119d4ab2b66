"""How a message calls a link: by its id and, where it has one, by the name of its road."""

from __future__ import annotations

from typing import SupportsIndex

from ...support.language import tr
from ..tables.cells import DASHES, MISSING_WORDS, cell_text
from ..tables.table import Table

# Plain headings, in order of preference. A road's number serves where it has no name.
_NAME_HEADINGS = (
    *("name", "roadname", "streetname", "stname", "linkname", "fullname", "street", "road"),
    *("strassenname", "strasse", "路線名", "道路名", "名称", "名前", "ref"),
)
_NO_NAME = {"", "0", *DASHES, *MISSING_WORDS}


class LinkTitles:
    """Gives 214 (High Street) for a row, or only 214. Names are looked up as they are needed."""

    def __init__(self, table: Table, ids: list[str]) -> None:
        headings = list(table.frame.columns)
        named = [heading for heading in map(table.heading_named, _NAME_HEADINGS) if heading]
        self._columns = [table.frame.iloc[:, headings.index(name)].to_numpy() for name in named]
        self._ids = ids

    def title(self, row: SupportsIndex) -> str:
        link_id = self._ids[row]
        for column in self._columns:
            name = cell_text(column[row])
            if name not in _NO_NAME and name != link_id:
                return tr("{id} ({name})", id=link_id, name=name).strip()
        return link_id

    def subject(self, row: SupportsIndex) -> str:
        """The words that follow a row's place in its file."""
        title = self.title(row)
        return tr("link {id}", id=title) if title else ""
