"""Translation of messages. Standard library only, since the plugin shares it."""

from __future__ import annotations

import json
import os
from functools import cache
from pathlib import Path

_locale_code = os.environ.get("BND_LANG", "en")

# The words for large numbers, the largest first. Japanese counts in steps of ten thousand.
_ENGLISH_SCALES = {1e12: " trillion", 1e9: " billion", 1e6: " million"}
_JAPANESE_SCALES = {1e12: "兆", 1e8: "億", 1e4: "万"}
_MINUS_SIGN = "\u2212"


def set_language(code: str) -> None:
    """Choose the language by a locale code such as ``ja_JP``."""
    global _locale_code
    _locale_code = code


def language() -> str:
    """The two-letter code of the language in use."""
    return _locale_code[:2].lower()


@cache
def _catalogue(code: str) -> dict[str, str]:
    """A language's translations, by their English text; none if it has no file."""
    path = Path(__file__).with_name("locale") / f"{code}.json"
    if not code.isalpha() or not path.exists():
        return {}
    return json.loads(path.read_text(encoding="utf-8"))


def tr(text: str, /, **values: object) -> str:
    """Translate ``text`` and fill in its ``{fields}``."""
    text = _catalogue(language()).get(text, text)
    return text.format(**values) if values else text


def figure(value: float) -> str:
    """A number as a message shows it, without trailing zeros: 1,234.5."""
    if abs(value) >= 1:
        return f"{value:,.2f}".rstrip("0").rstrip(".")
    return f"{value:.4g}"


def listing(names: list[str], most: int = 10) -> str:
    """The first names of a list, and how many follow: "Tokyo, Osaka and 45 more"."""
    shown = ", ".join(names[:most])
    if len(names) <= most:
        return shown
    return tr("{names} and {count} more", names=shown, count=len(names) - most)


def amount(value: float, currency: str = "", figures: int = 3) -> str:
    """A large number as it is said, rounded to so many significant figures: 11.3 million."""
    rounded = float(f"{value:.{figures}g}")
    sign = _MINUS_SIGN if rounded < 0 else ""
    number = _with_scale_word(abs(rounded))
    if not currency:
        return f"{sign}{number}"
    if currency[-1].isalpha():  # A word or a code follows the number, and a symbol leads it.
        return f"{sign}{number} {currency}"
    return f"{sign}{currency}{number}"


def _with_scale_word(value: float) -> str:
    scales = _JAPANESE_SCALES if language() == "ja" else _ENGLISH_SCALES
    for scale, word in scales.items():
        if value >= scale:
            return figure(value / scale) + word
    return figure(value)
