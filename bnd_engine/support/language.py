"""Translation of messages. Standard library only, since the plugin shares it."""

from __future__ import annotations

import json
import os
from functools import cache
from pathlib import Path

_chosen = [os.environ.get("BND_LANG", "en")]


def set_language(code: str) -> None:
    """Choose the language by a locale code such as ``ja_JP``."""
    _chosen[0] = code


def language() -> str:
    """The two-letter code of the language in use."""
    return _chosen[0][:2].lower()


@cache
def _catalogue(code: str) -> dict[str, str]:
    path = Path(__file__).with_name("locale") / f"{code}.json"
    return json.loads(path.read_text(encoding="utf-8")) if code.isalpha() and path.exists() else {}


def tr(text: str, /, **values: object) -> str:
    """Translate ``text`` and fill in its ``{fields}``."""
    text = _catalogue(language()).get(text, text)
    return text.format(**values) if values else text


def figure(value: float) -> str:
    """A number as a message shows it: thousands separated, no idle decimals."""
    return f"{value:,.2f}".rstrip("0").rstrip(".") if abs(value) >= 1 else f"{value:.4g}"


def listing(names: list[str], most: int = 10) -> str:
    """The first names of a list, and how many follow."""
    shown = ", ".join(names[:most])
    if len(names) <= most:
        return shown
    return tr("{names} and {count} more", names=shown, count=len(names) - most)


def amount(value: float, currency: str = "", figures: int = 3) -> str:
    """A large number as it is said: 11.3 million."""
    value = float(f"{value:.{figures}g}")
    words = {1e12: " trillion", 1e9: " billion", 1e6: " million"}
    if language() == "ja":
        words = {1e12: "兆", 1e8: "億", 1e4: "万"}
    size = next((size for size in words if abs(value) >= size), 1.0)
    text, sign = figure(abs(value) / size) + words.get(size, ""), "\u2212" * (value < 0)
    is_symbol = currency != "" and not currency[-1].isalpha()
    return f"{sign}{currency}{text}" if is_symbol else f"{sign}{text} {currency}".strip()
