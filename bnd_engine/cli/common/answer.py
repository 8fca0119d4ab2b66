"""What a command returns. Standard library only."""

from __future__ import annotations

from typing import Any, NamedTuple

from ...support.language import tr

JsonObject = dict[str, Any]


class Answer(NamedTuple):
    """The same result twice: the ``data`` that ``--json`` prints, and a ``text`` for people."""

    data: JsonObject
    text: str

    def with_data(self, **entries: object) -> Answer:
        """A copy whose data has these entries too."""
        return Answer(self.data | entries, self.text)

    def with_line(self, line: str) -> Answer:
        """A copy whose text has one more line."""
        return Answer(self.data, f"{self.text}\n{line}")


def files_written(*paths: object, **data: object) -> Answer:
    """The answer of a command that writes files."""
    lines = [tr("Wrote {file}", file=path) for path in paths]
    return Answer(data | {"files": [str(path) for path in paths]}, "\n".join(lines))
