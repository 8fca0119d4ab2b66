"""Takes personal paths and logins out of a text. Standard library only."""

from __future__ import annotations

import re
from collections.abc import Mapping

# From a root, a drive or a share to the last separator before a quotation mark or a colon.
_FOLDERS = re.compile(r"""(?<![\w/\\>:.])(?:[A-Za-z]:|~)?[\\/]+(?=\S)(?:(?:(?!: )[^\n"])*[\\/])?""")


def anonymous(text: str, known: Mapping[str, str], user: str) -> str:
    """``known`` folders get their names. Of any other path only the file's own name is left."""
    text = re.sub(r"(?<=://)[^/\s]*@", "<login>@", text).replace("file://", "")
    for folder in sorted(known, key=len, reverse=True):
        parts = map(re.escape, re.split(r"[\\/]+", folder))
        text = re.sub(
            r"(?i)(?<!\w)" + r"[\\/]+".join(parts) + r"(?!\w)", f"<{known[folder]}>", text
        )
    text = _FOLDERS.sub("…/", text)
    return re.sub(rf"(?i)(?<!\w){re.escape(user)}(?!\w)", "<user>", text) if user else text
