"""Takes personal paths and logins out of a text. Standard library only."""

from __future__ import annotations

import re
from collections.abc import Mapping

_SEPARATORS = r"[\\/]+"
_LOGIN_IN_URL = re.compile(r"(?<=://)[^/\s]*@")  # The "user:password@" of a proxy's address.
_FOLDERS_OF_A_PATH = re.compile(
    r"""
    (?<![\w/\\>:.])     # Not within a word or a URL, nor after a folder that has been named.
    (?:[A-Za-z]:|~)?    # A drive, or the home folder.
    [\\/]+(?=\S)        # The root, or the start of a share.
    (?:
        (?:(?!:[ ])[^\n"])*     # Folders' names, spaces too, short of a quotation mark or a colon,
        [\\/]                   # up to the last separator.
    )?
    """,
    re.VERBOSE,
)


def anonymise(text: str, folder_names: Mapping[str, str], user: str) -> str:
    """Replace the given folders by their names. Of any other path, leave only the file's name."""
    text = _LOGIN_IN_URL.sub("<login>@", text)
    text = text.replace("file://", "")

    # The longest first, since one folder may lie inside another.
    for folder in sorted(folder_names, key=len, reverse=True):
        segments = [re.escape(segment) for segment in re.split(_SEPARATORS, folder)]
        text = _replace_whole(_SEPARATORS.join(segments), f"<{folder_names[folder]}>", text)
    text = _FOLDERS_OF_A_PATH.sub("…/", text)

    if user:
        text = _replace_whole(re.escape(user), "<user>", text)
    return text


def _replace_whole(pattern: str, replacement: str, text: str) -> str:
    """Replace a pattern, in any case, except where it is part of a longer word."""
    return re.sub(rf"(?<!\w){pattern}(?!\w)", replacement, text, flags=re.IGNORECASE)
